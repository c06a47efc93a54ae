"""The solver `vtaa`: variable-time amplitude amplification (Ambainis, arXiv:1010.4458).

In the form of Childs, Kothari and Somma (arXiv:1511.02306). Each stage stops the singular values that are
large enough, by gapped phase estimation, inverts those with a polynomial no longer than they need, and
amplifies what has not failed. Estimation and inversion are signal processing on one qubit each, with only the
phases controlled: in a branch that has stopped, the queries cancel in pairs. Last, the stopping flags are
uncomputed, which leaves a pure state.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.model.arrays import Array
from qlc.passes.analysis import classical
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.encodings.choice import recipes
from qlc.passes.encodings.encoding import Encoding, Port
from qlc.passes.polynomials.fitting import state_error
from qlc.passes.polynomials.phases import Phases, find_phases
from qlc.passes.solution import Solution
from qlc.passes.solvers import schedule
from qlc.passes.solvers.parts import PHASE_SHARE, affordable_encoding, load_input, read_out
from qlc.passes.solvers.schedule import Boost
from qlc.passes.solvers.stages import Stages
from qlc.passes.synthesis.signal import alternate, projector_phase
from qlc.passes.synthesis.walk import reflect

_CASES_PER_STAGE = 8
_MOST_MEASURE_WORK = 2e9
# Stopping, stopped branches and amplification make a run about this many times its longest polynomial.
_ROUGH_OVERHEAD = 3


class _Schedule(NamedTuple):
    """`gain` is what the boosts multiply the result by."""

    boosts: Sequence[Boost]
    gain: complex = 1
    source: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def solve(system: LinearSystem) -> Solution:
    encoding = _encoding(system)
    stages = Stages(system, encoding.alpha)
    least_amplitude = stages.gain * encoding.alpha / system.spectrum.largest
    allowed = PHASE_SHARE * stages.tolerance / 4 / len(stages.edges)
    stops = [find_phases(stop, allowed) for stop in stages.stops]
    inverses = [find_phases(each.coefficients, allowed * least_amplitude) for each in stages.inverses]
    residual = (
        2 * sum(each.residual for each in stops) + max(each.residual for each in inverses) / least_amplitude
    )

    stop_queries = [each.degree for each in stops]
    queries = [each.degree + 1 + stop for each, stop in zip(inverses, [*stop_queries, 0], strict=True)]
    queries.append(1 + sum(stop_queries))
    measure = _measure(system)
    plan = _schedule(stages, queries, measure)
    c, flags = _circuit(system, encoding, stops, inverses, plan.boosts)
    qubits, flags = read_out(c, system, encoding.rows, encoding.columns, *flags)

    def success() -> float | None:
        found = system.success(lambda values: stages.response(values / encoding.alpha))
        return found and min(1.0, found * abs(plan.gain) ** 2)

    return Solution(
        c.block(),
        qubits,
        flags,
        scale=1 / (stages.gain * encoding.alpha * plan.gain),
        error_bound=state_error((stages.error + residual) * (1 + system.leak)),
        success=success,
        method="vtaa",
        encoding=encoding.name,
        queries=schedule.total_queries(plan.boosts, queries),
        classical=plan.source,
        details={
            "stages": len(inverses),
            "runs_per_stage": " ".join(str(boost.runs) for boost in plan.boosts),
            "alpha": encoding.alpha,
        },
        warnings=plan.warnings,
    )


def _encoding(system: LinearSystem) -> Encoding:
    return affordable_encoding(
        system,
        recipes(system.matrix, system.options),
        lambda alpha: _ROUGH_OVERHEAD * Stages(system, alpha).longest_degree,
        lambda alpha, cx: Stages(system, alpha).longest_degree * (cx + 6),
    )


def _measure(system: LinearSystem) -> classical.Measure | None:
    """Steps need a finer quadrature than 1/x does: as fine as it would be if the matrix were indefinite."""
    if system.is_subroutine or system.measure is None:
        return None
    spectrum = replace(system.spectrum, singular=True)
    return classical.spectral_measure(system.matrix, system.vector, spectrum, _MOST_MEASURE_WORK)


def _schedule(stages: Stages, queries: list[int], measure: classical.Measure | None) -> _Schedule:
    """b's weights tell the solution's norm, so they shape the circuit only under `norm = auto`."""
    system, plain = stages.system, [schedule.NO_BOOST] * len(stages.edges)
    if system.options.amplify in ("none", 0):
        return _Schedule(plain)
    if measure is None:
        reason = (
            "amplification reflects about b, which `input(n)` does not give"
            if system.is_subroutine
            else "the system is too large to predict what amplification does to the solution's scale"
        )
        return _Schedule(plain, warnings=(f"`vtaa` runs its stages without amplifying them: {reason}",))
    # What is missing from the weights lies outside the range, and runs on to the last stage.
    weights = np.append(measure.weights, max(0, 1 - measure.weights.sum()))
    good = weights @ stages.good(np.append(measure.values / stages.alpha, 0))
    if system.options.norm == "auto":
        source, cases, choices = "spectral_weights", good[None], schedule.FOR_KNOWN_VECTOR
    else:
        top = min(1, system.spectrum.largest / stages.alpha)
        values = np.geomspace(stages.edges[-1], top, _CASES_PER_STAGE * len(plain))
        source, cases, choices = "spectrum_bounds", stages.good(values), schedule.FOR_ANY_VECTOR
    boosts = schedule.Planner(queries, cases, choices).best()
    return _Schedule(boosts, schedule.total_gain(boosts, good), (f"amplification_schedule_from_{source}",))


def _circuit(
    system: LinearSystem,
    encoding: Encoding,
    stops: list[Phases],
    inverses: list[Phases],
    boosts: Sequence[Boost],
) -> tuple[Builder, Qubits]:
    """running[j] is 1 where a branch ran on past stage j, and `failed` where its inversion failed."""
    failed = encoding.width
    running = tuple(range(failed + 1, failed + 1 + len(stops)))
    c = Builder("vtaa_input", failed + 1)
    load_input(c, system, encoding.rows)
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
    return c, (failed, *running)


def _apply(c: Builder, block: Block, signal: int, *controls: int) -> None:
    with c.controlled(*controls):
        c.call(block, (*range(block.width - 1), signal))


def _signal_block(name: str, encoding: Encoding, phases: Phases) -> Block:
    """From the row port and back, with a signal qubit that stays 0 with the polynomial as its amplitude.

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
