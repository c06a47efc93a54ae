"""The compiler's passes, in order: from a problem to a program placed on a device."""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from qlc.ir.circuit import Block
from qlc.ir.routine import Routine
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Evolve, Observable, Problem, Solve
from qlc.model.vectors import InputVector
from qlc.passes.analysis.system import LinearSystem, evolution, linear_system
from qlc.passes.lowering import lower
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.solution import Solution
from qlc.passes.solvers.choice import solve
from qlc.passes.synthesis.states import prepare_state
from qlc.targets import Device, Placed, place
from qlc.targets.coupling import Coupling

Result = TypeVar("Result")

# A target that approximates rotations may spend this share of the precision.
_SYNTHESIS_SHARE = 0.1
# Rounding in doubles: some at every gate, adding up at random.
_ROUNDING_PER_GATE = 1e-15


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

    @property
    def least_amplitude(self) -> float:
        """Of success. It turns an error in the circuit into a relative error in the result."""
        if (predicted := self.solution.success()) is not None:
            return math.sqrt(predicted)
        if self.system is None:
            return self.problem.task.vector.norm / abs(self.solution.scale) / 2
        return min(1.0, self.system.unit / self.system.spectrum.largest / abs(self.solution.scale)) / 2

    @property
    def rotation_tolerance(self) -> float:
        """The error in operator norm that a Clifford+T target is sure to have for its rotations."""
        return _SYNTHESIS_SHARE * self.problem.options.precision * self.least_amplitude / 2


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
    def phase(self) -> float:
        """Of the factor that turns the text's amplitudes into the answer."""
        return math.remainder(cmath.phase(self.synthesis.solution.scale) + self.placed.phase, math.tau) + 0.0


@dataclass(frozen=True)
class Measurement:
    """An observable with its Hadamard tests, by part. It has none if the main circuit's counts give it."""

    observable: Observable
    scale: float
    circuits: dict[str, Compiled]


def synthesise(problem: Problem, device: Device, driver: Driver) -> Synthesis:
    task = problem.task
    precision = problem.options.precision * (1 - _SYNTHESIS_SHARE * device.is_approximate) * (1 - 1e-4)
    system, unit, spent = None, task.vector.norm, 0.0
    try:
        if isinstance(task, Solve):
            linear = driver.run("analyse", lambda: linear_system(problem, task, precision))
            solution = driver.run("synthesise", lambda: solve(linear))
            system, unit, spent = linear, linear.unit, linear.spent
        elif isinstance(task, Evolve):
            from qlc.passes.evolution import evolve

            analysed = driver.run("analyse", lambda: evolution(problem, task, precision))
            solution, spent = driver.run("synthesise", lambda: evolve(analysed)), analysed.spent
        else:
            qubits = tuple(range(qubits_for(task.vector.size)))
            solution = driver.run(
                "synthesise",
                lambda: Solution(prepare_state(task.vector), qubits, (), 1, 0, lambda: 1.0, "prepare"),
            )
    except QlcError as error:
        raise error.at(problem.span) from None
    solution = replace(solution, scale=solution.scale * unit, error_bound=solution.error_bound + spent)
    return Synthesis(problem, solution, system)


def finish(
    synthesis: Synthesis, device: Device, coupling: Coupling | None, level: int, driver: Driver
) -> Compiled:
    """Lower, optimise and place."""
    solution, options = synthesis.solution, synthesis.problem.options
    routine = driver.run("lower", lambda: lower(solution.block))
    if options.max_qubits is not None and routine.width > options.max_qubits:
        raise QlcError(
            f"the narrowest circuit found has {routine.width} qubits, "
            f"but `max_qubits` is {options.max_qubits}",
            synthesis.problem.span,
        )
    everything, held = frozenset(range(routine.width)), frozenset(solution.qubits)
    # The weight flagged as ill lies outside the successful branch, so that must stay as it is.
    boundary = Boundary(
        zero=everything - held if synthesis.is_subroutine else everything,
        postselected=frozenset() if solution.ill else everything - held,
    )
    for name, transform in optimiser_passes(level, boundary, options.optimise_for):
        routine = driver.run(name, lambda: transform(routine))  # noqa: B023
    amplitude = synthesis.least_amplitude
    rounding = _ROUNDING_PER_GATE * math.sqrt(routine.step_count + 100) / amplitude
    # An error e in the amplitudes moves the normalised state by at most 2 e / amplitude.
    tolerance = max(0, options.precision - solution.error_bound - rounding) * amplitude / 2
    fixed = solution.qubits if synthesis.is_subroutine else ()
    placed = driver.run(
        "place", lambda: place(routine, device, coupling=coupling, tolerance=tolerance, fixed=fixed)
    )
    error_bound = solution.error_bound + rounding + 2 * placed.error / amplitude
    if error_bound > options.precision * (1 + 1e-12):
        raise QlcError(
            f"rounding errors in this circuit may pass the precision {options.precision:g}",
            synthesis.problem.span,
            hint=f"a precision of about {10 * error_bound:.0e} can be promised",
        )
    return Compiled(synthesis, routine, placed, min(error_bound, options.precision))


def measurements(
    synthesis: Synthesis, device: Device, coupling: Coupling | None, level: int
) -> list[Measurement]:
    found = []
    for observable in synthesis.problem.observables:
        from qlc.passes.observables import hadamard_tests

        scale, parts = hadamard_tests(observable, synthesis.problem, synthesis.solution)
        circuits = {
            part: finish(replace(synthesis, solution=test), device, coupling, level, Driver())
            for part, test in parts.items()
        }
        found.append(Measurement(observable, scale, circuits))
    return found
