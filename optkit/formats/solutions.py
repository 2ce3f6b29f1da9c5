"""Solutions in files: result JSON, a plain list of ids, or the CSV that `--output` writes."""

import json
import re
from typing import Any

from optkit.errors import InputError
from optkit.files import PathLike, write_file
from optkit.formats.source import FileError, Source
from optkit.formats.table import csv_text, peek, read_table
from optkit.problems.base import Problem, S


def read_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except FileError:
        raise
    except (ValueError, RecursionError, MemoryError):
        raise source.error(0, "the JSON is nested too deeply or is too large") from None


def read_solution(problem: Problem[S], path: PathLike) -> S:
    source = Source.open(path)
    try:
        return problem.parse(_items(problem, source), ids=True)
    except FileError:
        raise
    except InputError as error:
        raise source.error(0, str(error)) from None


def write_solution(problem: Problem[S], solution: S, path: PathLike) -> None:
    # Without the byte-order mark, Excel reads UTF-8 names in the local code page.
    text = csv_text(problem.table_header, problem.table(solution))
    write_file(path, text if text.isascii() else f"\ufeff{text}")


def _items(problem: Problem, source: Source) -> Any:
    if source.text.lstrip().startswith(("{", "[")):
        document = read_json(source)
        return document.get("solution", document) if isinstance(document, dict) else document
    if peek(source).header == list(problem.table_header):
        return problem.from_table([row.cells for row in read_table(source).body])
    tokens = re.findall(r'"([^"]*)"|([^\s,;]+)', source.text)
    ids = [quoted or bare for quoted, bare in tokens]
    width = problem.item_width
    if len(ids) % width:
        raise source.error(source.last_line, f"{len(ids)} ids do not make groups of {width}")
    return ids if width == 1 else [ids[i : i + width] for i in range(0, len(ids), width)]
