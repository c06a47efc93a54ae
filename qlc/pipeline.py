"""The compiler's passes, in order: from a problem to a program placed on a device."""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, TypeVar

from qlc.ir.circuit import Block
from qlc.ir.routine import Routine
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError, counted
from qlc.model.diagnostics.progress import report_progress
from qlc.model.options import FINEST_PRECISION
from qlc.model.problem import Evolve, Integrate, Observable, Problem, Solve
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra.solution import ESTIMATED, Solution
from qlc.passes.knowledge.ledger import SCALE, SOLUTION, record, recording
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.presolve.smoothing import shortened
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.presolve.tidying import evolution, linear_system
from qlc.passes.synthesis.lowering import lower
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.synthesis.style import styled_for
from qlc.passes.tasks.prepare import multiplication
from qlc.passes.tasks.solve import solve
from qlc.targets import Device, Placed, place
from qlc.targets.coupling import Coupling
from qlc.targets.estimates import fault_tolerant_counts, t_per_rotation

Result = TypeVar("Result")

# A target that approximates rotations may spend this share of the precision.
_SYNTHESIS_SHARE = 0.1
# The solver inside amplitude estimation gets this share, so that its error is small beside the sampling's.
_LADDER_SHARE = 0.2
# Rounding in doubles: some at every gate, adding up at random.
_ROUNDING_PER_GATE = 1e-15
# Shortening a smooth vector may spend all that rounding will not.
_PREPARING_SHARE = 0.95


@dataclass
class Driver:
    """Runs passes, times them, and shows each one's circuit to `watcher`."""

    watcher: Callable[[str, Block | Routine], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)

    def run(self, name: str, work: Callable[[], Result]) -> Result:
        report_progress(name)
        start = time.perf_counter()
        result = work()
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start
        circuit = result.block if isinstance(result, Solution) else result
        if self.watcher and isinstance(circuit, Block | Routine):
            self.watcher(name, circuit)
        return result


@dataclass(frozen=True)
class Synthesis:
    """A task's circuit before lowering, with its scale and error in the problem's own terms."""

    problem: Problem
    solution: Solution
    system: LinearSystem | None = None

    @property
    def is_subroutine(self) -> bool:
        return isinstance(self.problem.task.vector, InputVector)

    def estimated(self) -> Synthesis:
        """Marked as counted by formula."""
        warnings = tuple(dict.fromkeys((*self.solution.warnings, ESTIMATED)))
        return replace(self, solution=replace(self.solution, warnings=warnings))

    @property
    def least_amplitude(self) -> float:
        """Of success. It turns an error in the circuit into a relative error in the result."""
        if (predicted := self.solution.success()) is not None:
            return math.sqrt(predicted)
        return max(math.sqrt(self.least_success or 0), self._amplitude_for_any_vector)

    @property
    def least_success(self) -> float | None:
        """A proved bound, on a grid that is too large to predict the success."""
        solution, system = self.solution, self.system
        if isinstance(self.problem.task, Integrate):
            is_proved = solution.least_amplitude and "covers_success_from" not in solution.details
            amplitude = solution.least_amplitude if is_proved else None
        else:
            norm = system.knowledge.least_norm() if system else None
            amplitude = norm * system.unit / abs(solution.scale) if norm and system else None
        return amplitude and min(1.0, amplitude * (1 - solution.error_bound)) ** 2

    @property
    def expected_amplitude(self) -> float | None:
        """Of success, as predicted or as the option `norm` implies. No promise rests on it."""
        if self.is_subroutine and self.system:
            return None
        if (predicted := self.solution.success()) is not None:
            return math.sqrt(predicted)
        if self.system and (given := self.system.norm):
            return min(1.0, given * self.system.unit / abs(self.solution.scale))
        return None

    @property
    def assured_amplitude(self) -> float:
        """What shapes the gates of a Clifford+T target. It does not depend on x, unless the scale does."""
        if self.solution.least_amplitude or (self.system and SCALE not in self.solution.classical):
            return self._amplitude_for_any_vector
        if self.system is not None:
            record("rotation_tolerance")
        return self.least_amplitude

    @property
    def rotation_tolerance(self) -> float:
        """The error in operator norm that a Clifford+T target is sure to have for its rotations."""
        return _SYNTHESIS_SHARE * self.problem.options.precision * self.assured_amplitude / 2

    @property
    def _amplitude_for_any_vector(self) -> float:
        if self.solution.least_amplitude:
            return self.solution.least_amplitude
        if self.system is None:
            return self.problem.task.vector.norm / abs(self.solution.scale) / 2
        least = self.system.unit / self.system.spectrum.largest / math.hypot(1, self.system.outside_range)
        return min(1.0, least / abs(self.solution.scale)) * (1 - self.solution.error_bound)


