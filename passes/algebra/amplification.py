"""Amplitude amplification, for any solver (Brassard, Høyer, Mosca, Tapp, quant-ph/0005055)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Call, Qubits, reading
from qlc.ir.costs import phase_cost
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE
from qlc.passes.algebra.solution import Solution
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.knowledge.ledger import SCALE, record
from qlc.passes.presolve.system import LinearSystem

# Fixed-point amplification fails with at most this probability.
_FIXED_POINT_FAILURE = 0.05

UNCHECKED_NORM = "the norm given could not be checked, and `scale` is only as right as it is"

Round = tuple[float, float]
"""The phases on success and on the initial state."""

GROVER: Round = (math.pi, math.pi)


def amplify(solution: Solution, system: LinearSystem) -> Solution:
    """Follow the option `amplify`."""
    choice = system.options.amplify
    if (
        choice in ("none", 0)
        or not solution.flags
        or (choice == "auto" and not _is_worth_asking(solution, system))
    ):
        return solution
    if system.is_subroutine:
        raise QlcError("amplification reflects about b, so it cannot go with `input(n)`")
    if choice == "auto":
        assert system.norm
        _, times = amplified_cx(
            CostModel(system.options).gates(solution.block),
            system.norm / abs(solution.scale),
            solution.block.width,
        )
        return _amplified(solution, system, [GROVER], times) if times else solution
    if isinstance(choice, int):
        return _amplified(solution, system, [GROVER], choice)
    # |x| is at least 1 / largest for every b in the matrix's range.
    least = (1 - solution.error_bound) / (system.spectrum.largest * abs(solution.scale))
    least = solution.least_amplitude or least
    return _amplified(solution, system, fixed_point_rounds(least), 1)


def _is_worth_asking(solution: Solution, system: LinearSystem) -> bool:
    return not solution.is_amplified and bool(system.norm)


def amplified_cx(cx: float, amplitude: float, width: int) -> tuple[float, int]:
    """The least cost per success, and the number of rounds that gives it."""
    angle, reflections = math.asin(min(1.0, amplitude)), phase_cost(width).cx + 6
    # u / sin(u)^2 is least at u = 1.1656.
    below = max(0, math.floor((1.1656 / angle - 1) / 2))
    return min(
        (((2 * k + 1) * cx + k * reflections) / max(1e-300, math.sin((2 * k + 1) * angle) ** 2), k)
        for k in (0, below, below + 1)
    )


def fixed_point_rounds(least_amplitude: float) -> list[Round]:
    """Rounds that work for every amplitude from the least up (Yoder, Low, Chuang, arXiv:1409.3305)."""
    depth = math.acosh(_FIXED_POINT_FAILURE**-0.5)
    count = max(0, math.ceil((depth / math.atanh(min(least_amplitude, 1 - 1e-12)) - 1) / 2))
    DEGREE.check(2 * count + 1, "fixed-point amplification would take", hint="give `norm` instead")
    length = 2 * count + 1
    width = math.tanh(depth / length)
    angles = [2 * math.atan2(1, math.tan(2 * math.pi * k / length) * width) for k in range(1, count + 1)]
    return list(zip(reversed(angles), angles, strict=True))


def amplified_block(block: Block, flags: Qubits, rounds: Sequence[Round], times: int = 1) -> Block:
    """`block` from zero qubits, and then the rounds, `times` over. Success is every flag at 0."""
    operations, last = block.operations, block.operations[-1:]
    # A last step that leaves the flags alone, such as leaving a frame, need not be repeated.
    has_tail = len(operations) > 1 and isinstance(last[0], Call) and not set(last[0].qubits) & set(flags)
    core = Block(block.name, block.width, operations[:-1]) if has_tail else block
    sweep = Builder("amplification_round", block.width)
    for on_success, on_start in rounds:
        sweep.phase(on_success, *reading(flags))
        with sweep.within() as act:
            sweep.call(core, inverse=True)
            act()
            sweep.phase(on_start, *reading(tuple(range(block.width))))
    c = Builder(f"amplified_{block.name}", block.width)
    c.call(core)
    c.call(sweep.block(), times=times)
    if has_tail:
        c.add(last[0])
    return c.block()


def amplified_amplitude(amplitude: float, rounds: Sequence[Round], times: int = 1) -> complex:
    """What becomes of a real amplitude of success."""
    start = np.array([amplitude, math.sqrt(max(0, 1 - amplitude**2))])
    sweep = np.eye(2, dtype=complex)
    for on_success, on_start in rounds:
        about_start = np.eye(2) + (cmath.exp(1j * on_start) - 1) * np.outer(start, start)
        sweep = about_start @ np.diag([cmath.exp(1j * on_success), 1]) @ sweep
    return complex((np.linalg.matrix_power(sweep, times) @ start)[0])


def _amplified(solution: Solution, system: LinearSystem, rounds: Sequence[Round], times: int) -> Solution:
    """The rounds change the amplitude by a factor that depends on it, so the scale needs its prediction."""
    record(SCALE)
    predicted, warnings = solution.success(), solution.warnings
    if predicted is not None:
        before = math.sqrt(predicted)
    elif system.norm:
        before = min(1.0, system.norm / abs(solution.scale))
        warnings += (UNCHECKED_NORM,)
    else:
        raise QlcError(
            "this system is too large to predict what amplification does to the solution's scale",
            hint="give an estimate of the solution's norm with the option `norm`",
        )
    after = amplified_amplitude(before, rounds, times)
    if abs(after) < 1e-6 * before:
        raise QlcError(f"{times} rounds of amplification overshoot so far that the run would never succeed")
    if abs(after) < before:
        warnings += (f"amplification overshoots: it lowers the success probability from {before**2:.3g}",)
    if solution.is_success_rough:
        nearby = (min(1.0, before * (1 + sign * solution.error_bound)) for sign in (1, -1))
        doubt = max(
            abs(amplified_amplitude(each, rounds, times) / each * before / after - 1) for each in nearby
        )
        if doubt > 1.5 * system.options.precision:
            warnings += (
                f"these rounds may put `scale` off by {doubt:.1g} of itself; the state is as promised",
            )
    count = times * len(rounds)
    return replace(
        solution,
        block=amplified_block(solution.block, solution.flags, rounds, times),
        scale=solution.scale * before / after,
        success=lambda: None if predicted is None else min(1.0, abs(after) ** 2),
        queries=(2 * count + 1) * solution.queries,
        details={**solution.details, "amplification_rounds": count},
        warnings=warnings,
        least_amplitude=None,
        survey=None,
    )
