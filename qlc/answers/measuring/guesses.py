"""Finding the norm of x from the counts of `norm = measure`.

Each shot guesses a norm, and succeeds more often the nearer that guess is to the true one.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from qlc.answers.measuring.statistics import Estimate, Tally
from qlc.answers.schemas.report import Report
from qlc.model.arrays import Array

# The search reaches this far past the outer guesses, in ln |x|.
_MARGIN = 3.0
_POINTS = 2001


def norm_from_guesses(both: Tally, report: Report) -> tuple[Tally, Estimate]:
    """Return the tally of x's indices over all the guesses, and the likeliest norm of x.

    An index of `both` has the guess in its top bits, and the index of x below them.
    """
    guesses, bits = report["guesses"], len(report["solution_bits"])
    logs, pooled = np.log(guesses["norms"]), Counter[int]()
    hits = np.zeros(len(logs))
    for key, times in both.hits.items():
        guess, index = divmod(key, 1 << bits)
        if index < report["dimension"]:
            pooled[index] += int(times)
            hits[guess] += times
    if not hits.any():
        return Tally(pooled, both.shots), Estimate(0.0, max(guesses["norms"]))
    seen = np.append(hits, (both.shots or 0) - hits.sum())

    def chances(places: Array) -> Array:
        each = (guesses["height"] / np.cosh(places[:, None] - logs)) ** 2 / len(logs)
        return np.column_stack([each, 1 - each.sum(axis=1)])

    best, reach = logs.mean(), np.ptp(logs) / 2 + _MARGIN
    for _ in range(2):
        places = best + reach * np.linspace(-1, 1, _POINTS)
        best, reach = places[(np.log(chances(places)) @ seen).argmax()], 2 * reach / _POINTS
    below, at, above = chances(best + np.array([-1e-4, 0, 1e-4]))
    information = seen.sum() * (((above - below) / 2e-4) ** 2 / at).sum()
    return Tally(pooled, both.shots), Estimate(math.exp(best), math.exp(best) / math.sqrt(information))


def entry_size(norm: Estimate, hits: float, successes: float) -> Estimate:
    """Estimate the size of an entry of x that came up in `hits` of the successful shots."""
    size, error, _ = Tally({}, max(1, int(successes))).root_of_share(hits, norm.value)
    return Estimate(size, math.hypot(error, norm.standard_error * math.sqrt(hits / max(1, successes))))
