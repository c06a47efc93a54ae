"""The search behind `precision = auto`. Each candidate is compiled in full, and judged as it would run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from qlc import pipeline
from qlc.answers.schemas.report import NoiseForecast
from qlc.answers.tuning.forecast import forecast
from qlc.measurements import measurements
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.options import ENCODINGS, FINEST_PRECISION, Options
from qlc.model.problem import Evolve, Problem, Solve
from qlc.passes.knowledge.ledger import SOLUTION
from qlc.settings import Settings
from qlc.targets.error_rates import ErrorRates

# Close together at first, where one step of a polynomial's degree matters.
_PRECISIONS = [0.95, 0.75, 0.6, 0.45, 0.35, 0.27, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01]
_PRECISIONS += [float(f"{digit}e-{power}") for power in range(3, 11) for digit in (3, 1)]
# A family whose noise alone is this many times the best total will not come back at a finer precision.
_HOPELESS = 1.3
# Past this many faults in a run, nothing of x is left.
_MOST_FAULTS = 10

Changes = dict[str, str]


class _Candidate(NamedTuple):
    """One choice of options, compiled and judged.

    `error` is the infidelity, plus the squared error of the norm where observables need that. `faults` is the
    expected number of faults in a run. A circuit that `is_classical` only loads a classically computed x.
    """

    options: Options
    forecast: NoiseForecast
    error: float
    faults: float
    is_classical: bool

    @property
    def rank(self) -> tuple[bool, float, float]:
        """The key to sort by: classical circuits last, then the least error, then the finest precision."""
        error = round(math.log(self.error + FINEST_PRECISION**2), 3)
        return self.is_classical, error, self.options.precision


def tuned(problem: Problem, settings: Settings) -> Problem:
    """Return the problem with the options of least total error. Only options left at `auto` are changed."""
    if settings.two_qubit_error is None and not ErrorRates(settings.device).pair.usual:
        raise QlcError(
            f"`precision = auto` weighs the algorithm's error against noise, but the target "
            f"`{settings.device.name}` has no error rates",
            problem.span,
            hint="give `--two-qubit-error RATE` (`two_qubit_error` in Python), or a device that has rates",
        )
    if settings.two_qubit_error == 0:
        raise QlcError(
            "`precision = auto` needs an error rate above 0: without noise, finer is always better",
            problem.span,
        )
    search = _Search(problem, settings)
    for changes in [{}, *_methods(problem)]:
        search.descend(problem.options.updated(changes))
    for changes in _variants(problem):
        search.vary(changes)
    return replace(problem, options=search.best.options)


def _methods(problem: Problem) -> Iterator[Changes]:
    """Yield the methods to try besides `auto`, which takes the cheapest and not the least noisy."""
    task, options = problem.task, problem.options
    if isinstance(task, Solve) and options.method == "auto" and options.norm != "measure":
        yield from ({"method": method} for method in ("shifted", "qsvt"))
        # The counts of `reflection` do not show the norm of x, which observables need.
        if not problem.observables:
            yield {"method": "reflection"}
    if isinstance(task, Evolve) and options.simulation == options.order == "auto":
        yield from ({"simulation": simulation} for simulation in ("trotter", "qsp"))


def _variants(problem: Problem) -> Iterator[Changes]:
    """Yield the changes of other options that may give a less noisy circuit."""
    options, is_solve = problem.options, isinstance(problem.task, Solve)
    if is_solve and options.precondition == options.method == "auto":
        yield from ({"precondition": kind} for kind in ("none", "diagonal"))
    if is_solve and options.encoding == "auto":
        yield from ({"encoding": encoding} for encoding in ENCODINGS)
    if options.optimise_for == "gates":
        yield {"optimise_for": "qubits"}
    if options.amplify == "auto" and options.norm != "unknown":
        yield {"amplify": "none"}


class _Search:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        self._candidates: dict[Options, _Candidate | None] = {}
        self._refusals: list[QlcError] = []

    @property
    def best(self) -> _Candidate:
        if not (built := [each for each in self._candidates.values() if each]):
            raise self._refusals[0]
        return min(built, key=lambda each: each.rank)

    def descend(self, options: Options) -> None:
        """Try finer and finer precisions, until the noise has taken over or the algorithm's error is gone."""
        refused = 0
        for precision in _PRECISIONS:
            if (candidate := self._tried(replace(options, precision=precision))) is None:
                if (refused := refused + 1) == 3:
                    return
                continue
            noise = candidate.forecast["noise"]
            is_behind = noise > _HOPELESS * self.best.error and not self.best.is_classical
            if is_behind or candidate.faults > _MOST_FAULTS:
                return
            is_exact = candidate.error < FINEST_PRECISION**2 and precision <= Options.precision
            if precision**2 < noise / 20 or is_exact:
                return

    def vary(self, changes: Changes) -> None:
        """Try these changes to the best options so far, at their precision and at its two neighbours."""
        best = self.best
        place = _PRECISIONS.index(best.options.precision)
        for step in (0, 1, -1):
            precision = _PRECISIONS[min(max(0, place + step), len(_PRECISIONS) - 1)]
            candidate = self._tried(replace(best.options.updated(changes), precision=precision))
            if candidate is None or candidate.error > 2 * best.error or candidate.faults > _MOST_FAULTS:
                return

    def _tried(self, options: Options) -> _Candidate | None:
        if options not in self._candidates:
            try:
                self._candidates[options] = self._judged(options)
            except QlcError as refusal:
                self._candidates[options] = None
                self._refusals.append(refusal)
        return self._candidates[options]

    def _judged(self, options: Options) -> _Candidate:
        report_progress(f"trying precision {options.precision:g}")
        settings, driver = self._settings, pipeline.Driver()
        problem = replace(self._problem, options=options)
        compiled = pipeline.fitted(problem, driver, lambda each: pipeline.finish(each, settings, driver))
        synthesis = compiled.synthesis
        found = forecast(compiled, settings)
        error = found["infidelity"]
        if problem.observables:
            error += found["norm_error"] ** 2
        faults = sum(compiled.placed.faults(settings.two_qubit_error))
        candidate = _Candidate(options, found, error, faults, SOLUTION in synthesis.solution.classical)
        if all(candidate.rank < each.rank for each in self._candidates.values() if each):
            # The observables' circuits are wider, and must fit as well.
            plain = replace(synthesis.problem, options=replace(options, readout="shots"))
            measurements(replace(synthesis, problem=plain), replace(settings, level=0))
        return candidate
