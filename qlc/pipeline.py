"""The compiler's passes, in order: from a problem to a program placed on a device."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from qlc.compiled import Compiled, Synthesis
from qlc.ir.circuit import Block
from qlc.ir.costs import total_width
from qlc.ir.lowering import lower
from qlc.ir.routine import Routine
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import TooWide, counted
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Problem
from qlc.model.tasks import TASKS
from qlc.passes.algebra.solution import Solution
from qlc.passes.knowledge.ledger import SOLUTION, recording
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.synthesis.style import styled_for
from qlc.passes.systems.system import LinearSystem
from qlc.settings import Settings
from qlc.targets.placement import Placed, Writers, place

Result = TypeVar("Result")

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
        # An operator makes its gates when asked, so asking here times them with the pass that designed them.
        circuit = result.block if isinstance(result, Solution) else result
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start
        if self.watcher and isinstance(circuit, Block | Routine):
            self.watcher(name, circuit)
        return result


@dataclass
class SharedWork:
    """What the rungs of a ladder reuse: definitions, and the gradient's size where they are only counted."""

    writers: Writers = field(default_factory=dict)
    angle_bits: int | None = None


def synthesise(problem: Problem, driver: Driver) -> Synthesis:
    """Analyse the problem, and design its circuit as an operator."""
    task = import_module(TASKS[type(problem.task)].module)
    try:
        with styled_for(problem.options):
            analysed = driver.run("analyse", lambda: task.analyse(problem))
            solution = driver.run("synthesise", lambda: task.design(problem, analysed))
    except QlcError as error:
        raise error.at(problem.span) from None
    return Synthesis(problem, solution, analysed if isinstance(analysed, LinearSystem) else None)


def finish(synthesis: Synthesis, settings: Settings, driver: Driver) -> Compiled:
    """Lower the circuit to small gates, optimise it, and place it on the device."""
    lowered, routine = optimised(synthesis, settings, driver)
    merged = replace(synthesis, solution=_with_merging_noted(synthesis.solution, lowered, routine))
    return driver.run("place", lambda: placed(merged, routine, settings))


def optimised(synthesis: Synthesis, settings: Settings, driver: Driver) -> tuple[Routine, Routine]:
    """The circuit in small gates, before and after the optimiser. A fault-tolerant target skips that."""
    routine = lowered = driver.run("lower", lambda: lower(synthesis.solution.block))
    if not settings.device.is_fault_tolerant:
        _check_width(routine.width, synthesis.problem)
        goal = synthesis.problem.options.optimise_for
        for name, transform in optimiser_passes(settings.level, _boundary(synthesis, routine), goal):
            routine = driver.run(name, partial(transform, routine))
    return lowered, routine


def fitted(problem: Problem, driver: Driver, complete: Callable[[Synthesis], Result]) -> Result:
    """Synthesise and `complete`. While a circuit is too wide, try again under a smaller budget of qubits."""
    synthesis = synthesise(problem, driver)
    try:
        return complete(synthesis)
    except TooWide as refusal:
        width, budget = total_width(synthesis.solution.block), problem.options.qubit_budget
        is_over = budget is None or budget > refusal.available
        smaller = refusal.available if is_over else width - (refusal.width - refusal.available)
        if smaller < 1 or (budget and not is_over and width > budget):
            raise
    return fitted(replace(problem, options=replace(problem.options, narrowed_to=smaller)), driver, complete)


def _boundary(synthesis: Synthesis, routine: Routine) -> Boundary:
    """The qubits that are known to start at 0, and those that count only where they end at 0."""
    solution, everything = synthesis.solution, frozenset(range(routine.width))
    others = everything.difference(solution.qubits)
    # The weight flagged as ill, and a survey's other guesses, lie outside the successful branch.
    postselected = frozenset() if solution.ill or solution.survey else others
    return Boundary(zero=others if synthesis.is_subroutine else everything, postselected=postselected)


