"""The option `amplify`, for any task's solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from qlc.model.diagnostics import QlcError
from qlc.model.options import Options
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra import Solution
from qlc.passes.algebra.amplification import (
    GROVER,
    Round,
    amplified,
    amplified_amplitude,
    amplified_effort,
    fixed_point_rounds,
)
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.knowledge.ledger import SCALE, UNCHECKED_NORM, assume, record


def amplify(
    solution: Solution,
    vector: Vector,
    options: Options,
    given_norm: Callable[[], float | None],
    least_norm: float = 0,
) -> Solution:
    """Add the rounds that the options ask for. The answer's norm is at least `least_norm`."""
    choice, block = options.amplify, solution.block
    if choice in ("none", 0) or not solution.flags:
        return solution
    if choice == "auto" and (solution.is_amplified or not given_norm()):
        return solution
    if isinstance(vector, InputVector):
        raise QlcError("amplification reflects about b, so it cannot go with `input(n)`")
    given, rounds, times = min(1.0, (given_norm() or 0) / solution.scale), [GROVER], 1
    if choice == "auto":
        _, times = amplified_effort(CostModel(options).repeated(block), given, block.width)
    elif isinstance(choice, int):
        times = choice
    else:
        least = solution.least_amplitude or (1 - solution.error_bound) * least_norm / solution.scale
        rounds = fixed_point_rounds(least)
    return _with_rounds(solution, given, rounds, times, options.precision) if times else solution


def _with_rounds(
    solution: Solution, given: float, rounds: Sequence[Round], times: int, precision: float
) -> Solution:
    """Add the rounds. They multiply the amplitude by a factor that depends on it, so it is predicted."""
    if (predicted := solution.success()) is None and not given:
        raise QlcError(
            "this system is too large to predict what amplification does to the solution's scale",
            hint="give an estimate of the solution's norm with the option `norm`",
        )
    before = given if predicted is None else math.sqrt(predicted)
    after = amplified_amplitude(before, rounds, times)
    if abs(after) < 1e-6 * before:
        raise QlcError(f"{times} rounds of amplification overshoot so far that the run would never succeed")
    record(SCALE)
    if predicted is None:
        assume(UNCHECKED_NORM)
    if abs(after) < before:
        assume(f"amplification overshoots: it lowers the success probability from {before**2:.3g}")
    if solution.is_success_rough:
        nearby = (min(1.0, before * (1 + sign * solution.error_bound)) for sign in (1, -1))
        gains = (amplified_amplitude(each, rounds, times) / each for each in nearby)
        off = max(abs(gain * before / after - 1) for gain in gains)
        if off > 1.5 * precision:
            assume(f"these rounds may put `scale` off by {off:.1g} of itself; the state is as promised")
    return replace(
        solution,
        operator=amplified(solution.operator, before, rounds, times),
        success=lambda: None if predicted is None else min(1.0, abs(after) ** 2),
        details={**solution.details, "amplification_rounds": times * len(rounds)},
        least_amplitude=solution.least_amplitude if predicted is None else None,
        least_success=None,
        survey=None,
    )
