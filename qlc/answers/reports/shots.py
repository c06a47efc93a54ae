"""Counting the shots that bring each observable to a relative standard error, plainly or by a ladder."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qlc.answers.display.summary import Row, Summary, count, number
from qlc.answers.reports.costs import cost_key, counts_t_gates, resources_of
from qlc.answers.schemas.report import LadderShots, ObservableShots, Shots, ShotTotals
from qlc.compiled import Compiled
from qlc.measurements import Measurement
from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import PREDICTION, figure
from qlc.passes.algebra.solution import success_at
from qlc.passes.readout.amplitude import LEAST_SHOTS, angle_error
from qlc.reference import Reference
from qlc.reference.observed import observed_exactly

# A value this far below its scale is zero, and no number of shots finds it to a relative accuracy.
_ZERO = 1e-12


class ShotPlan(NamedTuple):
    """A plan to take `shots` of each circuit, which runs the solver or its inverse `runs` times in all."""

    circuits: dict[str, Compiled]
    shots: int
    runs: int

    @property
    def totals(self) -> ShotTotals:
        resources = [resources_of(each) for each in self.circuits.values()]
        gates = self.shots * sum(each["two_qubit_gates"] for each in resources)
        totals: ShotTotals = {"shots": self.shots, "runs": self.runs, "two_qubit_gates": gates}
        if counts_t_gates(resources[0]):
            for key in ("t_count", "t_count_at_precision"):
                totals[key] = self.shots * sum(each[key] for each in resources)
        return totals


class ShotPlanner:
    """Works out how many shots each observable needs.

    That depends on the observable's value, which is taken from the classical answer where one can be found.
    No circuit is shaped by these values.
    """

    def __init__(self, main: Compiled, measurements: Sequence[Measurement], accuracy: float) -> None:
        self.main, self.measurements, self.accuracy = main, measurements, accuracy
        synthesis = main.synthesis
        problem, self._scale = synthesis.problem, synthesis.solution.scale
        self.success = (amplitude := synthesis.expected_amplitude) and amplitude * amplitude
        self._values: dict[str, float] = {}
        self.warnings: tuple[str, ...] = ()
        if measurements and not synthesis.is_subroutine:
            try:
                x = Reference(problem, PREDICTION.value).answer(problem.task.vector)
                self._values = {each.name: abs(observed_exactly(each, x)) for each in problem.observables}
                self.success = self.success or success_at(norm(x.values), self._scale)
            except QlcError:
                self.warnings = (
                    "the shots depend on the observables' values, which were not found classically within "
                    f"the limit of {figure(PREDICTION.value)} {PREDICTION.unit} ({PREDICTION.variable})",
                )

    def report(self) -> Shots:
        observables = {each.observable.name: self._entry(each) for each in self.measurements}
        # The root of each entry's share has a variance of at most 1 / 4n.
        size = self.main.synthesis.problem.task.dimension
        success = self.success or self.main.synthesis.least_success
        magnitudes = _count(math.sqrt(size / 4 / success) / self.accuracy) if success else None
        return {"accuracy": self.accuracy, "magnitudes": magnitudes, "observables": observables}

    def _entry(self, measurement: Measurement) -> ObservableShots:
        value = self.value(measurement)
        plan = self._by_shots(measurement.by_shots, value) if value else None
        deviation = self._deviation(measurement.by_shots)
        entry: ObservableShots = {"shots": plan.shots if plan else None, "deviation": deviation}
        if not measurement.ladder:
            return entry
        if plan:
            entry = {**entry, **plan.totals}
        if (ladder := self.plan(measurement)) is None:
            entry["amplitude"] = None
        else:
            entry["amplitude"] = {
                "circuits": list(ladder.circuits),
                **ladder.totals,
                "is_relative": bool(value),
            }
        return entry

    def value(self, measurement: Measurement) -> float | None:
        """Return the observable's absolute value, or None if that is zero or not known."""
        value = self._values.get(measurement.observable.name)
        return value if value and value > _ZERO * self._deviation(measurement.by_shots) else None

    def largest_value(self, measurement: Measurement) -> float:
        """Return the largest value that the observable could have, for an x of the predicted length.

        Where there is no prediction, the least possible length is taken.
        """
        kind = measurement.observable.kind
        amplitude = math.sqrt(self.success) if self.success else self.main.synthesis.least_amplitude
        power = 2 if kind in ("weight", "expectation") else 1
        if kind in ("norm", "entries", "weight"):
            return float((self._scale * amplitude) ** power)
        return float(measurement.by_shots.scale * amplitude**power)

    def signal(self, measurement: Measurement) -> float:
        """Return the mean score of a plain shot, which is the part of a probability that holds the value."""
        value = self.value(measurement) or self.largest_value(measurement)
        if measurement.observable.kind == "norm":
            return (value / self._scale) ** 2
        return value / (measurement.scale or self._scale**2)

    def plan(self, measurement: Measurement) -> ShotPlan | None:
        """Plan the observable's shots by its own readout, or return None if they are too many to count.

        Where its value is not known, the accuracy is taken relative to the largest possible value.
        """
        value = self.value(measurement) or self.largest_value(measurement)
        return (self._by_ladder if measurement.ladder else self._by_shots)(measurement, value)

    def _by_shots(self, measurement: Measurement, value: float) -> ShotPlan | None:
        circuits = measurement.circuits or {"main": self.main}
        shots = _count(self._deviation(measurement) / (self.accuracy * value))
        return ShotPlan(circuits, shots, shots * len(circuits)) if shots else None

    def _by_ladder(self, measurement: Measurement, value: float) -> ShotPlan | None:
        """Choose how many of the ladder's lowest rungs to use, to reach the accuracy in the fewest runs."""
        assert measurement.ladder
        rungs, share = measurement.ladder.rungs, min(1.0, value / measurement.scale)
        # The value's slope against the angle. The two parts of a complex number add their variances.
        slope = {"norm": 1.0, "weight": 2 * math.sqrt(share)}.get(measurement.observable.kind, 2.0)
        slope *= math.sqrt(len({part for part, _ in rungs.values()}))
        rounds, found = sorted({k for _, k in rungs.values()}), []
        for top in range(len(rounds)):
            if shots := _count(slope * angle_error(rounds[: top + 1], 1) / (self.accuracy * share)):
                shots, names = max(shots, LEAST_SHOTS), [n for n, (_, k) in rungs.items() if k <= rounds[top]]
                runs = shots * sum(2 * rungs[name][1] + 1 for name in names)
                found.append(ShotPlan({name: measurement.circuits[name] for name in names}, shots, runs))
        return min(found, key=lambda each: each.runs, default=None)

    def _deviation(self, measurement: Measurement) -> float:
        """Return the standard deviation of one plain shot, or a bound on it, in the problem's units."""
        kind, scale, success = measurement.observable.kind, self._scale, self.success
        value = self._values.get(measurement.observable.name)
        if kind == "norm":
            return scale * math.sqrt(1 - (success or 0)) / 2
        if kind == "weight":
            share = min(0.5, success or 1) if value is None else min(1.0, value / scale / scale)
            return scale * scale * math.sqrt(share * (1 - share))
        parts, mean = len(measurement.circuits), 1 if value is None else value / measurement.scale
        if kind == "entries":
            # This is for all the entries together. A shot scores in the uniform half, or on a success.
            return measurement.scale * math.sqrt(parts * (1 + (success or 1)) / 2)
        # The chance that a shot scores at all is the mean square of its score.
        scoring = (1 + mean**2) / 2 if kind == "overlap" else success or 1
        variance = parts * scoring if value is None else parts * scoring - mean**2
        return measurement.scale * math.sqrt(max(0, variance))