@dataclass(frozen=True)
class Compiled:
    synthesis: Synthesis
    routine: Routine
    placed: Placed
    error_bound: float

    @property
    def solution_qubits(self) -> tuple[int, ...]:
        """Where they end, in the text."""
        return tuple(self.placed.layout[qubit] for qubit in self.synthesis.solution.qubits)

    @property
    def resources(self) -> dict[str, int]:
        """The text's counts, with those of T gates where they are the target's cost."""
        if self.synthesis.problem.options.machine.counts_t_gates:
            t_counts = {key: self.t_figures[key] for key in ("t_count", "t_count_at_precision")}
            return {**self.placed.resources, **t_counts}
        return self.placed.resources

    @cached_property
    def t_figures(self) -> dict[str, Any]:
        """Of the text, or where that has other gates than an error-corrected machine, of the routine.

        `t_count_at_precision` prices a remaining rotation by the error that it may have, not at a flat rate.
        """
        tolerance = self.synthesis.rotation_tolerance
        figures: dict[str, Any] = {
            **(self.placed.t_figures or fault_tolerant_counts(self.routine, tolerance))
        }
        each = t_per_rotation(figures["rotations"], tolerance)
        total = figures["t_count"] + (each - figures["t_per_rotation"]) * figures["rotations"]
        return {**figures, "t_per_rotation_at_precision": each, "t_count_at_precision": total}

    @property
    def phase(self) -> float:
        """Of the factor that turns the text's amplitudes into the answer."""
        return math.remainder(cmath.phase(self.synthesis.solution.scale) + self.placed.phase, math.tau) + 0.0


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


def synthesise(problem: Problem, device: Device, driver: Driver) -> Synthesis:
    with styled_for(problem.options):
        return _synthesised(problem, device, driver)


def _synthesised(problem: Problem, device: Device, driver: Driver) -> Synthesis:
    task = problem.task
    precision = problem.options.precision * (1 - _SYNTHESIS_SHARE * device.is_approximate) * (1 - 1e-4)
    system, unit, spent = None, task.vector.norm, 0.0
    try:
        if isinstance(task, Solve):
            linear = driver.run("analyse", lambda: linear_system(problem, task, precision))
            solution = driver.run("synthesise", lambda: _solved(linear, problem, precision))
            system, unit, spent = linear, linear.unit, linear.spent
        elif isinstance(task, Evolve):
            from qlc.passes.tasks.evolve import evolve

            analysed = driver.run("analyse", lambda: evolution(problem, task, precision))
            solution = driver.run("synthesise", lambda: evolve(analysed))
            spent = analysed.spent
        elif isinstance(task, Integrate):
            from qlc.passes.tasks.integrate import integrate

            solution, unit = (
                driver.run("synthesise", lambda: integrate(task, problem.options, precision)),
                1.0,
            )
        elif (matrix := task.matrix) is not None:
            solution = driver.run("synthesise", lambda: multiplication(matrix, problem.options))
        else:
            solution, unit = driver.run("synthesise", lambda: _prepared(task.vector, precision)), 1.0
    except QlcError as error:
        raise error.at(problem.span) from None
    solution = replace(solution, scale=solution.scale * unit, error_bound=solution.error_bound + spent)
    return Synthesis(problem, solution, system)


def _prepared(vector: Vector, precision: float) -> Solution:
    short, error = shortened(vector, _PREPARING_SHARE * relative_tolerance(precision))
    qubits = tuple(range(qubits_for(vector.size)))
    block, bound = prepare_state(short), state_error(error)
    return Solution(block, qubits, (), short.norm, bound, lambda: 1.0, "prepare", least_amplitude=1.0)


def _solved(system: LinearSystem, problem: Problem, precision: float) -> Solution:
    try:
        return solve(system)
    except LimitError as refusal:
        from qlc.passes.tasks.advice import advised

        raise advised(refusal, problem, precision) from None


def finish(
    synthesis: Synthesis, device: Device, coupling: Coupling | None, level: int, driver: Driver
) -> Compiled:
    """Lower, optimise and place."""
    solution, options = synthesis.solution, synthesis.problem.options
    routine = driver.run("lower", lambda: lower(solution.block))
    if not device.is_fault_tolerant:
        _check_width(routine.width, synthesis.problem)
        routine, lowered = _optimised(routine, synthesis, level, driver), routine
        solution = _with_merging_noted(solution, lowered, routine)
    with recording("target") as ledger:
        amplitude = synthesis.assured_amplitude if device.is_approximate else None
    synthesis = replace(synthesis, solution=ledger.signed(solution))
    amplitude = amplitude or synthesis.least_amplitude
    rounding = _ROUNDING_PER_GATE * math.sqrt(routine.step_count + 100) / amplitude
    rounding *= not solution.is_estimated
    # An error e in the amplitudes moves the normalised state by less than (1 + precision) e / amplitude.
    leverage = (1 + options.precision if device.is_fault_tolerant else 2) / amplitude
    tolerance = max(0, options.precision - solution.error_bound - rounding) / leverage
    if device.is_fault_tolerant:
        placed = driver.run("place", lambda: _fault_tolerant(synthesis, device, coupling, tolerance))
    else:
        fixed = solution.qubits if synthesis.is_subroutine else ()
        if device.is_approximate and options.only_counts:
            device, synthesis = _only_counted(routine, tolerance, device, synthesis)
        placed = driver.run(
            "place", lambda: place(routine, device, coupling=coupling, tolerance=tolerance, fixed=fixed)
        )
    synthesis = synthesis.estimated() if placed.is_sketch else synthesis
    error_bound = solution.error_bound + rounding + leverage * placed.error
    if error_bound > options.precision * (1 + 1e-12):
        raise QlcError(
            f"rounding errors in this circuit may pass the precision {options.precision:g}",
            synthesis.problem.span,
            hint=f"a precision of about {10 * error_bound:.0e} can be promised",
        )
    return Compiled(synthesis, routine, placed, min(error_bound, options.precision))


