"""From counts to numbers in the problem's units, each with its standard error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.display.summary import Row, number
from qlc.answers.schemas.report import Report

_MOST_ROWS = 32


class Estimate(NamedTuple):
    """A measured value with its standard error, and the classical value if that is known.

    Each field is a number or, for `entries(x)`, an array of them. A complex value has a complex standard
    error, whose real and imaginary parts are the errors of the value's real and imaginary parts.
    """

    value: Any
    standard_error: Any = 0.0
    expected: Any = None

    def plus_i(self, imaginary: Estimate) -> Estimate:
        return Estimate(
            self.value + 1j * imaginary.value, self.standard_error + 1j * imaginary.standard_error
        )


class Interval(NamedTuple):
    """The ends of a confidence interval. Complex ends bound the real and imaginary parts separately."""

    low: Any
    high: Any


@dataclass(frozen=True)
class Tally:
    """How often the solution qubits read each index in a successful run.

    If `shots` is None, `hits` holds exact probabilities.
    """

    hits: Mapping[int, float]
    shots: int | None = None

    @property
    def successes(self) -> float:
        return sum(self.hits.values())

    def share(self, hits: float, scale: float = 1.0) -> Estimate:
        """Estimate `scale` times the probability of an outcome that came up `hits` times."""
        if self.shots is None:
            return Estimate(scale * hits)
        # One more hit and one more miss keep the error above zero when every shot agrees.
        smoothed = (hits + 1) / (self.shots + 2)
        return Estimate(scale * hits / self.shots, scale * math.sqrt(smoothed * (1 - smoothed) / self.shots))

    def root_of_share(self, hits: float, scale: float) -> Estimate:
        """Estimate `scale` times an amplitude's size. The root of a share p has the variance (1 - p) / 4n."""
        if self.shots is None:
            return Estimate(scale * math.sqrt(hits))
        misses = (self.shots - hits + 1) / (self.shots + 2)
        # No hit at all happens one time in twenty at p = 3 / n, which two standard errors must reach.
        spread = math.sqrt(misses / 4) if hits else math.sqrt(3) / 2
        return Estimate(scale * math.sqrt(hits / self.shots), scale * spread / math.sqrt(self.shots))

    def mean_score(self, scale: float) -> Estimate:
        """Estimate `scale` times a Hadamard test's mean score. An index's lowest bit is a shot's sign."""
        score = sum(-hits if index & 1 else hits for index, hits in self.hits.items())
        return self._mean(score, self.successes, scale)

    def mean_scores(self, scale: float, size: int) -> Estimate:
        """Estimate the mean score of each entry of x. The bits above an index's lowest name the entry."""
        plus, minus = np.array([self.hits.get(index, 0) for index in range(2 * size)], float).reshape(-1, 2).T
        return self._mean(plus - minus, plus + minus, scale)

    def _mean(self, score: Any, scoring: Any, scale: float) -> Estimate:
        if self.shots is None:
            return Estimate(scale * score, 0.0 * scoring)
        variance = (scoring + 2) / (self.shots + 2) - (score / (self.shots + 2)) ** 2
        return Estimate(scale * score / self.shots, scale * (variance / self.shots) ** 0.5)


def observed_by_shots(report: Report, main: Tally, tests: Mapping[str, Tally]) -> dict[str, Estimate]:
    """Estimate each observable that plain shots measure. `tests` has keys such as "NAME.real"."""
    scale, found = report["scale"], {}
    for name, entry in report.get("observables", {}).items():
        if entry.get("readout") == "amplitude":
            continue
        if entry["kind"] == "norm":
            found[name] = main.root_of_share(main.successes, scale)
        elif entry["kind"] == "weight":
            inside = sum(
                hits for index, hits in main.hits.items() if entry["first"] <= index <= entry["last"]
            )
            found[name] = main.share(inside, scale * scale)
        elif all(f"{name}.{part}" in tests for part in entry["circuits"]):
            tallies = [tests[f"{name}.{part}"] for part in sorted(entry["circuits"], reverse=True)]
            if entry["kind"] == "entries":
                real, *rest = (each.mean_scores(entry["scale"], report["dimension"]) for each in tallies)
            else:
                real, *rest = (each.mean_score(entry["scale"]) for each in tallies)
            found[name] = real.plus_i(rest[0]) if rest else real
    return found


def observables_table(
    observables: Mapping[str, Estimate], unknowns: Sequence[str], intervals: Mapping[str, Interval]
) -> list[Row]:
    estimates = dict(row for name, each in observables.items() for row in _rows(name, each, unknowns))
    columns = {"observed": list(estimates), "value": [number(each.value) for each in estimates.values()]}
    if any(each.standard_error for each in estimates.values()):
        columns["+/-"] = [number(each.standard_error, 2) for each in estimates.values()]
    if any(each.expected is not None for each in estimates.values()):
        columns["classical"] = [number(each.expected or 0) for each in estimates.values()]
    if intervals:
        columns["95% interval"] = [" to ".join(map(number, intervals.get(name, ()))) for name in estimates]
    return [list(columns), *zip(*columns.values(), strict=True)]


def _rows(name: str, estimate: Estimate, unknowns: Sequence[str]) -> Iterator[tuple[str, Estimate]]:
    """Yield a table's row for a number, or a row for each of the largest entries of an array."""
    if not np.ndim(estimate.value):
        yield name, estimate
        return
    for k in np.sort(np.argsort(-np.abs(estimate.value), kind="stable")[:_MOST_ROWS]):
        fields = (None if field is None else field[k].item() for field in estimate)
        yield f"{name}[{unknowns[k] if k < len(unknowns) else k}]", Estimate(*fields)
