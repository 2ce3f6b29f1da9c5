"""The words of an LP file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from optkit.formats.program.draft import filled_lines
from optkit.formats.program.lp_names import INDEX, NUMBER, WORD, whole_names
from optkit.formats.source import Source

_HEADINGS = {
    "minimise": r"min(imi[sz]e|imum)?",
    "maximise": r"max(imi[sz]e|imum)?",
    "general constraints": r"general\s+constraints?|gencons",
    "constraints": r"subject\s+to|such\s+that|st\.?|s\.t\.|lazy\s+constraints(\s+\d\s*$)?",
    "user cuts": r"user\s+cuts",
    "bounds": r"bounds?",
    "integers": r"gen(erals?)?|integers?",
    "binaries": r"bin(ary|aries)?",
    "semi-continuous variables": r"semi-continuous|semis?",
    "SOS constraints": r"sos[12]?",
    "piecewise-linear objectives": r"pwlobj",
    "end": r"end",
}
_HEADING = re.compile(rf"\s*({'|'.join(_HEADINGS.values())})(?=\s|$)(?!\s*[:<>=])", re.I)
_AFTER_EMPTY_OBJECTIVE = re.compile(r"\s*(subject\s+to|such\s+that)(?=\s|$)", re.I)
_NAME = r"[^\s\d+\-<>=:*^\[\].][^\s+\-<>=:*^]*+"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER}(?![.0-9]))|(?P<label>[^\s+\-<>=:*^]++)\s*:|(?P<name>{_NAME})"
    r"|(?P<arrow><?->)|(?P<sign>[+-])|(?P<relation>[<>=]=|=[<>]|[<>=])|(?P<quadratic>[\[\]^])"
    r"|(?P<other>[0-9.]+|\S)"
)
# Where a space follows the colon, the label may hold colons itself.
_LABEL = re.compile(
    rf"\s*+(?![+-])(?:((?>(?:{INDEX}|[^\s<>=:]|:(?=[^\s:]))+))\s*:(?=\s|$)"
    rf"|((?>(?:{INDEX}|[^\s<>=:])+))\s*:)"
)
_LONGEST_NAME = 255
_BLOCK_COMMENT = re.compile(r"^\\\*(?:(?!\*\\)[^\n])*\n(?:[^\\]*)\*\\", re.M)


class Token(NamedTuple):
    """A `heading` also has the `section` that it opens."""

    kind: str
    text: str
    line: int
    section: str = ""


def tokens(source: Source) -> Iterator[Token]:
    lines = list(_lines(source))
    names = whole_names(source, _sums(lines))
    for line, heading, content in lines:
        yield from [heading] if heading else []
        start = 0
        if (label := _LABEL.match(content)) and (label[1] or not _name_at(content, 0, names)):
            start = label.end()
            yield Token("label", label[1] or label[2], line)
            if rows := _AFTER_EMPTY_OBJECTIVE.match(content, start):
                start = rows.end()
                yield Token("heading", rows[1], line, "constraints")
        while match := _TOKEN.search(content, start):
            kind, start = match.lastgroup or "", match.end()
            if names and (name := _name_at(content, match.start(), names)):
                start = match.start() + len(name)
                yield Token("name", name, line)
            else:
                yield Token(kind, match[kind], line)


def _lines(source: Source) -> Iterator[tuple[int, Token | None, str]]:
    """The number of each line that holds anything, its heading, and the rest of its text."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    for line, content in filled_lines(text):
        content = content.partition("\\")[0]
        if heading := _HEADING.match(content):
            word, kind = heading[1], "indented" if content[0].isspace() else "heading"
            section = next(s for s, form in _HEADINGS.items() if re.fullmatch(form, word, re.I))
            yield line, Token(kind, word, line, section), content[heading.end() :].strip()
        else:
            yield line, None, content.strip()


def _sums(lines: list[tuple[int, Token | None, str]]) -> Iterator[tuple[str, str]]:
    section = ""
    for _, heading, content in lines:
        section = heading.section if heading else section
        label = _LABEL.match(content)
        is_label = label and (label[1] or section not in ("bounds", "integers", "binaries"))
        yield section, content[label.end() :] if label and is_label else content


def _name_at(content: str, start: int, names: set[str]) -> str:
    """The longest of the `names` that starts here, and ends with the word or before a sign."""
    word = match[0] if (match := WORD.match(content, start, start + _LONGEST_NAME)) else ""
    while word and word not in names:
        word = word[: max(word.rfind("+"), word.rfind("-"), 0)]
    return word
