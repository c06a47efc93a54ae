"""The circuits that measure each observable, by plain shots or by a ladder of amplitude estimation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from qlc.compiled import Compiled, Synthesis
from qlc.ir.routine import Invoke, Routine
from qlc.model.diagnostics.progress import report_progress
from qlc.model.options import FINEST_PRECISION
from qlc.model.problem import Observable, Problem
from qlc.passes.algebra.solution import Solution
from qlc.passes.knowledge.ledger import record, recording
from qlc.passes.synthesis.style import styled_for
from qlc.pipeline import Driver, SharedWork, finish, optimised, placed, synthesise
from qlc.settings import Settings

# The solver inside amplitude estimation gets this share, so that its error is small beside the sampling's.
_LADDER_SHARE = 0.2
# A ladder with no more distinct gates than this is optimised rung by rung, which saves a few more of them.
_MOST_REPEATED_STEPS = 2000


@dataclass(frozen=True)
class Measurement:
    """An observable with its Hadamard tests, by part. It has none if the main circuit's counts give it."""

    observable: Observable
    scale: float
    circuits: dict[str, Compiled]
    ladder: Ladder | None = None

    @property
    def by_shots(self) -> Measurement:
        return self.ladder.by_shots if self.ladder else self


@dataclass(frozen=True)
class Ladder:
    """Under `readout = amplitude`, `rungs` has each circuit's part and its Grover rounds.

    The solver's error moves the number by at most `solver_error` times |x|, or |x|^2 if the number is
    quadratic in x. `by_shots` is the plain way, for comparison.
    """

    rungs: dict[str, tuple[str, int]]
    solver_error: float
    by_shots: Measurement


def measurements(synthesis: Synthesis, settings: Settings) -> list[Measurement]:
    problem, found = synthesis.problem, []
    finer = cache(lambda: _for_ladders(problem))
    for observable in problem.observables:
        from qlc.passes.readout.hadamard_tests import hadamard_tests

        with recording("observable") as ledger, styled_for(problem.options):
            scale, parts = hadamard_tests(observable, problem, synthesis.solution)
        circuits = {part: _finished(synthesis, ledger.signed(test), settings) for part, test in parts.items()}
        found.append(Measurement(observable, scale, circuits))
        if problem.options.readout == "amplitude" and observable.kind != "entries":
            found[-1] = _by_amplitude(found[-1], finer(), problem.options.precision, settings)
    return found


def _finished(source: Synthesis, circuit: Solution, settings: Settings) -> Compiled:
    return finish(replace(source, solution=circuit), settings, Driver())


def _for_ladders(problem: Problem) -> Synthesis:
    precision = max(FINEST_PRECISION, _LADDER_SHARE * problem.options.precision)
    return synthesise(replace(problem, options=replace(problem.options, precision=precision)), Driver())


def _by_amplitude(
    by_shots: Measurement, solver: Synthesis, precision: float, settings: Settings
) -> Measurement:
    from qlc.passes.readout.amplitude import ladder_for, marked_circuits, with_rounds

    observable, amplitude = by_shots.observable, solver.expected_amplitude
    with recording("observable") as ledger, styled_for(solver.problem.options):
        scale, parts = marked_circuits(observable, solver.problem, solver.solution)
        if solver.system and amplitude:
            record("readout_rounds")
    rounds = ladder_for(observable.kind, precision, amplitude or solver.least_amplitude)
    rungs = {f"{part}-{k}": (part, k) for part in parts for k in rounds}
    circuits: dict[str, Compiled] = {}
    for part, marked in parts.items():
        ladder = {k: replace(solver, solution=ledger.signed(with_rounds(marked, k))) for k in rounds}
        circuits |= {
            f"{part}-{k}": rung for k, rung in sorted(_finished_rungs(ladder, settings, observable.name))
        }
    error, size = max(each.error_bound for each in circuits.values()), solver.solution.scale
    is_linear = observable.kind in ("norm", "overlap")
    solver_error = error * scale / size if is_linear else error * (2 + error) * scale / size / size
    return Measurement(observable, scale, circuits, Ladder(rungs, solver_error, by_shots))


def _finished_rungs(
    rungs: dict[int, Synthesis], settings: Settings, name: str
) -> Iterator[tuple[int, Compiled]]:
    """Each rung with its rounds. In a long ladder the others repeat the deepest rung's round fewer times."""
    deepest, shared = max(rungs), SharedWork()
    _, routine = optimised(rungs[deepest], settings, Driver())
    is_long = sum(len(each.steps) for each in routine.definitions()) > _MOST_REPEATED_STEPS
    loop = _loop_of_rounds(routine, deepest) if is_long else None
    for done, k in enumerate(sorted(rungs, reverse=True)):
        report_progress(f"the circuits of {name}", done / len(rungs))
        # A fault-tolerant target starts from the rung's own block, and needs only a bound on its length.
        if k == deepest or settings.device.is_fault_tolerant:
            yield k, placed(rungs[k], routine, settings, shared)
        elif loop and (times := loop.times - (deepest - k)) >= 0:
            steps = [
                loop._replace(times=times) if step is loop else step
                for step in routine.steps
                if times or step is not loop
            ]
            yield k, placed(rungs[k], replace(routine, steps=steps), settings, shared)
        else:
            yield k, finish(rungs[k], settings, Driver())


def _loop_of_rounds(routine: Routine, rounds: int) -> Invoke | None:
    """The call that repeats a Grover round. The optimiser may have written a few of the rounds out.

    A round runs the solver twice, so nothing else is nearly as long as the whole over one more round.
    """
    least = 0.9 * routine.step_count / (rounds + 1)
    loops = (
        call for call in routine.invocations if 1 < call.times <= rounds and call.routine.step_count > least
    )
    return next(loops, None)
