"""The answer that a circuit gave, beside the classical one, with a verdict."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.noisy import Mixture
from qlc.answers.checking.spot_check import SpotCheck, spot_check
from qlc.answers.checking.trial import Trial
from qlc.answers.checking.verdict import Verdict, comparison_facts, comparison_report, verdict_of
from qlc.answers.display.summary import Row, Summary, count, number
from qlc.answers.measuring.statistics import Estimate, Interval, Tally, observables_table
from qlc.answers.reports import describe
from qlc.answers.reports.report import has_classical_scale
from qlc.answers.schemas.json_data import JsonObject, plain
from qlc.answers.schemas.report import FORMAT, Report
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.problem import Problem
from qlc.model.windows import Entries, index_array
from qlc.reference.sampled import flat_indices

# Past this dimension, JSON holds only the largest entries.
MOST_LISTED = 1 << 16
_LARGEST_LISTED = 100
_MOST_ROWS, _ABRIDGED_ROWS = 16, 10
_PLOTTED = 4096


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
    _report: Report | Any = field(default_factory=dict)
    observables: Mapping[str, Estimate] = field(default_factory=dict)
    _sampled: Sampled | None = None
    ill_weight: float | None = None
    _other_faults: tuple[str, ...] = ()
    _notes: tuple[str, ...] = ()
    noisy: Mixture | None = None
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    _other_doubts: tuple[str, ...] = ()
    # The places that the table shows, if they were chosen.
    _places: tuple[int, ...] = ()

    @cached_property
    def solution(self) -> Array:
        """x, with its sign and norm. It is real if the classical answer is."""
        self._check_listed()
        return self._found.dense(self._problem.task.dimension)

    @cached_property
    def expected(self) -> Array:
        """The classical answer."""
        self._check_listed()
        return self._trial.exact.dense(self._problem.task.dimension)

    @cached_property
    def entries(self) -> dict[int | str, complex]:
        """x by name for a system of equations; otherwise its nonzero entries by index.

        Of a grid that is too large to list, it has an evenly spaced sample.
        """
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
        """Whether the circuit is certain to keep its promises."""
        return not (self.faults or self.doubts)

    @property
    def faults(self) -> list[str]:
        """Each promise that the circuit broke, or each part of the program that qlc misread."""
        if self._reading and self._reading.faults:
            return list(self._reading.faults)
        return self._verdict.faults or list(self._other_faults)

    @property
    def doubts(self) -> list[str]:
        """Each promise that a truncated run could neither confirm nor refute."""
        return [] if self.faults else self._verdict.doubts or list(self._other_doubts)

    def at(self, indices: Iterable[int]) -> Array:
        """x at these places, however many unknowns there are.

        qlc.compile_file("examples/poisson.qlc").run().at([0, 2000])
        """
        return self._beside(checked_places(indices, self._problem))[0]

    @cached_property
    def report(self) -> JsonObject:
        """The compiler's report, with what the run found."""
        found: JsonObject = {"solution": self._listed(), "error": self.error, "passed": self.passed}
        found |= {"faults": self.faults, "simulated_success_probability": self.success_probability}
        if self._trial.margins:
            found["tensor"] = comparison_report(self._trial) | {"doubts": self.doubts}
        if self._places:
            found["at"] = dict(zip(self._places, (self.at(self._places) + 0j).tolist(), strict=True))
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
        result: JsonObject = plain(start | found)
        return result

    def plot(self) -> Any:
        """A Matplotlib figure of the solution, the classical answer and the error."""
        from qlc.answers.display.plots import figure

        title, sample = describe.title(self._problem), self._sample(_PLOTTED) if self._trial.grid else None
        return figure(self._problem, title, self._found, self._exact, self.error, sample)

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
    def _verdict(self) -> Verdict:
        return verdict_of(self._trial, self._problem.options.precision)

    @cached_property
    def _found(self) -> Entries:
        if self._trial.grid:
            return Entries(self._exact.indices, self._beside(self._exact.indices)[0])
        indices, amplitudes = self._trial.amplitudes
        inside = indices < self._problem.task.dimension
        return Entries(indices[inside], self._in_units(amplitudes[inside]))

    @cached_property
    def _exact(self) -> Entries:
        if not (grid := self._trial.grid):
            return self._trial.exact
        indices = flat_indices(self._sample(_PLOTTED), grid.sizes)
        return Entries(indices, grid.at(indices))

    def _sample(self, count: int) -> list[Array]:
        """Evenly spaced indices along each axis of the grid, which make about so many points."""
        assert self._trial.grid
        sizes = self._trial.grid.sizes
        each = round(count ** (1 / sum(size > 1 for size in sizes)))
        return [np.unique([size * (2 * k + 1) // (2 * each) for k in range(each)]) for size in sizes]

    def _beside(self, indices: Array) -> tuple[Array, Array]:
        """The circuit's answer and the classical one, at these places."""
        trial = self._trial
        if not (trial.state and trial.margins):
            return self._found.at(indices), trial.exact.at(indices)
        found = self._in_units(trial.state.amplitudes(trial.readout.qubits, indices))
        return found, (trial.grid or trial.exact).at(indices)

    def _in_units(self, amplitudes: Array) -> Array:
        """A real problem's imaginary parts are error, which is shown only where it is past the promise."""
        values = amplitudes * self._trial.factor
        return values if self.faults or np.imag(self._trial.exact.values).any() else values.real

    def _check_listed(self) -> None:
        if self._trial.grid:
            message = (
                f"x was compared cell by cell, and its {self._problem.task.dimension:,} entries not listed"
            )
            raise LimitError(message, hint="`at` gives any of them, and `entries` a sample")

    def _listed(self) -> Any:
        if self._problem.task.dimension <= MOST_LISTED:
            return self.solution + 0j
        indices, values = self._found
        chosen = np.sort(np.argsort(-np.abs(values), kind="stable")[:_LARGEST_LISTED])
        if grid := self._trial.grid:
            indices = flat_indices(self._sample(_LARGEST_LISTED), grid.sizes)
            values, chosen = self._beside(indices)[0], np.arange(len(indices))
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
        trial = self._trial
        size = abs(trial.factor) * trial.amplitude if trial.margins else norm(self._found.values)
        sizes = f"{size:.6g} (classical {trial.exact_norm:.6g})"
        facts.append(("norm", sizes + ", by a scale that is classical too" * has_classical_scale(report)))
        facts.append(("error", f"{self.error:.3g}, for the precision {precision:g}"))
        facts += comparison_facts(trial, self._problem)
        if rotations := report.get("fault_tolerant", {}).get("rotations"):
            facts.append(("rotations", f"all {count(rotations)} were simulated exactly, not as T gates"))
        if self._reading:
            facts.append(("reading", str(self._reading)))
        tables = [
            self._table(),
            *([observables_table(self.observables, self._names, self.intervals)] if self.observables else []),
        ]
        verdict = [f"FAILED: {each}" for each in self.faults] + [f"UNDECIDED: {each}" for each in self.doubts]
        verdict = verdict or ["Verified: the error is within the precision."]
        return Summary(describe.title(self._problem), facts, tables, [*self._notes, *verdict])

    def _rows(self) -> tuple[str, Array]:
        """The table's first heading, and the indices under it."""
        size, unknown = self._problem.task.dimension, self._problem.unknown
        if self._places:
            return unknown, index_array(self._places)
        if grid := self._trial.grid:
            indices = flat_indices(self._sample(_ABRIDGED_ROWS - 1), grid.sizes)
            return f"{len(indices)} of {count(size)}", indices
        if size <= _MOST_ROWS or 0 < len(self._names) <= _LARGEST_LISTED:
            return unknown, np.arange(size)
        every, found, wanted = self._found.beside(self._trial.exact)
        sizes = np.maximum(np.abs(wanted), np.abs(found))
        indices = np.sort(every[np.argsort(-sizes, kind="stable")[:_ABRIDGED_ROWS]])
        return unknown if len(indices) == size else f"largest {len(indices)} of {count(size)}", indices

    def _table(self) -> list[Row]:
        (first, indices), unknown, trial = self._rows(), self._problem.unknown, self._trial
        floor = 1e-11 * trial.exact_norm / (self._problem.task.dimension**0.5 if trial.grid else 1)
        columns = (_tidied(values, floor) for values in self._beside(indices))
        # On a huge grid no entry is ever hit twice, so the shots say nothing of its size.
        sampled = None if trial.grid else self._sampled
        table: list[Row] = [[first, "circuit", "classical", *(["sampled size", "+/-"] if sampled else [])]]
        for index, *values in zip(indices.tolist(), *columns, strict=True):
            row = [self._names[index] if self._names else f"{unknown}[{index}]", *map(number, values)]
            if sampled:
                value, error, _ = sampled.magnitude(index)
                row += [number(value, 4), number(error, 2)]
            table.append(row)
        return table


def checked_places(indices: Iterable[int], problem: Problem) -> Array:
    places, size = list(indices), problem.task.dimension
    for place in places:
        if not (isinstance(place, Integral) and 0 <= place < size):
            raise QlcError(f"there is no {problem.unknown}[{place}]: the indices run from 0 to {size - 1}")
    return index_array([int(place) for place in places])


def _tidied(values: Array, floor: float) -> list[complex]:
    """Rounding noise shows as 0."""
    real, imaginary = (np.where(np.abs(part) > floor, part, 0.0) for part in (values.real, values.imag))
    result: list[complex] = (real + 1j * imaginary if imaginary.any() else real).tolist()
    return result
