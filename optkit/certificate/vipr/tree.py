"""The place in a proof's tree: its goal, its rows, and the splits on the way to it."""

from collections.abc import Container

from optkit.certificate.vipr.cuts import Row
from optkit.certificate.vipr.goal import Case, Goal
from optkit.certificate.vipr.lines import ABSURD, Fact, Parts, Sheet, assumptions, by_cases


class Tree:
    """`conclusion`, once there is one, shows the goal's claim at the current node."""

    def __init__(self, sheet: Sheet, rows: list[Row], goal: Goal) -> None:
        self._sheet, self.rows, self.goal = sheet, rows.copy(), goal
        self.cases: list[Case] = []
        self.conclusion: Fact | None = None
        self._root_time: int | None = None  # of the first branch
        self._unpruned: set[int] = set()  # rows that may hold variables fixed by then
        self.reprice([], split=True)

    def row(self, number: int) -> Row:
        if number in self._unpruned:
            self._unpruned.remove(number)
            fact, opposite = self.rows[number]
            self.rows[number] = Row(self._pruned(fact), opposite and self._pruned(opposite))
        return self.rows[number]

    def reprice(
        self, rows: Parts, scale: int = 1, kept: Container[int] | None = None, *, split: bool
    ) -> None:
        """Take rows, and the variables that are fixed or not `kept`, out of the goal's costs."""
        sheet = self._sheet

        def gone(variable: int) -> bool:
            is_dropped = kept is not None and variable not in kept
            return is_dropped or sheet.fixed_value(variable) is not None

        self.goal = self.goal.reduced(sheet, gone, rows, scale)
        if split and (sides := self.goal.split(sheet)) is not None:
            self.goal, case = sides
            self.cases.append(case)
            if not case.taken.terms and case.taken.rhs > 0:
                self.conclusion = case.taken

    def branch(self, variable: int, value: int) -> None:
        if self._root_time is None:  # what the root has fixed need not burden every leaf
            self._root_time, self._unpruned = self._sheet.time, set(range(len(self.rows)))
            self.reprice([], split=False)
        high, low = assumptions({variable: 1}, value + 1)
        self.cases.append(Case(self.goal.claim, low, high, None, len(self._sheet.trail)))
        self._enter(low)

    def close(self, conclusion: Fact) -> Fact | None:
        """Discharge the splits whose sides are both settled. None unless that was the last."""
        sheet = self._sheet
        sheet.write(conclusion)
        while self.cases:
            claim, taken, other, settled, trail_length = self.cases.pop()
            if settled is None:
                self.cases.append(Case(claim, other, taken, conclusion))
                sheet.undo(trail_length)
                self._enter(other)
                return None
            if taken.line is not None:
                conclusion = sheet.write(by_cases(claim, (conclusion, taken), (settled, other)))
        return conclusion

    def _enter(self, side: Fact) -> None:
        sheet, ((variable, sign),) = self._sheet, side.terms.items()
        own, opposite = sheet.bound(variable, sign), sheet.bound(variable, -sign)
        self.conclusion = None
        if opposite is not None and side.rhs + opposite.rhs > 0:
            self.conclusion = sheet.shown(ABSURD, [(side, 1)])
        elif own is None or side.rhs > own.rhs:
            sheet.tighten(side)

    def _pruned(self, fact: Fact) -> Fact:
        sheet, time = self._sheet, self._root_time or 0
        free = {j: entry for j, entry in fact.terms.items() if sheet.fixed_value(j, time) is None}
        return fact if len(free) == len(fact.terms) else sheet.implied(free, [(fact, 1)], time=time)
