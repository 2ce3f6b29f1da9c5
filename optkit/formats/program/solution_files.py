"""The solution files of HiGHS, CBC, SCIP, Gurobi, CPLEX, GLPK and MIPLIB, and plain tables."""

import csv
import html
import re
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile

from optkit.errors import InputError
from optkit.formats.source import Source, is_number, read_json
from optkit.problems.program import IntegerProgram

Lines = list[tuple[int, list[str]]]
Entries = Iterator[tuple[int, str, str]]  # line, name, value

_CBC_HEADING = re.compile(r".* - objective value\s+\S+\s*$")
_PREAMBLE = re.compile(r"#|=obj=|solution status:|objective value:|=+$|primal solution", re.I)
_NO_SOLUTION = re.compile(
    r"^(=infeas=|no solution available|(integer )?infeasible - |# Primal solution values\nNone"
    r"|(c )?Status: +(INTEGER )?(UNDEFINED|EMPTY|INFEASIBLE))",
    re.I | re.M,
)


def read_solution(program: IntegerProgram, source: Source) -> dict[str, dict[str, str]] | list[str]:
    """What `program.parse` takes. A file may leave out the variables that are 0 or fixed."""
    if none := _NO_SOLUTION.search(source.text):
        raise source.error(source.text.count("\n", 0, none.end()) + 1, "it holds no solution")
    lines = list(source.lines())
    if not lines:
        raise source.error(0, "the file is empty")
    words = [word for _, fields in lines for word in " ".join(fields).replace(",", " ").split()]
    if len(words) == program.variables.count and all(map(is_number, words)):
        return words
    values: dict[str, str] = {}
    for line, name, value in _entries(program, source, lines):
        try:
            program.variables.position(name, ids=True)
        except InputError as error:
            raise source.error(line, str(error)) from None
        if name in values:
            raise source.error(line, f"variable {name!r} is given twice")
        if not all(map(is_number, value.split("/", 1))):
            raise source.error(line, f"the value of {name!r} must be a number, not {value[:40]!r}")
        values[name] = value
    return {"values": values}


def _entries(program: IntegerProgram, source: Source, lines: Lines) -> Entries:
    if lines[0][1][0].startswith("{"):
        return _json(source)
    if "<CPLEXSolution" in source.text:
        return _cplex(source)
    if lines[0][1][0] == "Problem:":
        return _glpk_report(source, lines)
    if lines[-1][1] == ["e", "o", "f"]:
        return _glpk(program, source, lines)
    if any(fields[:2] == ["#", "Columns"] for _, fields in lines):
        return _highs(source, lines)
    if lines[0][1] == ["Columns"]:
        return _highs_table(source, lines)
    if _CBC_HEADING.match(" ".join(lines[0][1])):
        return _cbc(source, lines[1:])
    return _pairs(source, lines)


def _highs(source: Source, lines: Lines) -> Entries:
    """The first `# Columns n` block; a negative n marks the sparse style, which adds positions."""
    rest = dropwhile(lambda line: line[1][:2] != ["#", "Columns"], lines)
    start, heading = next(rest)
    announced = "".join(heading[2:3])
    count = source.integer(announced.removeprefix("-"), start, "the number of columns")
    block = list(takewhile(lambda line: line[1][0] != "#", islice(rest, count)))
    if len(block) < count:
        raise source.error(start, f"{count} columns are announced, but {len(block)} follow")
    for line, fields in block:
        fields = fields[:-1] if announced.startswith("-") else fields
        yield line, " ".join(fields[:-1]), "".join(fields[-1:])


def _highs_table(source: Source, lines: Lines) -> Entries:
    """The "pretty" style, whose values end under the heading `Primal`."""
    texts = source.text.split("\n")
    end = texts[lines[0][0] % len(texts)].find("Primal") + len("Primal")
    for line, fields in takewhile(lambda line: line[1] != ["Rows"], lines[2:]):
        yield line, fields[-1], "".join(texts[line - 1][:end].split()[-1:])


