"""Tag SNPs from genotypes: tables with a row per haplotype or per marker, and VCF."""

from typing import Any, Literal

from optkit.formats.base import Format
from optkit.formats.kcover import terms
from optkit.formats.kcover.terms import Items
from optkit.formats.source import Source
from optkit.formats.table import SecondTable, peek, read_grid
from optkit.parameters import Count, Natural
from optkit.problems.genotypes.panel import Genotypes, genotypes_of, tabled_genotypes
from optkit.problems.kcover.instance import KCover, TagSNPs
from optkit.problems.remarks import listing, note
from optkit.problems.tables import roles
from optkit.problems.tables.columns import fits
from optkit.problems.tables.points import has_coordinates

_VCF_FIELDS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")


@terms.explained
def read_haplotypes(
    source: Source,
    *,
    missing: Natural = 0,
    k: Count | None = None,
    markers: Literal["rows", "columns"] | None = None,
    unknown: Items | int | None = None,
    merge: bool = False,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
) -> KCover:
    """A row per haplotype and a column per SNP, or the other way if the corner says `marker`.

    markers: whether the SNPs are the rows or the columns, whatever the corner says
    unknown: further codes of an unknown call, between commas, in place of guessed numbers
    """
    found = tabled_genotypes(read_grid(source), markers, unknown, named=source.frame is None)
    return _problem(source, found, missing, k, merge, costs, forced, forbidden, partial)


@terms.explained
def read_vcf(
    source: Source,
    *,
    missing: Natural = 0,
    k: Count | None = None,
    phased: bool | None = None,
    merge: bool = False,
    costs: SecondTable | None = None,
    forced: Items = (),
    forbidden: Items = (),
    partial: bool = False,
) -> KCover:
    """The Variant Call Format; the samples are told apart by their genotypes.

    phased: tell each sample's two haplotypes apart, and not the samples
    """
    samples, snps, calls = _records(source)
    distinct = {call for record in calls for call in record}
    if phased:
        calls, samples = _haplotypes(source, calls, samples, distinct)
    elif phased is None and any("|" in c for c in distinct) and not any("/" in c for c in distinct):
        source.warn(
            "the calls are phased, but samples are told apart; "
            "give phased=true for their haplotypes, or phased=false"
        )
    found = genotypes_of(list(zip(*calls, strict=True)), samples, snps, unknown=())
    return _problem(source, found, missing, k, merge, costs, forced, forbidden, partial)


def _problem(
    source: Source,
    found: Genotypes,
    missing: int,
    k: int | None,
    merge: bool,
    costs: Any,
    *rest: Any,
) -> KCover:
    facts = terms.with_price_list(source, terms.SetFacts(found.costs), costs)
    forced, forbidden, partial = rest
    more = terms.keywords(facts, forced, forbidden, partial, found.snps.names is None)
    return TagSNPs(found, missing if k is None else k - 1, facts.costs, merge, **more)


def _records(source: Source) -> tuple[list[str], list[str], list[list[str]]]:
    """The samples, the variants' names, and each variant's GT for each sample."""
    header: list[str] = []
    snps: dict[str, None] = {}
    variants: set[tuple[str, ...]] = set()
    calls, failed = [], []
    shared: dict[str, str] = {}  # millions of calls are a few texts
    for line, text in enumerate(source.text.split("\n"), start=1):
        if text.startswith("##") or not text.strip():
            continue
        fields = text.rstrip().split("\t") if "\t" in text else text.split()
        if not header:
            header = fields
            if tuple(map(str.upper, header[:9])) != _VCF_FIELDS or len(header) < 10:
                raise source.error(line, f"the header must be {' '.join(_VCF_FIELDS)}, and samples")
            continue
        if len(fields) != len(header):
            raise source.error(line, f"{len(fields)} field(s), but the header has {len(header)}")
        chromosome, position, name, reference, others, _, verdict, facts, keys = fields[:9]
        if keys.partition(":")[0] != "GT":
            raise source.error(line, f"the FORMAT must start with GT, not {keys!r:.42}")
        if name == "." or name in snps:
            name = f"{chromosome}:{position}"
            name += f":{reference}:{others}" if name in snps else ""
        variant = chromosome, position, reference, others, facts
        if name in snps and variant in variants:
            raise source.error(line, f"the variant {name!r:.60} is listed twice")
        if name in snps:  # symbolic alleles, such as <DEL>, differ only in their INFO
            name += f":{len(snps) + 1}"
        variants.add(variant)
        snps[name] = None
        failed += [] if verdict.upper() in ("PASS", ".") else [name]
        genotypes = (field.partition(":")[0].lstrip("|/") for field in fields[9:])  # |0|1 is 0|1
        calls.append([shared.setdefault(call, call) for call in genotypes])
    if not calls:
        raise source.error(source.last_line, "the file has no variants")
    for call in (
        c
        for c in shared
        if not all(a == "." or a.isdecimal() for a in c.replace("|", "/").split("/"))
    ):
        raise source.error(0, f"{call!r:.42} is no genotype")
    if failed and "forbidden" not in source.options:
        source.warn(
            f"{listing(failed)} failed a FILTER, but may be chosen; bar them with forbidden="
        )
    return header[9:], list(snps), calls


def _haplotypes(
    source: Source, calls: list[list[str]], samples: list[str], distinct: set[str]
) -> tuple[list[list[str]], list[str]]:
    """Two rows for each sample. Where the phase is not known, only a homozygote's alleles are."""
    halves = {}
    for call in distinct:
        alleles = call.replace("/", "|").split("|")
        if len(alleles) > 2:
            raise source.error(0, f"phased=true needs at most two alleles in a call, not {call!r}")
        known = "|" in call or len(set(alleles)) == 1
        halves[call] = [*alleles, "."][:2] if known else [".", "."]  # a haploid call has no second
    note("two haplotypes per sample")
    names = [f"{sample}_{copy}" for sample in samples for copy in (1, 2)]
    return [[allele for call in record for allele in halves[call]] for record in calls], names


def _resembles_haplotypes(source: Source) -> bool:
    table = peek(source)
    if len(table.headings) < 2 or _resembles_vcf(source):
        return False
    if any(table.chosen(role) is not None for role in (roles.HAPLOTYPE, roles.MARKER)):
        return True
    if any(option in source.options for option in ("missing", "markers", "merge", "unknown")):
        return True
    of_another_kind = (
        "p" in source.options
        or has_coordinates(table)
        or fits(table, roles.SET, roles.ELEMENT)
        or fits(table, roles.SOURCE, roles.TARGET)
    )
    corner = roles.corner(table.headings, roles.HAPLOTYPE, roles.MARKER)
    return corner is not None and (
        roles.literally_means(corner, roles.HAPLOTYPE) or not of_another_kind
    )


def _resembles_vcf(source: Source) -> bool:
    return source.text[:100].lstrip().lower().startswith(("##fileformat=vcf", "#chrom"))


FORMATS = (
    Format("haplotypes", _resembles_haplotypes, read_haplotypes),
    Format("vcf", _resembles_vcf, read_vcf),
)
