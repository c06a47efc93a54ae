"""The answer that a circuit gave, beside the classical one, with a verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.examiner import Trial
from qlc.answers.checking.noisy import Mixture
from qlc.answers.checking.spot_check import SpotCheck, spot_check
from qlc.answers.display.summary import Row, Summary, count, number
from qlc.answers.measuring.statistics import Estimate, Interval, Tally, observables_table
from qlc.answers.reports import describe
from qlc.answers.reports.report import FORMAT, Report, has_classical_scale, plain
from qlc.model.arrays import Array, norm
from qlc.model.problem import Problem
from qlc.model.windows import Entries

# Past this dimension, JSON holds only the largest entries.
MOST_LISTED = 1 << 16
_LARGEST_LISTED = 100
_MOST_ROWS, _ABRIDGED_ROWS = 16, 10
# The interpreter's rounding, and the classical solver's.
_ROUNDING = 1e-12


class Sampled(NamedTuple):
    tally: Tally
    scale: float

    def magnitude(self, index: int) -> Estimate:
        return self.tally.root_of_share(self.tally.hits.get(index, 0), self.scale)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What `Compilation.run` and `verify` return."""

    _problem: Problem
    _trial: Trial
    _tried: str | None = None
    _report: Report = field(default_factory=dict)
    observables: Mapping[str, Estimate] = field(default_factory=dict)
    _sampled: Sampled | None = None
    ill_weight: float | None = None
    _other_faults: tuple[str, ...] = ()
    _notes: tuple[str, ...] = ()
    noisy: Mixture | None = None
    intervals: Mapping[str, Interval] = field(default_factory=dict)

    @cached_property
    def solution(self) -> Array:
        """x, with its sign and norm. It is real if the classical answer is."""
        return self._found.dense(self._problem.task.dimension)

    @cached_property
    def expected(self) -> Array:
        """The classical answer."""
        return self._trial.exact.dense(self._problem.task.dimension)

    @cached_property
    def entries(self) -> dict[int | str, complex]:
        """x by name for a system of equations; otherwise its nonzero entries by index, at any size."""
        if self._names:
            return dict(zip(self._names, self.solution.tolist(), strict=True))
        return dict(zip(self._found.indices.tolist(), self._found.values.tolist(), strict=True))

    @property
    def error(self) -> float:
        """The distance between the normalised answers, up to a global phase."""
        return self._trial.error

    @property
    def success_probability(self) -> float:
        return self._trial.success

    @property
    def passed(self) -> bool:
        return not self.faults

    @cached_property
    def faults(self) -> list[str]:
        """Each promise that the circuit broke, or each part of the program that qlc misread."""
        trial, precision = self._trial, self._problem.options.precision
        if self._reading and self._reading.faults:
            return list(self._reading.faults)
        if not trial.error <= precision + _ROUNDING:
            if trial.success < 1e-24:
                return ["no run succeeds: some qubit outside the solution qubits never reads 0"]
            return [f"the error {trial.error:.3g} is above the precision {precision:g}"]
        if not trial.scaled_error <= 2 * precision + _ROUNDING:
            return [
                f"the state is right, but its stated scale and phase put x off by {trial.scaled_error:.3g}"
            ]
        return list(self._other_faults)

    @cached_property
    def report(self) -> Report:
        """The compiler's report, with what the run found."""
        found: Report = {"solution": self._listed(), "error": self.error, "passed": self.passed}
        found |= {"faults": self.faults, "simulated_success_probability": self.success_probability}
        if self._reading:
            found["reading"] = self._reading._asdict()
        if self._notes:
            found["notes"] = self._notes
        if self._names:
            found["by_name"] = dict(zip(self._names, found["solution"], strict=False))
        if self._trial.given and self._trial.given.vector.size <= MOST_LISTED:
            found["input"] = self._trial.given.vector.dense() + 0j
        if self.ill_weight is not None:
            found["ill_weight"] = self.ill_weight
        if self.noisy:
            found["noisy"] = self.noisy._asdict()
        if self._sampled:
            tally = self._sampled.tally
            found |= {"shots": tally.shots, "successes": tally.successes, "counts": tally.hits}
        if self.observables:
            known = self._report["observables"]
            found["observables"] = {
                name: known[name] | each._asdict() for name, each in self.observables.items()
            }
            for name, interval in self.intervals.items():
                found["observables"][name]["interval"] = interval
        start = self._report or {"format": FORMAT, "precision": self._problem.options.precision}
        result: Report = plain(start | found)
        return result

    def plot(self) -> Any:
        """A Matplotlib figure of the solution, the classical answer and the error."""
        from qlc.answers.display.plots import figure

        return figure(
            self._problem, describe.title(self._problem), self._found, self._trial.exact, self.error
        )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    @property
    def _names(self) -> tuple[str, ...]:
        return getattr(self._problem.task, "names", ())

    @cached_property
    def _reading(self) -> SpotCheck | None:
        return spot_check(self._problem)

    @cached_property
    def _found(self) -> Entries:
        indices, amplitudes = self._trial.amplitudes
        inside, exact = indices < self._problem.task.dimension, self._trial.exact.values
        values = amplitudes[inside] * self._trial.factor
        # A real problem's imaginary parts are error, which is shown only where it is past the promise.
        is_real = not np.imag(exact).any() and self.passed
        return Entries(indices[inside], values.real if is_real else values)

    def _listed(self) -> Any:
        if self._problem.task.dimension <= MOST_LISTED:
            return self.solution + 0j
        indices, values = self._found
        chosen = np.sort(np.argsort(-np.abs(values), kind="stable")[:_LARGEST_LISTED])
        return dict(zip(indices[chosen].tolist(), (values[chosen] + 0j).tolist(), strict=True))

    def _summary(self) -> Summary:
        precision, report = self._problem.options.precision, self._report
        facts = describe.circuit_facts(report) if report else []
        success = self.success_probability
        facts.append(("success", describe.success_in_words(success, report) if report else f"{success:.4g}"))
        if self.noisy:
            figures = f"infidelity {self.noisy.infidelity:.3g}, success {self.noisy.success_probability:.4g}"
            facts.append(("simulated", f"{figures}, under noise"))
        if self._sampled:
            tally = self._sampled.tally
            facts.append(("shots", f"{count(tally.successes)} of {count(tally.shots or 0)} succeeded"))
        if self.ill_weight is not None:
            facts.append(("ill", f"weight {self.ill_weight:.4g} flagged as ill-conditioned"))
        if self._tried:
            facts.append(("input", self._tried))
        sizes = f"{norm(self._found.values):.6g} (classical {norm(self._trial.exact.values):.6g})"
        facts.append(("norm", sizes + ", by a scale that is classical too" * has_classical_scale(report)))
        facts.append(("error", f"{self.error:.3g}, for the precision {precision:g}"))
        if rotations := report.get("fault_tolerant", {}).get("rotations"):
            facts.append(("rotations", f"all {count(rotations)} were simulated exactly, not as T gates"))
        if self._reading:
            facts.append(("reading", str(self._reading)))
        tables = [
            self._table(),
            *([observables_table(self.observables, self._names, self.intervals)] if self.observables else []),
        ]
        verdict = [f"FAILED: {fault}" for fault in self.faults] or [
            "Verified: the error is within the precision."
        ]
        return Summary(describe.title(self._problem), facts, tables, [*self._notes, *verdict])

    def _table(self) -> list[Row]:
        size, exact = self._problem.task.dimension, self._trial.exact
        if size <= _MOST_ROWS or 0 < len(self._names) <= _LARGEST_LISTED:
            indices = np.arange(size)
        else:
            every, found, wanted = self._found.beside(exact)
            sizes = np.maximum(np.abs(wanted), np.abs(found))
            indices = np.sort(every[np.argsort(-sizes, kind="stable")[:_ABRIDGED_ROWS]])
        floor = 1e-11 * norm(exact.values)
        columns = (_tidied(x.at(indices), floor) for x in (self._found, exact))
        unknown = self._problem.unknown
        first = unknown if len(indices) == size else f"largest {len(indices)} of {count(size)}"
        table: list[Row] = [[first, "circuit", "classical", *["sampled size", "+/-"] * bool(self._sampled)]]
        for index, *values in zip(indices.tolist(), *columns, strict=True):
            row = [self._names[index] if self._names else f"{unknown}[{index}]", *map(number, values)]
            if self._sampled:
                value, error, _ = self._sampled.magnitude(index)
                row += [number(value, 4), number(error, 2)]
            table.append(row)
        return table


def _tidied(values: Array, floor: float) -> list[complex]:
    """Rounding noise shows as 0."""
    real, imaginary = (np.where(np.abs(part) > floor, part, 0.0) for part in (values.real, values.imag))
    result: list[complex] = (real + 1j * imaginary if imaginary.any() else real).tolist()
    return result
