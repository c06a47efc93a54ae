"""Where to look for a misreading: at the ends, at the edges of cells and conditions, and at random."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Generic, TypeVar

from qlc.grammar.plain.work import OutOfReach, Work
from qlc.model.composites import Sum
from qlc.model.matrices import Matrix
from qlc.model.smooth.fields import grid_of
from qlc.model.smooth.operators import Diffusion
from qlc.model.stencils import Stencil
from qlc.model.vectors import SparseVector, Vector

_T = TypeVar("_T")

_RANDOM_PLACES = 6
_ALWAYS_WHOLE = 16


def landmarks(value: Matrix | Vector) -> list[int]:
    """Indices that the compiler's form makes special: a grid's middle and walls, or a few nonzero entries."""
    if isinstance(value, Sum):
        return [index for term in value.terms[:2] for index in landmarks(term)]
    if isinstance(value, SparseVector):
        return list(value.values)[:_RANDOM_PLACES]
    if isinstance(value, Stencil | Diffusion):
        sizes = tuple(axis.size for axis in value.axes)
    else:
        sizes = (grid_of(value) or ()) if isinstance(value, Vector) else ()
    strides = [math.prod(sizes[k + 1 :]) for k in range(len(sizes))]
    middle = sum(size // 2 * stride for size, stride in zip(sizes, strides, strict=True))
    return [middle, *(stride + step for stride in strides[:3] for step in (-1, 0))]


class Probe(Generic[_T]):
    """Asks the plain meaning about some indices, until the steps of one question are spent on them all."""

    def __init__(self, work: Work, ask: Callable[[int], _T]) -> None:
        self._work, self._ask = work, ask
        self._last_step = work.steps + work.most_steps
        self._answers: dict[int, _T] = {}
        self._branches: dict[int, list[int]] = {}
        self._refusal = OutOfReach()

    def sample(self, size: int, special: Iterable[int]) -> dict[int, _T]:
        """The answers by index. Raises `OutOfReach` if there is none."""
        chance = random.Random(size)
        cell = 1 << (size - 1).bit_length() >> 1
        places = [0, size - 1, *special, size // 2, cell - 1, cell, 1, size - 2]
        places += (
            range(size) if size <= _ALWAYS_WHOLE else (chance.randrange(size) for _ in range(_RANDOM_PLACES))
        )
        for index in places:
            if 0 <= index < size:
                self._visit(index)
        self._find_edges()
        if not self._answers:
            raise self._refusal
        return self._answers

    def _find_edges(self) -> None:
        """By bisection between indices that took different branches. It finds `k == 12345` at any size."""
        gaps = list(pairwise(sorted(self._branches)))
        while gaps:
            low, high = gaps.pop()
            middle = (low + high) // 2
            if low < middle and self._branches[low] != self._branches[high] and self._visit(middle):
                gaps += [(low, middle), (middle, high)]

    def _visit(self, index: int) -> bool:
        if index not in self._branches and self._work.steps < self._last_step:
            try:
                self._answers[index] = self._ask(index)
            except OutOfReach as refusal:
                self._refusal = refusal
            self._branches[index] = self._work.branches
        return index in self._branches
