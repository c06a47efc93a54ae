"""The answer that a circuit gave, beside the classical one, with a verdict."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.noisy import Mixture
from qlc.answers.checking.spot_check import SpotCheck, spot_check
from qlc.answers.checking.trial import Trial
from qlc.answers.checking.values import LARGEST_LISTED, MOST_LISTED, PLOTTED, Values, checked_places
from qlc.answers.checking.verdict import Verdict, comparison_facts, comparison_report, verdict_of
from qlc.answers.display.summary import Row, Summary, count, number
from qlc.answers.measuring.statistics import Estimate, Interval, Tally, observables_table
from qlc.answers.reports import describe
from qlc.answers.reports.report import has_classical_scale
from qlc.answers.schemas.json_data import JsonObject, plain
from qlc.answers.schemas.report import FORMAT, Report
from qlc.model.arrays import Array, norm
from qlc.model.problem import Problem
from qlc.model.windows import index_array
from qlc.reference.sampled import flat_indices

_MOST_ROWS, _ABRIDGED_ROWS = 16, 10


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
        self._values.check_listed()
        return self._values.found.dense(self._problem.task.dimension)

    @cached_property
    def expected(self) -> Array:
        """The classical answer."""
        self._values.check_listed()
        return self._trial.exact.dense(self._problem.task.dimension)

    @cached_property
    def entries(self) -> dict[int | str, complex]:
        """x by name for a system of equations; otherwise its nonzero entries by index.

        Of a grid that is too large to list, it has an evenly spaced sample.
        """
        if self._names:
            return dict(zip(self._names, self.solution.tolist(), strict=True))
        return dict(zip(self._values.found.indices.tolist(), self._values.found.values.tolist(), strict=True))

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
        return self._values.beside(checked_places(indices, self._problem))[0]

    @cached_property
    def report(self) -> JsonObject:
        """The compiler's report, with what the run found."""
        found: JsonObject = {"solution": self._values.for_json(), "error": self.error, "passed": self.passed}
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

        title, sample = (
            describe.title(self._problem),
            self._values.sample(PLOTTED) if self._trial.grid else None,
        )
        return figure(self._problem, title, self._values.found, self._values.exact, self.error, sample)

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
    def _values(self) -> Values:
        return Values(self._problem, self._trial, bool(self.faults))

    @cached_property
    def _verdict(self) -> Verdict:
        return verdict_of(self._trial, self._problem.options.precision)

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
        size = abs(trial.factor) * trial.amplitude if trial.margins else norm(self._values.found.values)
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
            indices = flat_indices(self._values.sample(_ABRIDGED_ROWS - 1), grid.sizes)
            return f"{len(indices)} of {count(size)}", indices
        if size <= _MOST_ROWS or 0 < len(self._names) <= LARGEST_LISTED:
            return unknown, np.arange(size)
        every, found, wanted = self._values.found.beside(self._trial.exact)
        sizes = np.maximum(np.abs(wanted), np.abs(found))
        indices = np.sort(every[np.argsort(-sizes, kind="stable")[:_ABRIDGED_ROWS]])
        return unknown if len(indices) == size else f"largest {len(indices)} of {count(size)}", indices

    def _table(self) -> list[Row]:
        (first, indices), unknown, trial = self._rows(), self._problem.unknown, self._trial
        floor = 1e-11 * trial.exact_norm / (self._problem.task.dimension**0.5 if trial.grid else 1)
        columns = (_tidied(values, floor) for values in self._values.beside(indices))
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


def _tidied(values: Array, floor: float) -> list[complex]:
    """Rounding noise shows as 0."""
    real, imaginary = (np.where(np.abs(part) > floor, part, 0.0) for part in (values.real, values.imag))
    result: list[complex] = (real + 1j * imaginary if imaginary.any() else real).tolist()
    return result
