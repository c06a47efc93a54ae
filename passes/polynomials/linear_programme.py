"""A small dense linear programme, solved in less time than importing SciPy's solver takes."""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import Array

_MOST_ITERATIONS = 60


def maximise(objective: Array, constraints: Array, limits: Array, tolerance: float) -> Array:
    """The x with constraints @ x <= limits that has the largest objective @ x, to a relative `tolerance`.

    This is Mehrotra's predictor-corrector method. It may stop short, so the caller checks the result.
    """
    count = len(limits)
    x, slack, dual = np.zeros(len(objective)), np.ones(count), np.full(count, 1 / count)
    for _ in range(_MOST_ITERATIONS):
        excess, gap = constraints @ x + slack - limits, float(slack @ dual)
        if gap < tolerance * max(float(objective @ x), 1e-6) and np.abs(excess).max() < 1e-6:
            break
        weights = dual / slack
        scaled = constraints * np.sqrt(weights)[:, None]
        try:
            inverse = np.linalg.inv(scaled.T @ scaled)
        except np.linalg.LinAlgError:
            break
        target = np.zeros(count)
        for is_corrector in False, True:
            step = inverse @ (objective - (target + weights * excess) @ constraints)
            slack_step = -excess - constraints @ step
            dual_step = target - dual - weights * slack_step
            primal_reach, dual_reach = _reach(slack, slack_step), _reach(dual, dual_step)
            if not is_corrector:
                predicted = (slack + primal_reach * slack_step) @ (dual + dual_reach * dual_step)
                target = ((predicted / gap) ** 2 * gap / count - slack_step * dual_step) / slack
        x, slack = x + primal_reach * step, slack + primal_reach * slack_step
        dual = dual + dual_reach * dual_step
    return x


def _reach(positive: Array, step: Array) -> float:
    """The share of a step that keeps every entry positive."""
    return 1 / max(1.0, -float((step / positive).min()) / 0.99)
