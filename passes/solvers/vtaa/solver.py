"""The solver `vtaa`: variable-time amplitude amplification (Ambainis, arXiv:1010.4458), in the form of
Childs, Kothari and Somma (arXiv:1511.02306, section 5).

    |b>  ->  sum_j P_j(A) Stop_j(A) |b>,  where Stop_j picks a band of singular values and P_j inverts it

Registers: the encoding's; `failed`; and a flag `running` for each stage but the last.
Circuit: each stage stops the singular values that are large enough, by gapped phase estimation, inverts those
with a polynomial no longer than they need, and amplifies what has not failed. Last, the stopping flags are
uncomputed, which leaves a pure state.

Estimation and inversion are signal processing on one qubit each, with only the phases controlled: in a branch
that has stopped, the queries cancel in pairs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, reading
from qlc.model.arrays import Array
from qlc.passes.algebra import Encoding, Operator, Port, Solution, closed, load
from qlc.passes.algebra.signal import alternate, projector_phase
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import encodings
from qlc.passes.knowledge.ledger import SCALE, record
from qlc.passes.polynomials.phases import Phases, find_phases
from qlc.passes.queries.walk import reflect
from qlc.passes.solvers.degrees import PHASE_SHARE, affordable_encoding
from qlc.passes.solvers.vtaa import boosts as schedule
from qlc.passes.solvers.vtaa.boosts import Boost
from qlc.passes.solvers.vtaa.stopping import Stages
from qlc.passes.systems.results import solved
from qlc.passes.systems.system import LinearSystem

_CASES_PER_STAGE = 8
# Stopping, stopped branches and amplification make a run about this many times its longest polynomial.
_ROUGH_OVERHEAD = 3


class _BoostPlan(NamedTuple):
    """The boost after each stage, and the `gain` by which they multiply the result."""

    boosts: Sequence[Boost]
    gain: complex = 1
    warnings: tuple[str, ...] = ()


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    return [Offer(partial(_build, system))]


def _build(system: LinearSystem) -> Solution:
    query = _encoding(system)
    stages = Stages(system, query.alpha)
    least_amplitude = stages.gain * query.alpha / system.spectrum.largest
    allowed = PHASE_SHARE * stages.tolerance / 4 / len(stages.edges)
    stops = [find_phases(stop, allowed) for stop in stages.stops]
    inverses = [find_phases(each.coefficients, allowed * least_amplitude) for each in stages.inverses]
    inverse_residual = max(each.residual for each in inverses) / least_amplitude
    residual = 2 * sum(each.residual for each in stops) + inverse_residual
    stop_queries = [each.degree for each in stops]
    queries = [each.degree + 1 + stop for each, stop in zip(inverses, [*stop_queries, 0], strict=True)]
    queries.append(1 + sum(stop_queries))
    plan = _schedule(stages, queries)
    gates = _gates(system, query.encoding, stops, inverses, plan.boosts)
    shape = query.shape[1], query.shape[0] if system.is_subroutine else 1
    count = schedule.total_queries(plan.boosts, queries)
    staged = Operator.built(gates, 1.0, query, shape=shape, queries=count)
    result = closed(staged.scaled(1 / (stages.gain * query.alpha * plan.gain)), system.is_subroutine)

    def success() -> float | None:
        found = system.knowledge.success(lambda values: stages.response(values / query.alpha))
        return found and min(1.0, found * abs(plan.gain) ** 2)

    runs = " ".join(str(boost.runs) for boost in plan.boosts)
    details: dict[str, float | str] = {"stages": len(inverses), "runs_per_stage": runs, "alpha": query.alpha}
    error = (stages.error + residual) * (1 + system.leak)
    return solved(system, result, error, "vtaa", success, details, warnings=plan.warnings)


def _encoding(system: LinearSystem) -> Operator:
    return affordable_encoding(
        system,
        encodings(system.matrix, system.options),
        lambda alpha: _ROUGH_OVERHEAD * Stages(system, alpha).longest_degree,
        lambda alpha, effort: Stages(system, alpha).longest_degree * (effort + 6),
    )


def _schedule(stages: Stages, queries: list[int]) -> _BoostPlan:
    """Plan the boosts. b's weights tell |x|, so they shape the circuit only under `norm = auto`."""
    system, plain = stages.system, [schedule.NO_BOOST] * len(stages.edges)
    if system.options.amplify in ("none", 0):
        return _BoostPlan(plain)
    if not system.knowledge.has_weights:
        reason = (
            "amplification reflects about b, which `input(n)` does not give"
            if system.is_subroutine
            else "the system is too large to predict what amplification does to the solution's scale"
        )
        return _BoostPlan(plain, warnings=(f"`vtaa` runs its stages without amplifying them: {reason}",))

    def survivors(use: str) -> Array:
        measure = system.knowledge.weights_for(use)
        assert measure
        return np.asarray(measure.weights @ stages.good(measure.values / stages.alpha))

    if system.options.norm == "auto":
        cases = survivors("amplification_schedule_from_spectral_weights")[None]
        choices = schedule.FOR_KNOWN_VECTOR
    else:
        record("amplification_schedule_from_spectrum_bounds")
        top = min(1, system.spectrum.largest / stages.alpha)
        values = np.geomspace(stages.edges[-1], top, _CASES_PER_STAGE * len(plain))
        cases, choices = stages.good(values), schedule.FOR_ANY_VECTOR
    boosts = schedule.BoostSearch(queries, cases, choices).best()
    if all(boost.runs == 1 for boost in boosts):
        return _BoostPlan(plain)
    return _BoostPlan(boosts, schedule.total_gain(boosts, survivors(SCALE)))


