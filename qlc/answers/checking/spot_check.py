"""Holds what the compiler read against the program's plain meaning, at a few entries and rows.

The classical answer shares the compiler's reading of the program, so only this check can see a misreading.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qlc.answers.checking.places import Probe, landmarks
from qlc.grammar.meaning import meaning_of
from qlc.grammar.plain.numbers import ZERO, Number
from qlc.grammar.plain.tasks import Meaning
from qlc.grammar.plain.work import OutOfReach
from qlc.grammar.row_sums import moved_row_sum
from qlc.model.diagnostics.limits import counted
from qlc.model.matrices import Matrix
from qlc.model.problem import Problem
from qlc.model.smooth.fields import entry_of
from qlc.model.vectors import InputVector, Vector

# For each matrix or vector. A step takes about five microseconds.
_STEPS = 4000
# The compiler may order a sum or a product differently, which moves the last digits.
_SLACKS, _LAST_DIGITS = 16, 1e-11


class SpotCheck(NamedTuple):
    """`rows` and `entries` count what was compared, and `gaps` says what could not be."""

    rows: int
    entries: int
    gaps: tuple[str, ...]
    faults: tuple[str, ...]

    def __str__(self) -> str:
        counts = (self.rows, "row", "rows"), (self.entries, "entry", "entries")
        compared = " and ".join(counted(*each) for each in counts if each[0])
        verdict = "differs from" if self.faults else "agrees with"
        return "; ".join([f"{verdict} exact arithmetic on {compared}", *self.gaps] if compared else self.gaps)


def spot_check(problem: Problem, steps: int = _STEPS) -> SpotCheck | None:
    """None if the problem did not come from text, or has no numbers of its own."""
    parts = list(_parts(problem))
    if not parts or (meaning := meaning_of(problem, steps)) is None:
        return None
    checker, gaps, faults = _Checker(problem, meaning), [], []
    for role, title, value in parts:
        try:
            misread = next(checker.differences(role, value), None)
        except OutOfReach as reason:
            gaps.append(f"{title} was not checked, since {reason}")
        else:
            faults += [f"qlc misread {title}: {misread}"] if misread else []
    return SpotCheck(checker.rows, checker.entries, tuple(gaps), tuple(faults))


def _parts(problem: Problem) -> Iterator[tuple[str, str, Matrix | Vector | float]]:
    """Each part's role in the plain meaning, its name in a message, and what the compiler read."""
    for role in "matrix", "vector", "source", "time":
        value = getattr(problem.task, role, None)
        if value is not None and not isinstance(value, InputVector):
            yield role, f"the {role}", value
    for each in problem.observables:
        bounds = {"first": each.first, "last": each.last} if each.kind == "weight" else {}
        for name, value in ({"c": each.vector, "m": each.matrix} | bounds).items():
            if value is not None:
                yield f"{each.name}.{name}", f"the argument of `{each.name}`", value


class _Checker:
    def __init__(self, problem: Problem, meaning: Meaning) -> None:
        self._problem, self._meaning = problem, meaning
        self.rows = self.entries = 0

    def differences(self, role: str, value: Matrix | Vector | float) -> Iterator[str]:
        if isinstance(value, Matrix):
            return self._in_matrix(role, value)
        if isinstance(value, Vector):
            return self._in_vector(role, value)
        return _differences("it", {0: value}, {0: self._meaning.number(role)})

    def _in_vector(self, role: str, vector: Vector) -> Iterator[str]:
        if (size := self._meaning.size(role)) != vector.size:
            yield f"its size was read as {vector.size}, but is {size}"
        probe = Probe(self._meaning.work, lambda index: self._meaning.entry(index, role))
        exact = probe.sample(vector.size, landmarks(vector))
        self.entries += len(exact)
        yield from _differences("entry {}", {index: entry_of(vector, index) for index in exact}, exact)

    def _in_matrix(self, role: str, matrix: Matrix) -> Iterator[str]:
        if (shape := self._meaning.shape(role)) != matrix.shape:
            yield f"its shape was read as {matrix.shape}, but is {shape}"
        probe = Probe(self._meaning.work, lambda index: self._meaning.row(index, role))
        exact = probe.sample(matrix.shape[0], landmarks(matrix))
        self.rows += len(exact)
        for index, row in exact.items():
            yield from _differences(f"entry [{index}, {{}}]", matrix.row(index), row)
        if role == "matrix" and (moved := moved_row_sum(self._problem)):
            yield _misreading(f"the sum of row {moved.row}", moved.read, moved.exact)


def _differences(place: str, read: Mapping[int, complex], exact: Mapping[int, Number]) -> Iterator[str]:
    noise = _LAST_DIGITS * max((each.size for each in exact.values()), default=0)
    for index in sorted({*read, *exact}):
        found, wanted = read.get(index, 0), exact.get(index, ZERO)
        if not abs(found - complex(wanted)) <= _SLACKS * wanted.slack + noise:
            yield _misreading(place.format(index), found, complex(wanted))


def _misreading(place: str, found: complex, wanted: complex) -> str:
    first, second = (
        f"{value + 0 if value.imag else value.real:.15g}".replace("j", "i") for value in (found, wanted)
    )
    return f"{place} was read as {first}, but is {second}"