def _cbc(source: Source, lines: Lines) -> Entries:
    """Position, name, value and cost. If the rows come first, the positions start again."""
    entries: list[tuple[int, str, str]] = []
    last = -1
    for line, fields in lines:
        fields = fields[1:] if fields[0] == "**" else fields
        if len(fields) != 4:
            raise source.error(line, "expected a position, a name, a value and a cost")
        position = source.integer(fields[0], line, "the position")
        if position <= last:
            entries.clear()
        entries.append((line, fields[1], fields[2]))
        last = position
    yield from entries


def _json(source: Source) -> Entries:
    """Of Gurobi, and of CPLEX's docplex."""
    document = read_json(source)
    try:
        if "CPLEXSolution" in document:
            listed = [(v["name"], v["value"]) for v in document["CPLEXSolution"]["variables"]]
        elif "ObjVal" in (facts := document["SolutionInfo"]) and facts.get("SolCount") not in (
            0,
            "0",
        ):
            listed = [(v["VarName"], v["X"]) for v in document.get("Vars", ())]
        else:
            raise source.error(0, "it holds no solution")
    except (KeyError, TypeError, AttributeError):
        cause = "in the JSON of Gurobi or CPLEX, each variable needs its name and its value"
        raise source.error(0, cause) from None
    return ((0, str(name), str(value)) for name, value in listed)


def _cplex(source: Source) -> Entries:
    """XML; of a pool of solutions, the first."""
    first, closed, _ = source.text.partition("</variables>")
    if not closed:
        raise source.error(source.last_line, "the CPLEX solution has no whole list of <variables>")
    line, start = 1, 0
    for tag in re.finditer(r'<variable\s((?:[^<>"]|"[^"]*+")*+)>', first):
        line, start = line + first.count("\n", start, tag.start()), tag.start()
        attributes = dict(re.findall(r'\b(name|value)\s*=\s*"([^"]*)"', tag[1]))
        yield line, html.unescape(attributes.get("name", "")), attributes.get("value", "")


def _glpk_report(source: Source, lines: Lines) -> Entries:
    """From `glpsol -o`: number, name, a mark or status, and value. A long name has its own line."""
    rest = islice(dropwhile(lambda line: line[1][1:3] != ["Column", "name"], lines), 2, None)
    for line, fields in rest:
        if not fields[0].isdecimal():
            return
        fields = fields + next(rest, (line, []))[1] if len(fields) == 2 else fields
        yield line, "".join(fields[1:2]), next(filter(is_number, fields[2:]), "")
    raise source.error(source.last_line, "GLPK's report ends within its table of columns")


def _glpk(program: IntegerProgram, source: Source, lines: Lines) -> Entries:
    """From `glpsol -w`, which has no names: the columns go by their order in the model's file."""
    count = program.variables.count
    columns = [(line, fields) for line, fields in lines if fields[0] == "j"]
    if [fields[1:2] for _, fields in columns] != [[str(j + 1)] for j in range(count)]:
        raise source.error(0, f"GLPK's solution does not list the columns 1 to {count}")
    for j, (line, fields) in enumerate(columns):
        name = str(program.variables.label(j, ids=True))
        yield line, name, next(filter(is_number, fields[2:]), "")


def _pairs(source: Source, lines: Lines) -> Entries:
    """A name and a value to a line, with or without a heading."""
    texts = source.text.split("\n")
    body = [line for line, _ in lines if not _PREAMBLE.match(texts[line - 1].strip())]
    for line in body:
        text = re.sub(r"\s*\(obj:[^()]*\)\s*$", "", texts[line - 1]).strip()
        separator = re.fullmatch(r".*([,;])\s*[^\s,;()\[\]]+", text)
        if separator:
            fields = [field.strip() for field in next(csv.reader([text], delimiter=separator[1]))]
        else:
            fields = text.rsplit(maxsplit=1)
        if len(fields) != 2:
            raise source.error(line, "expected a variable's name and its value")
        if line != body[0] or fields[1].lower() != "value":
            yield line, fields[0], fields[1]
