"""How much to amplify after each stage of a variable-time algorithm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from qlc.ir.circuit import Block, Qubits
from qlc.model.arrays import Array
from qlc.passes.algebra.amplification import GROVER, Round, amplified_amplitude, amplified_block

# Short of a half turn, a round cannot overshoot to zero. This one multiplies a small probability by 8,
# where Grover's gives 9, and leaves any probability above 0.06 above 1/3.
_CAUTIOUS: Round = (math.acos(-0.75), math.acos(-0.75))


class Boost(NamedTuple):
    """Amplification by `times` rounds, applied to its own result `depth` times over."""

    phases: Round = GROVER
    times: int = 0
    depth: int = 0

    @property
    def runs(self) -> int:
        """How many times the boost runs everything before it."""
        return int((2 * self.times + 1) ** self.depth)

    def applied(self, block: Block, flags: Qubits) -> Block:
        for _ in range(self.depth):
            block = amplified_block(block, flags, [self.phases], self.times)
        return block

    def factor(self, amplitude: float) -> complex:
        """Return the factor by which the boost multiplies a good part of this amplitude."""
        factor, amplitude = 1 + 0j, max(amplitude, 1e-100)
        for _ in range(self.depth):
            before = min(1.0, amplitude * abs(factor))
            factor *= amplified_amplitude(before, [self.phases], self.times) / before
        return factor


NO_BOOST = Boost()
FOR_ANY_VECTOR = (NO_BOOST, Boost(_CAUTIOUS, 1, 1), Boost(_CAUTIOUS, 1, 2))
FOR_KNOWN_VECTOR = (NO_BOOST, *(Boost(GROVER, times, 1) for times in (1, 2, 3, 4, 6, 9)))


def total_gain(boosts: Sequence[Boost], good: Array) -> complex:
    """Multiply the boosts' factors. good[j] is the unamplified chance of no failure up to stage j."""
    gain = 1 + 0j
    for boost, probability in zip(boosts, good.tolist(), strict=True):
        gain *= boost.factor(abs(gain) * math.sqrt(probability))
    return gain


def total_queries(boosts: Sequence[Boost], queries: Sequence[int]) -> int:
    """Count a run's queries. `queries` has each stage's, and then those of what follows the last."""
    total = 0
    for boost, own in zip((*boosts, NO_BOOST), queries, strict=True):
        total = (total + own) * boost.runs
    return total


@dataclass(frozen=True)
class BoostSearch:
    """Minimises the queries per success in the worst of several cases, each a row of `good`."""

    queries: Sequence[int]
    good: Array
    choices: Sequence[Boost]

    def best(self) -> list[Boost]:
        """Descend from no amplification and from a round at every stage."""
        starts = ([choice] * self.good.shape[1] for choice in self.choices[:2])
        return min(map(self._descended, starts), key=self._price)

    def _descended(self, boosts: list[Boost]) -> list[Boost]:
        """Improve the boosts while a change helps. Changing two stages at once lets a round move."""
        while True:
            nearby = [
                [*boosts[:stage], *pair, *boosts[stage + len(pair) :]]
                for stage in range(max(1, len(boosts) - 1))
                for pair in product(self.choices, repeat=min(2, len(boosts)))
            ]
            better = min(nearby, key=self._price)
            if self._price(better) >= self._price(boosts):
                return boosts
            boosts = better

    def _price(self, boosts: Sequence[Boost]) -> float:
        gain = np.ones(len(self.good))
        for boost, good in zip(boosts, self.good.T, strict=True):
            for _ in range(boost.depth):
                gain *= _growth(boost, np.clip(gain * good, 1e-200, 1))
        return total_queries(boosts, self.queries) / max(1e-300, float((gain * self.good[:, -1]).min()))


def _growth(boost: Boost, probability: Array) -> Array:
    """Return the factor on a probability, for Grover's rounds or for a single other round."""
    if boost.phases == GROVER:
        return np.asarray(np.sin((2 * boost.times + 1) * np.arcsin(np.sqrt(probability))) ** 2 / probability)
    kick = 2 - 2 * math.cos(boost.phases[0])
    return np.asarray(1 + (1 - probability) * kick * (2 - kick * probability))
