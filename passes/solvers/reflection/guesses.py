"""Guesses at the solution's norm, held in superposition.

One guess t succeeds with the amplitude sin(2 theta), where tan(theta) = |x| / t, and in x's direction
whatever t is. So the amplitudes of several guesses add, and a spread of them is nearly flat in |x|.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array

_MOST_GUESSES = 16
_SAMPLES = 256
# The outer guesses sit this share of a gap inside the range, and weigh more since they have one neighbour.
_INSETS = (0.1, 0.25, 0.4, 0.5)
_END_WEIGHTS = (1.0, 1.25, 1.6, 2.1, 3.0)
# Guesses up to this far apart, in ln t, leave every norm within sight of two of them.
_SURVEY_SPACING = 1.5


class Guesses(NamedTuple):
    """Guesses at |x|, and the weights of their superposition, which total 1."""

    values: Array
    weights: Array

    @classmethod
    def single(cls, guess: float) -> Guesses:
        return cls(np.array([guess]), np.ones(1))

    def amplitudes(self, norms: Array) -> Array:
        return np.asarray(np.sin(2 * self._angles(norms)) @ self.weights)

    def error_gain(self, low: float, high: float) -> float:
        """The most by which the polynomial's ripple is multiplied in x's relative error, for such norms.

        Its logarithm has a slope below 2 in ln |x|, which bounds it between the samples.
        """
        norms = samples(low, high)
        gains = 2 * np.sin(self._angles(norms)) @ self.weights / self.amplitudes(norms)
        return float(gains.max() * (high / low) ** (1 / _SAMPLES))

    def _angles(self, norms: Array) -> Array:
        return np.asarray(np.arctan2(norms[:, None], self.values))


def samples(low: float, high: float) -> Array:
    return np.asarray(low * (high / low) ** np.linspace(0, 1, _SAMPLES + 1))


def guess_sets(low: float, high: float) -> Iterator[Guesses]:
    """Yield, for each size of the register, the guesses whose least amplitude on these norms is best."""
    yield Guesses.single(math.sqrt(low * high))
    norms, count = samples(low, high)[::4], 2
    while count <= min(_MOST_GUESSES, 1.5 * math.log(high / low)):
        shapes = (_spaced(low, high, count, *shape) for shape in product(_INSETS, _END_WEIGHTS))
        yield max(shapes, key=lambda guesses: guesses.amplitudes(norms).min())
        count *= 2


def survey(low: float, high: float) -> Guesses:
    """Make evenly weighted guesses, the largest first, for `norm = measure` to read from the counts."""
    count = min(_MOST_GUESSES, 1 << max(1, math.ceil(math.log(high / low) / _SURVEY_SPACING)).bit_length())
    top = max(high, low * math.e)
    return Guesses(_spaced(low, top, count, 0.0, 1.0).values[::-1], np.full(count, 1 / count))


def _spaced(low: float, high: float, count: int, inset: float, end_weight: float) -> Guesses:
    weights = np.ones(count)
    weights[[0, -1]] = end_weight
    places = (np.arange(count) + inset) / (count - 1 + 2 * inset)
    return Guesses(low * (high / low) ** places, weights / weights.sum())
