"""Covers as a list of sets, in lines of text or in JSON."""

import re
from typing import Any

from optkit.formats.base import Format
from optkit.formats.kcover import terms
from optkit.formats.kcover.terms import Items, SetFacts
from optkit.formats.source import Source, read_json
from optkit.formats.table import SecondTable
from optkit.problems.kcover.instance import Demand, KCover
from optkit.problems.tables import names

_NAMED_LIST = re.compile(r"([^:,;\t]+):(.*)")


@terms.explained
def read_sets(
    source: Source,
    *,
    k: Demand = 1,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
) -> KCover:
    """A line `name: elements` for each set, or just its elements; or the like in JSON."""
    sets = _json_sets(source) if source.text.lstrip()[:1] in "{[" else _text_sets(source)
    facts = terms.with_price_list(source, SetFacts(), costs)
    more = terms.keywords(facts, forced, forbidden, partial, numbered=False)
    problem = KCover(sets, facts.costs, k, **more)
    names.warn_of_lookalikes(source.name, problem.rows.names or (), "elements")
    return problem


def _json_sets(source: Source) -> dict[Any, Any]:
    document = read_json(source)
    sets = document if isinstance(document, dict) else dict(enumerate(document, start=1))
    if not all(isinstance(members, list) for members in sets.values()):
        raise source.error(0, "as a cover, JSON must hold a list of elements for each set")
    return sets


def _text_sets(source: Source) -> dict[Any, list[str]]:
    sets: dict[Any, list[str]] = {}
    signs = "".join(sign for sign in names.SEPARATORS if sign in source.text) or " "
    for line, tokens in source.lines("#"):
        text = " ".join(tokens)
        named = _NAMED_LIST.fullmatch(text)
        name = named[1].strip() if named else len(sets) + 1
        if name in sets:
            raise source.error(line, f"a second set is named {name!r}")
        sets[name] = names.split_list(named[2].strip() if named else text, signs)
    return sets


def _resembles_sets(source: Source) -> bool:
    if re.match(r'\s*\{\s*"[^"\n]*"\s*:\s*\[', source.text[:1000]):
        return True
    head = [" ".join(tokens) for tokens in source.head(5, "#")]
    return source.asked_for("kcover", "k") and bool(head) and all(map(_NAMED_LIST.fullmatch, head))


FORMATS = (Format("sets", _resembles_sets, read_sets),)
