"""Known objective values from a table, matched to instance files."""

import re
from collections.abc import Sequence
from pathlib import Path

from optkit.files import PathLike
from optkit.formats.source import Source
from optkit.formats.table import read_table


def read_references(path: PathLike, files: Sequence[PathLike]) -> list[float | None]:
    """Each file's value, if listed under its name with or without folders and extensions."""
    source = Source.open(path)
    table = read_table(source)
    name_at = table.require("file") if "file" in table.header else table.require("instance", "name")
    value_at = table.require("value", "reference", "optimum", "best")
    rows = [row for row in table.body if row.cells[value_at] != ""]
    values: list[float | None] = []
    for file in files:
        matches = [row for row in rows if _names(row.cells[name_at], Path(file))]
        found = {table.cost(row, value_at, "the value", negative=True) for row in matches}
        if len(found) > 1:
            raise source.error(matches[-1].line, f"{Path(file).name} has several values")
        values.append(found.pop() if found else None)
    return values


def _names(entry: str, file: Path) -> bool:
    listed, name = (re.sub(r"\.(gz|xz|bz2)$", "", text) for text in (Path(entry).name, file.name))
    return listed in (name, Path(name).stem)
