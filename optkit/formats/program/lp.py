"""LP files, as CPLEX, Gurobi, HiGHS, SCIP, GLPK and PuLP write them."""

import itertools
import math

from optkit.formats.program import lp_solve
from optkit.formats.program.draft import USER_CUTS, Draft, decimal_sum
from optkit.formats.program.lp_tokens import Token, tokens
from optkit.formats.source import FileError, Source
from optkit.problems.earlier import Change
from optkit.problems.program import IntegerProgram

_FIRST_WORDS = {
    start + end for start in ("min", "max") for end in ("", "imize", "imise", "imum", ":")
}
_REFUSED_TOKENS = {"quadratic": "quadratic terms", "arrow": "indicator constraints"}
_FREE_ERASES = Change(3, "Free erases the upper bound before it")
_OR_TOOLS_FROM_ZERO = Change(3, "a variable for which OR-Tools wrote no lower bound is at least 0")


def resembles(source: Source) -> bool:
    head = source.head(1, comments="\\")
    fitting = (bool(head) and head[0][0] in _FIRST_WORDS) or source.text.startswith("\\*")
    return fitting and not lp_solve.resembles(source)


def read(source: Source) -> IntegerProgram:
    """An integer program in the LP format of CPLEX."""
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._draft, self._tokens = Draft(source), tokens(source)
        self._next = self._last = Token("start", "", 1)
        self._take()
        self._binary: set[int] = set()

    def read(self) -> IntegerProgram:
        if self._next.section not in ("minimise", "maximise"):
            raise self._expected("Minimize or Maximize, as in the LP format of CPLEX")
        self._draft.maximise = self._take().section == "maximise"
        self._accept("label")
        self._draft.costs, self._draft.constant = self._expression()
        while (heading := self._next).section != "end":
            if not self._accept("heading"):
                raise self._expected("a sign, or a section such as Subject To or End")
            while self._next.kind not in ("heading", "nothing"):
                self._statement(heading)
        self._take()
        if self._next.kind != "nothing":
            raise self._expected("nothing after End")
        return self._finish()

    def _statement(self, heading: Token) -> None:
        match heading.section:
            case "constraints":
                self._constraint()
            case "user cuts":
                self._draft.warnings += [USER_CUTS] * (USER_CUTS not in self._draft.warnings)
                self._constraint()
            case "bounds":
                self._bound()
            case "integers" | "binaries":
                self._draft.integer.add(variable := self._known_variable())
                if heading.section == "binaries":
                    self._binary.add(variable)
            case "minimise" | "maximise":
                raise self._draft.refusal(heading.line, "several objectives")
            case feature:
                raise self._draft.refusal(heading.line, feature)

    def _constraint(self) -> None:
        draft, line = self._draft, self._next.line
        label = self._accept("label")
        if self._next.text.upper() in ("S1", "S2") and self._next.kind == "label":
            raise draft.refusal(line, "SOS constraints")
        terms, constant = self._expression(limits=True)
        limits: list[float | None] = [None, None]
        relation = self._relation()
        if not terms:  # a number comes first, as in 2 <= x + y <= 5
            self._limit(limits, relation[::-1], constant)
            terms, constant = self._expression()
        if limits == [None, None]:
            self._limit(limits, relation, self._number())
        elif self._next.kind == "relation":
            self._limit(limits, self._relation(), self._number())
        if self._next.line == self._last.line and self._next.kind != "label":
            raise self._expected("the end of the line; variables must stand on the left")
        lower, upper = (
            none if limit is None else decimal_sum(limit, -constant)
            for limit, none in zip(limits, (-math.inf, math.inf), strict=True)
        )
        draft.check_limits(lower, upper, line)
        row = draft.add_row(label.text if label else None, lower, upper, line)
        for variable, coefficient in terms.items():
            draft.add_entry(row, variable, coefficient)

    def _bound(self) -> None:
        draft, line = self._draft, self._next.line
        limits: list[float | None] = [None, None]
        if self._next.kind != "name" or self._at_infinity():
            value = self._number()
            self._limit(limits, self._relation()[::-1], value)
        variable, name = self._known_variable(), self._last.text
        if self._next.text.lower() == "free" and limits == [None, None]:
            self._take()
            limits = [-math.inf, math.inf]
            if draft.upper.get(variable, math.inf) < math.inf and not _FREE_ERASES.undone():
                limits[1] = None
                draft.doubt(
                    line,
                    name,
                    "is Free but keeps its upper bound, as CBC means it; other solvers erase the "
                    "bound. Write -inf <= before the name instead",
                )
        elif self._next.kind == "relation" or limits == [None, None]:
            self._limit(limits, self._relation(), self._number())
        draft.set_bounds(variable, limits[0], limits[1], line)

    def _limit(self, limits: list[float | None], sides: tuple[bool, bool], value: float) -> None:
        for side in itertools.compress((0, 1), sides):
            if limits[side] is not None:
                raise self._draft.source.error(self._last.line, "the relations point two ways")
            limits[side] = value

    def _expression(self, limits: bool = False) -> tuple[dict[int, float], float]:
        """Coefficients by variable, and the constant. With `limits` it may be a lone infinity."""
        terms: dict[int, float] = {}
        constant, first = 0.0, True
        while self._next.kind == "sign" or (first and self._next.kind in ("number", "name")):
            factor = self._sign()
            if limits and first and (self._at_infinity() or self._at_huge_number()):
                return {}, factor * self._number()
            first = False
            if number := self._accept("number"):
                factor *= self._draft.coefficient(number.text, number.line)
                if self._next.text == "*":
                    self._take()
                elif self._next.kind != "name":
                    constant = decimal_sum(constant, factor)
                    continue
            if not (name := self._accept("name")):
                raise self._expected("a variable")
            if self._next.text == "*":
                raise self._draft.refusal(name.line, "quadratic terms")
            variable = self._draft.variable(name.text)
            terms[variable] = decimal_sum(terms[variable], factor) if variable in terms else factor
        return terms, constant

    def _known_variable(self) -> int:
        if not (name := self._accept("name")):
            raise self._expected("a variable")
        return self._draft.listed_variable(name.text, name.line)

    def _relation(self) -> tuple[bool, bool]:
        """Whether the number after it is a lower limit, and whether it is an upper one."""
        if not (relation := self._accept("relation")):
            raise self._expected("a sign, or <=, >= or =")
        return "<" not in relation.text, ">" not in relation.text

    def _sign(self) -> float:
        factor = 1.0
        while sign := self._accept("sign"):
            factor = -factor if sign.text == "-" else factor
        return factor

    def _number(self) -> float:
        factor = self._sign()
        if self._next.kind != "number" and not self._at_infinity():
            raise self._expected("a number")
        token = self._take()
        return factor * self._draft.limit(token.text, token.line)

    def _at_infinity(self) -> bool:
        return self._next.kind == "name" and self._next.text.lower() in ("inf", "infinity")

    def _at_huge_number(self) -> bool:
        token = self._next
        return token.kind == "number" and math.isinf(self._draft.limit(token.text, token.line))

    def _accept(self, kind: str) -> Token | None:
        return self._take() if self._next.kind == kind else None

    def _take(self) -> Token:
        self._last, draft = self._next, self._draft
        token = next(self._tokens, None) or Token("nothing", "", draft.source.last_line + 1)
        if token.kind in _REFUSED_TOKENS:
            raise draft.refusal(token.line, _REFUSED_TOKENS[token.kind])
        if token.section and token.text in draft.variables:
            if token.kind == "heading":
                cause = f"{token.text!r} is both a variable and a keyword: rename the variable"
                raise draft.source.error(token.line, cause)
            token = Token("name", token.text, token.line)
        self._next = token._replace(kind="heading") if token.section else token
        return self._last

    def _expected(self, what: str) -> FileError:
        source, token = self._draft.source, self._next
        found = "the end of the file" if token.kind == "nothing" else repr(token.text[:40])
        return source.error(min(token.line, source.last_line), f"expected {what}, found {found}")

    def _finish(self) -> IntegerProgram:
        draft, names = self._draft, list(self._draft.variables)
        open_below = sorted(draft.upper.keys() - draft.lower.keys() - self._binary)
        by_or_tools = "Generated by MPModelProtoExporter" in draft.source.text[:100]
        if open_below and by_or_tools and not _OR_TOOLS_FROM_ZERO.undone():
            draft.lower |= dict.fromkeys(open_below, -math.inf)  # it writes every other, even 0
        elif negative := [names[j] for j in open_below if draft.upper[j] < 0]:
            draft.warnings.append(
                f"{negative[0][:40]!r} has a negative upper bound, and the format's default lower "
                "bound of 0. If it has no lower bound, write -inf <= before its name"
            )
        for name in [n for n in names if n.count("(") != n.count(")")][:1]:
            draft.warnings.append(f"{name[:40]!r} is read as a name: parentheses group no terms")
        for variable in self._binary:
            draft.lower[variable] = max(0.0, draft.lower.get(variable, 0.0))
            draft.upper[variable] = min(1.0, draft.upper.get(variable, 1.0))
        return draft.program()
