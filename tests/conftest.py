import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

import optkit
from optkit import cli

ROOT = Path(__file__).parent.parent

# Tests limit their runs by iterations, which by default would compile every kernel they reach.
os.environ.setdefault("OPTKIT_KERNELS", "adaptive")


def pytest_addoption(parser):
    default = os.environ.get("OPTKIT_DATA", ROOT.parent / "shared" / "instances")
    parser.addoption("--data", default=default, help="folder of the public benchmark files")


@pytest.fixture(scope="session")
def instances(request):
    folder = Path(request.config.getoption("--data"))
    if not folder.is_dir():
        pytest.skip(f"no benchmark files in {folder}; set OPTKIT_DATA")
    return folder


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys):
    """Run the `optkit` command in this process."""

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture
def read(tmp_path):
    """Read an instance from text or bytes, by way of a file named "instance"."""

    def read_content(content, saved_as="utf-8", **options):
        path = tmp_path / "instance"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        return optkit.read(path, **options)

    return read_content
