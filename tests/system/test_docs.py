"""Run the manual: its Python blocks, its `$ optkit` lines and the examples."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_links_lead_somewhere(page, command):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "manual"}
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
            continue
        for line in re.findall(r"^\$ (.*)", code.replace("\\\n", " "), re.MULTILINE):
            program, *arguments = shlex.split(line, comments=True)
            if program == "echo":
                Path(arguments[-1]).write_text(" ".join(arguments[:-2]))
                continue
            assert program == "optkit"
            finished = command(*arguments)
            assert finished.status == 0, f"{line}: {finished.err}"
    for target in re.findall(
        r"\]\((?!https?:)([^)#]+)", re.sub(r"(?s)```.*?```|`[^`]*`", "", text)
    ):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda e: e.name)
def test_examples_run(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


def test_the_readme_shows_what_its_example_prints(capsys):
    code, shown = re.findall(
        r"```(?:python|text)\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL
    )
    exec(code, {})
    assert capsys.readouterr().out == shown
