"""A checker of VIPR files, written from the description of the format. It shares no code with optkit."""

import math
import shutil
import subprocess
from fractions import Fraction
from typing import NamedTuple

SENSES = {"G": 1, "E": 0, "L": -1}


class Constraint(NamedTuple):
    sense: int
    rhs: Fraction
    terms: dict
    assumed: frozenset = frozenset()

    def dominates(self, other):
        if not self.terms and self.rhs and self.sense * self.rhs >= 0:
            return True
        if self.terms != other.terms or self.sense not in (0, other.sense):
            return False
        return other.sense * (self.rhs - other.rhs) >= 0 if other.sense else self.rhs == other.rhs


class Vipr:
    """Making one checks the file. `range` is None where it shows infeasibility."""

    def __init__(self, text):
        lines = text.splitlines()
        while lines[0].startswith("%"):
            del lines[0]
        self._words = iter(" ".join(lines).split())
        assert self._after("VER") == "1.0"
        self.variables = [next(self._words) for _ in range(int(self._after("VAR")))]
        self.integer = {self._integer() for _ in range(int(self._after("INT")))}
        self.sense, self.objective = self._after("OBJ"), self._vector()
        count, self.bound_count = int(self._after("CON")), self._integer()
        self.constraints = {next(self._words): self._constraint() for _ in range(count)}
        assert len(self.constraints) == count
        self.range = None
        if self._after("RTP") != "infeas":
            ends = next(self._words), next(self._words)
            self.range = tuple(float(end) if "inf" in end else Fraction(end) for end in ends)
        values = [self._solution() for _ in range(int(self._after("SOL")))]
        self._known, self.rules = list(self.constraints.values()), set()
        for _ in range(int(self._after("DER"))):
            self._known.append(self._derivation())
        assert next(self._words, None) is None
        claim = Constraint(1, 1, {})
        if self.range is not None:
            sign = {"min": 1, "max": -1}[self.sense]
            bound, best = self.range[::sign]
            assert min((sign * value for value in values), default=math.inf) <= sign * best
            claim = Constraint(sign, bound, self.objective)
        if abs(claim.rhs) < math.inf:
            assert self._known[-1].dominates(claim)
            assert not self._known[-1].assumed

    def _after(self, word):
        assert next(self._words) == word
        return next(self._words)

    def _integer(self):
        return int(next(self._words))

    def _vector(self):
        if (count := next(self._words)) == "OBJ":
            return self.objective
        pairs = [(self._integer(), Fraction(next(self._words))) for _ in range(int(count))]
        assert len(dict(pairs)) == len(pairs)
        assert all(at >= 0 for at, _ in pairs)
        return {at: value for at, value in pairs if value}

    def _constraint(self):
        return Constraint(SENSES[next(self._words)], Fraction(next(self._words)), self._vector())

    def _solution(self):
        _, values = next(self._words), self._vector()
        assert all(values[j].denominator == 1 for j in self.integer & values.keys())
        for sense, rhs, terms, _ in self.constraints.values():
            surplus = sum(a * values.get(j, 0) for j, a in terms.items()) - rhs
            assert sense * surplus >= 0 if sense else surplus == 0
        return sum(c * values.get(j, 0) for j, c in self.objective.items())

    def _derivation(self):
        assert next(self._words) not in self.constraints
        stated, rule = self._constraint(), self._after("{")
        self.rules.add(rule)
        if rule == "asm":
            assumed = {len(self._known)}
        elif rule == "uns":
            first, one, second, other = (self._integer() for _ in range(4))
            low, high = sorted((self._known[one], self._known[other]), key=lambda side: side.sense)
            assert (low.sense, high.sense, low.rhs + 1, low.terms) == (-1, 1, high.rhs, high.terms)
            assert self._is_whole(low.terms) and low.rhs.denominator == 1
            assert self._known[first].dominates(stated) and self._known[second].dominates(stated)
            assumed = self._known[first].assumed - {one} | self._known[second].assumed - {other}
        else:
            total = self._combination()
            if rule != "lin":
                assert rule == "rnd" and total.sense and self._is_whole(total.terms)
                total = total._replace(rhs=total.sense * math.ceil(total.sense * total.rhs))
            assert total.dominates(stated)
            assumed = total.assumed
        assert self._after("}") == "-1"
        return stated._replace(assumed=frozenset(assumed))

    def _combination(self):
        senses, rhs, terms, assumed = set(), 0, {}, set()
        for number, multiplier in self._vector().items():
            part = self._known[number]
            senses.add(part.sense if multiplier > 0 else -part.sense)
            rhs += multiplier * part.rhs
            assumed |= part.assumed
            for j, a in part.terms.items():
                terms[j] = terms.get(j, 0) + multiplier * a
        assert not {1, -1} <= senses
        return Constraint(sum(senses), rhs, {j: a for j, a in terms.items() if a}, assumed)

    def _is_whole(self, terms):
        return all(j in self.integer and a.denominator == 1 for j, a in terms.items())


def checked(path):
    """By this checker, and by viprchk if it is installed. That refuses a file with no constraint."""
    file = Vipr(path.read_text(encoding="utf-8"))
    if shutil.which("viprchk") and file.constraints:
        finished = subprocess.run(["viprchk", path], capture_output=True, text=True, check=False)
        assert finished.returncode == 0, finished.stderr
    return file
