"""Which words of an LP file are single names, though they hold a sign, a colon or a space.

The format forbids such names, but PuLP 4, Gurobi and SCIP write them as the user gave them.
"""

import re
from collections import Counter
from collections.abc import Iterable

from optkit.formats.source import Source
from optkit.problems.earlier import Change

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
INDEX = r"(?<=\w)(?:\[(?:[^\[\]<>=\s]| (?![+-] ))*\]|\([^\s()<>=]*\))"  # as in ship[Saint-Malo]

WORD = re.compile(rf"(?>(?:{INDEX}|[^\s<>=])+)")
_PIECE = re.compile(rf"(?:{NUMBER})?((?>(?:{INDEX}|[^+\-*^:])*))")  # a term, and its name
_SPLITS = Change(3, "a name in an LP file ends at any sign, and starts after any digits")
_BY_A_SOLVER = re.compile(
    r"^\\ (LP format - for model brow|SCIP STATISTICS|File written by HiGHS)", re.M
)
_BY_PULP = re.compile(r"\\\*.*\*\\\nM(in|ax)imize\n\S+: ")
_SPACED_SIGN = re.compile(r"[^\s<>=:+-] +[+-]")
_TIGHT_RELATION = re.compile(r"[^\s<>=][<>=]")


def whole_names(source: Source, lines: Iterable[tuple[str, str]]) -> set[str]:
    """`lines` holds each line's section and its text, without a heading or a leading label."""
    sections: dict[str, list[str]] = {"bounds": [], "integers": [], "binaries": [], "": []}
    for section, text in lines:
        sections.get(section, sections[""]).append(text)
    sums = "\n".join(sections[""])
    used, bounded, whole = (
        _words("\n".join(line for name in names for line in sections[name]))
        for names in (("",), ("bounds",), ("integers", "binaries"))
    )
    odd = {w for w in used | bounded | whole if re.search(r"^[\d.]|[+\-*: ]", w) and w[-1] != ":"}
    if not odd:
        return odd
    names = {name for word in odd for name in _pieces(word) if re.search(r"[+\-: ]", name)}
    declared = odd & (whole | {word for word in bounded if not word[0].isdigit()})
    names |= {word for word in declared if not word[0].isdigit() or word in used}
    if any(":" in word for word in odd):  # after a sign, no label can stand
        after_sign = rf"^[^<>=\n]*?[+-] +(?:{NUMBER} +)?(?=\S*:)(.*)"
        for rest in re.findall(after_sign, sums, re.M):
            names |= {word for word in odd & _words(re.split("[<>=]", rest)[0]) if ":" in word}
    loose = sorted(w for w in odd - names if ":" not in w and w[-1] not in "+-" and w in used)
    alone = (used | bounded | whole) - set(loose)
    names |= _by_spacing(source, sums, loose, alone)
    return set() if names and _SPLITS.undone() else names


def _by_spacing(source: Source, sums: str, loose: list[str], alone: set[str]) -> set[str]:
    """All of the `loose` words or none: a program sets every sign apart, a person may not."""
    hyphenated = [word for word in loose if not re.search(r"^[\d.]|[+*^]", word)]
    rivals = [word for word in loose if alone.intersection(_pieces(word))]
    spaced, tight = _SPACED_SIGN.search(sums), _TIGHT_RELATION.search(sums)
    by_program = spaced and not tight and hyphenated == loose
    by_pulp = _BY_PULP.match(source.text) and not tight and set(rivals) <= set(hyphenated)
    if by_pulp:  # a person may start a file in the same way, and then write 2x and 3x
        times = Counter(name for word in loose if word[0].isdigit() for name in _pieces(word))
        by_pulp = all(count == 1 or name[0] == "_" for name, count in times.items())
    if _BY_A_SOLVER.search(source.text[:1000]) or by_pulp or (by_program and not rivals):
        for word in rivals[:1]:
            source.warn(
                f"{word[:60]!r} is read as one name; if it is a sum, put spaces around its signs"
            )
        return set(loose)
    if not by_program:  # then only a word whose parts occur nowhere else is in doubt
        known = alone.union(*map(_pieces, set(loose) - set(hyphenated)))
        hyphenated = [word for word in hyphenated if not known.intersection(_pieces(word))]
    for word in ((rivals if by_program else hyphenated) if spaced or not tight else [])[:1]:
        source.warn(
            f"{word[:60]!r} is read as a difference; put spaces around its minus sign, "
            "or list it under Bounds if it is one name"
        )
    return set()


def _words(text: str) -> set[str]:
    """Those that are no numbers, without the signs before them."""
    words = {word.lstrip("+-") for word in set(WORD.findall(text))}
    return {word for word in words if word and not re.fullmatch(NUMBER, word)}


def _pieces(word: str) -> list[str]:
    """The names in a word, if it is a sum."""
    return [name for name in _PIECE.findall(word) if name]