def add_shots(summary: Summary, shots: Shots, unknown: str) -> None:
    """Add the tables and notes about shots to an estimate's summary."""
    table: list[Row] = [[f"to within {100 * shots['accuracy']:g}%", "shots", "error of one shot"]]
    if shots["magnitudes"] is not None:
        table.append([f"the sizes of all of {unknown}", f"at most {count(shots['magnitudes'])}", ""])
    for name, entry in shots["observables"].items():
        table.append([name, _figure(entry["shots"]), number(entry["deviation"], 3)])
    if table[1:]:
        summary.tables.append(table if shots["observables"] else [row[:2] for row in table])
    if shots["observables"]:
        summary.notes.append("N shots of each circuit divide the error of one shot by the square root of N.")
    for name, entry in shots["observables"].items():
        if ladder := entry.get("amplitude"):
            summary.tables.append(_comparison(name, entry, ladder))
            if not ladder["is_relative"]:
                summary.notes.append(
                    f"The accuracy of {name} is relative to the largest value it could have."
                )


def _comparison(name: str, plain: ObservableShots, ladder: LadderShots) -> list[Row]:
    cost, unit = cost_key(ladder), "T gates" if counts_t_gates(ladder) else "2q gates"
    label = f"amplitude, {len(ladder['circuits'])} circuits"
    return [
        [f"{name}, by", "shots of each", "runs of the solver", unit],
        ["plain shots", *map(_figure, (plain["shots"], plain.get("runs"), plain.get(cost)))],
        [label, *map(_figure, (ladder["shots"], ladder["runs"], ladder[cost]))],
    ]


def _figure(amount: int | None) -> str:
    return "-" if amount is None else count(amount)


def _count(root: float) -> int | None:
    """Return the number of shots that has this square root, or None if a float cannot hold it."""
    return max(1, math.ceil(root * root)) if root < 1e150 else None