def _gates(
    system: LinearSystem,
    encoding: Encoding,
    stops: list[Phases],
    inverses: list[Phases],
    boosts: Sequence[Boost],
) -> Encoding:
    """Build the stages. running[j] is 1 where a branch ran past stage j, and `failed` if inversion failed."""
    failed = encoding.width
    running = tuple(range(failed + 1, failed + 1 + len(stops)))
    c = Builder("vtaa_input", failed + 1)
    load(c, system.vector, encoding.rows)
    so_far = c.block()
    for j, (phases, boost) in enumerate(zip(inverses, boosts, strict=True)):
        earlier, own = running[:j][-1:], running[j : j + 1]
        c = Builder(f"vtaa_stage_{j + 1}", failed + 1 + j + len(own))
        c.call(so_far)
        if own:
            _apply(c, _signal_block("gapped_estimation", encoding, stops[j]), *own, *earlier)
        with c.within() as act:
            # A branch stops here if it ran on at the stage before, and not at this one.
            for before, now in pairwise((*earlier, *own)):
                c.x(before, now)
            act()
            _apply(c, _signal_block("inversion", encoding, phases), failed, *(earlier or [~q for q in own]))
        so_far = boost.applied(c.block(), (failed,))

    c = Builder("vtaa", so_far.width)
    c.call(so_far)
    c.call(encoding.block, inverse=True)
    reflect(c, encoding.columns)
    with c.inverted():
        for j, phases in enumerate(stops):
            block = _signal_block("gapped_estimation", encoding.adjoint(), phases)
            _apply(c, block, running[j], *running[:j][-1:])
    return encoding.wrapped(c.block(), adjoint=True)


def _apply(c: Builder, block: Block, signal: int, *controls: int) -> None:
    with c.controlled(*controls):
        c.call(block, (*range(block.width - 1), signal))


def _signal_block(name: str, encoding: Encoding, phases: Phases) -> Block:
    """Go from the row port and back, leaving a signal qubit at 0 with the polynomial as its amplitude.

    That holds anywhere in a singular value's plane, not only on the port, if the first and last phases are
    equal. The plane is then reflected about the port. An odd polynomial takes one more query, to come back.
    """
    c, degree = Builder(name, encoding.width), phases.degree
    signal = c.qubit()
    end = (float(phases.angles[0]) - (degree - 2) % 4 * math.pi / 2) / 2
    angles: Array = np.concatenate([[end], phases.angles[1:], [end - math.pi / 2]])

    def turn(k: int, port: Port) -> None:
        projector_phase(c, reading(port.flags), signal, float(angles[k]))

    with c.within() as act:
        c.h(signal)
        act()
        c.rz(-(degree - 1) % 4 * math.pi, signal)
        turn(0, encoding.rows)
        alternate(c, encoding, degree + degree % 2, turn, adjoint=True)
        if degree % 2 == 0:
            turn(degree, encoding.rows)
    return c.block()
