"""Amplitude amplification of a state (Brassard, Høyer, Mosca, Tapp, quant-ph/0005055)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Call, Qubits, reading
from qlc.ir.costs import phase_cost
from qlc.model.diagnostics.limits import DEGREE
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.operator import Operator

# Fixed-point amplification fails with at most this probability.
_FIXED_POINT_FAILURE = 0.05

Round = tuple[float, float]
"""The phases on success and on the initial state."""

GROVER: Round = (math.pi, math.pi)


def amplified(state: Operator, amplitude: float, rounds: Sequence[Round], times: int = 1) -> Operator:
    """Run the rounds on a state, `times` over. Its new alpha rests on the `amplitude` of success before."""
    after = amplified_amplitude(amplitude, rounds, times)

    def build() -> Encoding:
        block = amplified_block(state.block, state.encoding.rows.flags, rounds, times)
        return replace(state.encoding, block=block, gate=None).turned(-cmath.phase(after))

    if not (count := times * len(rounds)):
        return state
    alpha, queries = state.alpha * amplitude / abs(after), (2 * count + 1) * state.queries
    return state.restated(alpha=alpha, build=build, count=None, queries=queries)


def amplified_effort(effort: float, amplitude: float, width: int) -> tuple[float, int]:
    """Find the least effort per success, and the number of Grover rounds that gives it."""
    angle, reflections = math.asin(min(1.0, amplitude)), phase_cost(width).cx + 6
    # u / sin(u)^2 is least at u = 1.1656.
    below = max(0, math.floor((1.1656 / angle - 1) / 2))
    return min(
        (((2 * k + 1) * effort + k * reflections) / max(1e-300, math.sin((2 * k + 1) * angle) ** 2), k)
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
    """Run `block` from zero qubits, and then the rounds, `times` over. Success is every flag at 0."""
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
    """Compute what the rounds make of a real amplitude of success."""
    start = np.array([amplitude, math.sqrt(max(0, 1 - amplitude**2))])
    sweep = np.eye(2, dtype=complex)
    for on_success, on_start in rounds:
        about_start = np.eye(2) + (cmath.exp(1j * on_start) - 1) * np.outer(start, start)
        sweep = about_start @ np.diag([cmath.exp(1j * on_success), 1]) @ sweep
    return complex((np.linalg.matrix_power(sweep, times) @ start)[0])
