"""What the text of a SNP call means: which calls are equal, and which are unknown."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from optkit.problems.remarks import listing, note, warn
from optkit.problems.tables import names
from optkit.problems.tables.numerals import is_number

_UNKNOWN_CALLS = (
    "",
    "?",
    "-",
    ".",
    "N",
    "NA",
    "N/A",
    "NAN",
    "NONE",
    "<NA>",
    "NN",
    "--",
    "??",
    "..",
)
_UNKNOWN_WORDS = ("NULL", "NC", "NOCALL", "NO CALL", "MISSING", "FAIL", "FAILED", "#N/A")
UNKNOWN_NUMBERS = ("-1", "9", "-9", "99", "-99", "-999")
_UNKNOWN_ALLELES = ("?", "-", ".", "N")
_HETEROZYGOTES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}  # IUPAC
_ALLELE = r"([ACGT]+|[A-Z?.*+-]|\d{1,3})"
_CALL = re.compile(rf".|[ABCGTDIN?.-]{{2}}|[ACGT]+|{_ALLELE}([/|: ]{_ALLELE})+", re.I)
SEQUENCE = re.compile(r"[ACGTRYSWKMN?.-]{2,}|[012N?.-]{2,}", re.I)


def is_call(cell: Any) -> bool:
    text = str(cell).upper()
    return (
        text in _UNKNOWN_CALLS + _UNKNOWN_WORDS
        or is_number(text)
        or bool(_CALL.fullmatch(text) or SEQUENCE.fullmatch(text))
    )


def meanings_of(counts: Counter[str], unknown: Any) -> list[str]:
    """One spelling for each call, in the order of `counts`; "" for an unknown one."""
    texts = [_plain(spelling) for spelling in counts]
    called = {text for text in texts if text not in _UNKNOWN_CALLS + _UNKNOWN_WORDS}
    if unknown is None:
        lost = _guessed_unknown(called)
    else:
        listed = unknown.split(",") if isinstance(unknown, str) else unknown
        lost = {_plain(code) for code in (listed if isinstance(listed, Iterable) else [listed])}
    if codes := sorted(set(texts) - (called - lost)):
        note(f"unknown calls: {listing(codes)}")
    in_pairs = sum(n for text, n in zip(texts, counts.values(), strict=True) if len(text) == 2)
    diploid = 2 * in_pairs > counts.total()
    return [_unphased(text, diploid) if text in called - lost else "" for text in texts]


def _plain(call: Hashable) -> str:
    text = names.key(str(call).strip().upper())
    return {"TRUE": "1", "FALSE": "0"}.get(text, text)


def _guessed_unknown(calls: set[str]) -> set[str]:
    """Numbers that stand for no call, going by what the other calls are."""
    if any(re.search("[A-Z]", call) for call in calls):  # PLINK writes 0 for a missing letter
        return {call for call in calls if re.fullmatch(r"0([/ ]?0)?|-1|-?9+", call)}
    strays = calls - {"0", "1", "2"}
    if calls == {"-1", "1"} or not strays or not all(map(is_number, calls)):
        return set()
    advice = "list the codes of unknown calls with unknown=, or give unknown=none"
    if strays == {"-1"} and "2" not in calls:
        warn(f"-1 is read as an unknown call, though -1, 0, 1 may be genotypes; {advice}")
    if len(strays) == 1 and strays <= set(UNKNOWN_NUMBERS):
        return strays
    if calls != {"1", "2", "3", "4"}:  # a usual code for A, C, G, T
        warn(f"the calls {listing(sorted(strays))} are read as alleles; {advice}")
    return set()


def _unphased(call: str, diploid: bool) -> str:
    """An assay cannot tell AG from GA, and half a call tells nothing apart for sure."""
    if re.fullmatch(r"[^/|: ]+([/|: ][^/|: ]+)+", call):
        alleles = re.split("[/|: ]", call)
    elif len(call) == 2 and not (is_number(call) and not diploid):
        alleles = list(call)
    elif diploid and len(call) == 1:
        alleles = list(_HETEROZYGOTES.get(call, call * 2))
    else:
        return call
    return "" if set(alleles) & set(_UNKNOWN_ALLELES) else "/".join(sorted(alleles))