def _with_merging_noted(solution: Solution, before: Routine, after: Routine) -> Solution:
    """The solution with no queries left, and a warning, if the optimiser has multiplied them all out."""
    queries, old, new = solution.queries, before.cx_count, after.cx_count
    # Any gate on two qubits takes at most three CX gates.
    is_one_gate = after.width == 2 and new <= 3 < old
    has_lost_cx = is_one_gate or (new < queries <= old and new < old / 10)
    # A query of a 2 x 2 matrix may have no CX gate to lose, and even level 1 merges such queries.
    has_lost_turns = after.width <= 2 and new <= 3 < queries and after.step_count < before.step_count / 2
    if queries < 2 or not (has_lost_cx or has_lost_turns):
        return solution
    warning = (
        f"the optimiser multiplied {queries:,} queries out into {counted(new, 'two-qubit gate')}, so the "
        f"circuit holds a classically computed answer; optimisation level {1 if has_lost_cx else 0} keeps "
        "the queries"
    )
    operator = solution.operator.restated(queries=0, uses=(*solution.classical, SOLUTION))
    details = {**solution.details, "merged_queries": queries}
    return replace(solution, operator=operator, details=details, warnings=(*solution.warnings, warning))


def placed(
    synthesis: Synthesis, routine: Routine, settings: Settings, shared: SharedWork | None = None
) -> Compiled:
    """The routine on the device, which may spend what the design and rounding have left of the precision."""
    solution, device, precision = synthesis.solution, settings.device, synthesis.problem.options.precision
    with recording("target") as ledger:
        assured = synthesis.assured_amplitude if device.is_approximate else None
    amplitude, is_sketch = assured or synthesis.least_amplitude, solution.operator.is_sketch
    rounding = 0.0 if is_sketch else _ROUNDING_PER_GATE * math.sqrt(routine.step_count + 100) / amplitude
    # An error e in the amplitudes moves the normalised state by less than (1 + precision) e / amplitude.
    leverage = (1 + precision if device.is_fault_tolerant else 2) / amplitude
    tolerance = max(0, precision - solution.error_bound - rounding) / leverage
    program, is_counted = _on_device(synthesis, routine, settings, tolerance, shared or SharedWork())
    if (error := solution.error_bound + rounding + leverage * program.error) > precision * (1 + 1e-12):
        raise QlcError(
            f"rounding errors in this circuit may pass the precision {precision:g}",
            synthesis.problem.span,
            hint=f"a precision of about {10 * error:.0e} can be promised",
        )
    signed = replace(synthesis, solution=ledger.signed(solution))
    return Compiled(signed, routine, program, min(error, precision), is_sketch or is_counted)


def _on_device(
    synthesis: Synthesis, routine: Routine, settings: Settings, tolerance: float, shared: SharedWork
) -> tuple[Placed, bool]:
    """The device's program, and whether `estimate` has only counted some of the device's own gates."""
    device, solution, options = settings.device, synthesis.solution, synthesis.problem.options
    if device.is_fault_tolerant:
        from qlc.passes.fault_tolerant import fault_tolerant
        from qlc.targets.feed_forward import place_procedure

        options = replace(options, is_past_limits=solution.operator.is_sketch)
        circuit = fault_tolerant(solution.block, tolerance, options, shared.angle_bits)
        shared.angle_bits = circuit.angle_bits if circuit.procedure.is_sketch else None
        _check_width(circuit.width, synthesis.problem)
        return place_procedure(circuit, device, settings.coupling), circuit.procedure.is_sketch
    if device.is_approximate and options.only_counts:
        from qlc.targets.clifford_t import can_be_approximated

        if solution.operator.is_sketch or not can_be_approximated(routine, tolerance, options.most_built):
            device = replace(device, gates=(*device.gates, "rx", "ry", "rz"))
    fixed = solution.qubits if synthesis.is_subroutine else ()
    program = place(
        routine, device, coupling=settings.coupling, tolerance=tolerance, fixed=fixed, shared=shared.writers
    )
    return program, device is not settings.device


def _check_width(width: int, problem: Problem) -> None:
    if (most := problem.options.max_qubits) is not None and width > most:
        message = f"the narrowest circuit found has {width} qubits, but `max_qubits` is {most}"
        raise TooWide(message, width, most).at(problem.span)
