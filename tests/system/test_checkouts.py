"""A checkout runs without symbolic links, and never runs kernels older than its sources."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

LINKED = ("models", "heuristics", "bounds")


@pytest.fixture
def checkout(tmp_path):
    compiled = shutil.ignore_patterns("__pycache__")
    unlinked = shutil.ignore_patterns("__pycache__", *LINKED)
    shutil.copytree(ROOT / "optkit", tmp_path / "optkit", ignore=unlinked)
    for folder in LINKED:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=compiled)
    return tmp_path


def run_in(folder, code):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment["OPTKIT_KERNELS"] = "compiled"
    command = [sys.executable, "-B", "-c", code]
    finished = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.strip(), "compiling" in finished.stderr


@pytest.mark.parametrize("links_are_text_files", [True, False], ids=["windows", "archive"])
def test_a_checkout_without_links_runs(checkout, links_are_text_files):
    for folder in LINKED if links_are_text_files else ():
        (checkout / "optkit" / folder).write_text(f"../{folder}")
    code = "import optkit.solvers.kcover, optkit.bounds as b; print(b.__file__)"
    assert run_in(checkout, code)[0] == str(checkout / "bounds" / "__init__.py")


def test_a_kernel_is_compiled_anew_when_a_source_it_uses_changes(checkout):
    header = "from optkit.kernels.compiler import kernel\n"
    texts = {
        "constant": "SCALE = 10",
        "inner": header + "@kernel\ndef inner():\n    return 1",
        "middle": header
        + "from optkit.kernels import inner\n@kernel\ndef middle():\n    return inner.inner()",
        "outer": header
        + "from optkit.kernels.constant import SCALE\nfrom optkit.kernels.middle import middle\n@kernel\ndef outer():\n    return SCALE * middle()",
    }

    def run_after(**edits):
        for name, text in edits.items():
            (checkout / "optkit" / "kernels" / f"{name}.py").write_text(text)
        return run_in(checkout, "from optkit.kernels.outer import outer; print(outer())")

    assert run_after(**texts) == ("10", True)
    assert run_after(unrelated="X = 1") == ("10", False)
    assert run_after(inner=texts["inner"].replace("1", "2")) == ("20", True)
    assert run_after(constant="SCALE = 30") == ("60", True)