def _check_width(width: int, problem: Problem) -> None:
    if (most := problem.options.max_qubits) is not None and width > most:
        raise QlcError(
            f"the narrowest circuit found has {width} qubits, but `max_qubits` is {most}", problem.span
        )


def _optimised(routine: Routine, synthesis: Synthesis, level: int, driver: Driver) -> Routine:
    solution, options = synthesis.solution, synthesis.problem.options
    everything, held = frozenset(range(routine.width)), frozenset(solution.qubits)
    # The weight flagged as ill, and a survey's other guesses, lie outside the successful branch.
    boundary = Boundary(
        zero=everything - held if synthesis.is_subroutine else everything,
        postselected=frozenset() if solution.ill or solution.survey else everything - held,
    )
    for name, transform in optimiser_passes(level, boundary, options.optimise_for):
        routine = driver.run(name, lambda: transform(routine))  # noqa: B023
    return routine


def _with_merging_noted(solution: Solution, before: Routine, after: Routine) -> Solution:
    """The solution with no queries left, and a warning, if the optimiser has multiplied them all out."""
    queries, old, new = solution.queries, before.cx_count, after.cx_count
    # Any gate on two qubits takes at most three CX gates.
    is_one_gate = after.width == 2 and new <= 3 < old
    if queries < 2 or not (is_one_gate or (new < queries <= old and new < old / 10)):
        return solution
    warning = (
        f"the optimiser multiplied {queries:,} queries out into {counted(new, 'two-qubit gate')}, so the "
        "circuit holds a classically computed answer; optimisation level 1 keeps the queries"
    )
    return replace(
        solution,
        queries=0,
        classical=(*solution.classical, SOLUTION),
        details={**solution.details, "merged_queries": queries},
        warnings=(*solution.warnings, warning),
    )


def _only_counted(
    routine: Routine, tolerance: float, device: Device, synthesis: Synthesis
) -> tuple[Device, Synthesis]:
    """For `estimate` on a Clifford+T target: rotations stay whole where approximating them is slow."""
    from qlc.targets.clifford_t import is_quickly_approximated

    if not synthesis.solution.is_estimated and is_quickly_approximated(routine, tolerance):
        return device, synthesis
    return replace(device, gates=(*device.gates, "rx", "ry", "rz")), synthesis.estimated()


def _fault_tolerant(
    synthesis: Synthesis, device: Device, coupling: Coupling | None, tolerance: float
) -> Placed:
    from qlc.passes.fault_tolerant import fault_tolerant
    from qlc.targets.feed_forward import place_procedure

    circuit = fault_tolerant(synthesis.solution.block, tolerance, synthesis.problem.options)
    _check_width(circuit.width, synthesis.problem)
    return place_procedure(circuit, device, coupling)


def measurements(
    synthesis: Synthesis, device: Device, coupling: Coupling | None, level: int
) -> list[Measurement]:
    def finished(source: Synthesis, circuit: Solution) -> Compiled:
        return finish(replace(source, solution=circuit), device, coupling, level, Driver())

    problem, found = synthesis.problem, []
    finer = cache(lambda: _for_ladders(problem, device))
    for observable in problem.observables:
        from qlc.passes.readout.hadamard_tests import hadamard_tests

        with recording("observable") as ledger, styled_for(problem.options):
            scale, parts = hadamard_tests(observable, problem, synthesis.solution)
        circuits = {part: finished(synthesis, ledger.signed(test)) for part, test in parts.items()}
        found.append(Measurement(observable, scale, circuits))
        if problem.options.readout == "amplitude" and observable.kind != "entries":
            found[-1] = _by_amplitude(found[-1], finer(), problem.options.precision, finished)
    return found


def _for_ladders(problem: Problem, device: Device) -> Synthesis:
    precision = max(FINEST_PRECISION, _LADDER_SHARE * problem.options.precision)
    return synthesise(
        replace(problem, options=replace(problem.options, precision=precision)), device, Driver()
    )


def _by_amplitude(
    by_shots: Measurement,
    solver: Synthesis,
    precision: float,
    finished: Callable[[Synthesis, Solution], Compiled],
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
    for name, (part, k) in rungs.items():
        report_progress(f"the circuits of {observable.name}", len(circuits) / len(rungs))
        circuits[name] = finished(solver, ledger.signed(with_rounds(parts[part], k)))
    error, size = max(each.error_bound for each in circuits.values()), abs(solver.solution.scale)
    is_linear = observable.kind in ("norm", "overlap")
    solver_error = error * scale / size if is_linear else error * (2 + error) * scale / size / size
    return Measurement(observable, scale, circuits, Ladder(rungs, solver_error, by_shots))
