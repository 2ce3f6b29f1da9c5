import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

from optkit import cli

ROOT = Path(__file__).parent.parent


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
