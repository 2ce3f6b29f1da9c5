"""Tag SNPs by some of their pairs: a cover that has only the rows that a proof names."""

from collections.abc import Mapping
from typing import Any

from optkit.certificate.fields import Rejected, field, indices
from optkit.certificate.rules.snp_counting import least_count
from optkit.limits import MAX_ENTRIES
from optkit.problems.kcover.instance import KCover, TagSNPs


def relaxed_to_pairs(problem: KCover, settings: Mapping[str, Any] | None) -> tuple[KCover, Any]:
    """The cover that a proof is about, and its other settings.

    With the setting "pairs", the rows are those, and then the counting bound on all the SNPs.
    """
    if not settings or "pairs" not in settings:
        return problem, settings
    if not isinstance(problem, TagSNPs):
        raise Rejected("only tag SNPs have pairs")
    rows = indices(field(dict(settings), "pairs"), problem.rows.count, "the pairs")
    if len(rows) * problem.columns.count > MAX_ENTRIES:
        raise Rejected("the proof holds too many pairs")
    others = {name: value for name, value in settings.items() if name != "pairs"}
    return problem.restricted(rows, least_count(problem)), others
