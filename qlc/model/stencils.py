"""Matrices with constant bands, on a line or on a grid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, repeat, starmap
from operator import mul
from typing import Any, Literal, NamedTuple

import numpy as np

from qlc.model.exact import Exact
from qlc.model.matrices import Explicit, Matrix, Shape

Offsets = tuple[int, ...]
Wrap = Literal["none", "cyclic", "mirror"]

_ROUNDING = 4 * 2.0**-52


class Axis(NamedTuple):
    """One direction of a grid. A step past its end is lost, comes round, or stays put ("mirror").

    Only the offsets -1, 0 and 1 occur on a mirror axis, and -1 and 1 have equal coefficients.
    """

    size: int
    wrap: Wrap = "none"

    def reduced(self, offset: int) -> int | None:
        """The shortest offset with the same effect, or None if it reaches nothing."""
        if self.wrap == "cyclic":
            half = (self.size - 1) // 2
            return (offset + half) % self.size - half
        if abs(offset) < self.size:
            return offset
        return 0 if self.wrap == "mirror" else None

    def step(self, index: Any, offset: int) -> Any:
        """Where `offset` leads from an index, or from an array of them. It may lie outside the axis."""
        moved = index + offset
        if self.wrap == "mirror":
            return moved + (moved < 0) - (moved >= self.size)
        return moved % self.size if self.wrap == "cyclic" else moved


@dataclass(frozen=True, eq=False)
class Stencil(Matrix):
    """Entry (i, i + offsets) is `terms[offsets]`. The first axis is the most significant.

    On a fine grid a potential or a drift is far below the rounding of a Laplacian's entries. So arithmetic
    works on the `exact` terms, and `terms` are their nearest doubles. A stencil `is_rounded` if its terms
    were doubles from the start, as when it was found in a listed matrix.
    """

    axes: tuple[Axis, ...]
    terms: Mapping[Offsets, complex]
    exact: Mapping[Offsets, Exact]
    is_rounded: bool

    @classmethod
    def of(cls, axes: Iterable[Axis], terms: Iterable[tuple[Offsets, complex | Exact]]) -> Stencil:
        """Reduce the offsets, add up equal ones and drop zeros."""
        terms = list(terms)
        is_rounded = not all(isinstance(value, Exact | int) for _, value in terms)
        return cls._of(axes, ((offsets, Exact.of(value)) for offsets, value in terms), is_rounded)

    @classmethod
    def _of(cls, axes: Iterable[Axis], terms: Iterable[tuple[Offsets, Exact]], is_rounded: bool) -> Stencil:
        axes = tuple(axes)
        totals: dict[Any, Exact] = {}
        for offsets, value in terms:
            if None not in (reduced := tuple(map(Axis.reduced, axes, offsets))):
                totals[reduced] = totals[reduced] + value if reduced in totals else value
        doubles = {offsets: double for offsets in sorted(totals) if (double := complex(totals[offsets]))}
        return cls(axes, doubles, {offsets: totals[offsets] for offsets in doubles}, is_rounded)

    @property
    def shape(self) -> Shape:
        size = math.prod(axis.size for axis in self.axes)
        return size, size

    @property
    def entry_count(self) -> int:
        return self.shape[0] * len(self.terms)

    @property
    def longest_row(self) -> int:
        return len(self.terms)

    @property
    def centre(self) -> complex:
        return self.terms.get((0,) * len(self.axes), 0)

    @property
    def term_sum(self) -> complex:
        """The sum of a row far from the walls. It is zero for a Laplacian."""
        total = complex(sum(self.exact.values(), Exact()))
        is_noise = self.is_rounded and abs(total.real) + abs(total.imag) <= _ROUNDING * abs(self.centre.real)
        return 0 if is_noise else total

    @property
    def is_scalar(self) -> bool:
        return not any(map(any, self.terms))

    @cached_property
    def is_hermitian(self) -> bool:
        return self.exact == self.adjoint().exact

    def on_axes(self, chosen: Sequence[int]) -> Stencil:
        """The same stencil without the other axes, along which it must not move."""
        terms = ((tuple(offsets[k] for k in chosen), value) for offsets, value in self.exact.items())
        return Stencil._of((self.axes[k] for k in chosen), terms, self.is_rounded)

    @property
    def moving(self) -> list[int]:
        """The axes along which some term steps."""
        return [k for k in range(len(self.axes)) if any(offsets[k] for offsets in self.terms)]

    def scaled(self, factor: complex | Exact) -> Stencil:
        exact = Exact.of(factor)
        return self._mapped(lambda offsets, value: (offsets, value * exact))

    def adjoint(self) -> Stencil:
        return self._mapped(lambda offsets, value: (tuple(-step for step in offsets), value.conjugate()))

    def conjugate(self) -> Stencil:
        return self._mapped(lambda offsets, value: (offsets, value.conjugate()))

    def alternated(self, chosen: Sequence[int]) -> Stencil:
        """The same operator for vectors whose signs alternate along the chosen axes."""
        return self._mapped(
            lambda steps, value: (steps, -value if sum(steps[k] for k in chosen) % 2 else value)
        )

    def row(self, index: int) -> dict[int, complex]:
        result: dict[int, complex] = defaultdict(complex)
        for offsets, value in self.terms.items():
            column, inside = self._step(index, offsets)
            if inside:
                result[column] += value
        return dict(result)

    def plus(self, other: Stencil) -> Stencil | None:
        """The sum, if both lie on one grid."""
        grid = _common_grid(self._moving_axes() | other._moving_axes(), self.shape[0])
        if grid is None:
            return None
        terms = [*self._terms_on(grid), *other._terms_on(grid)]
        return Stencil._of([axis for _, axis in grid], terms, self.is_rounded or other.is_rounded)

    def on_grid(self, axes: tuple[Axis, ...]) -> Stencil | None:
        """The same matrix on these axes, if it moves along no others."""
        grid = list(zip(_strides(axes), axes, strict=True))
        fits = self._moving_axes() <= set(grid)
        return Stencil._of(axes, self._terms_on(grid), self.is_rounded) if fits else None

    def kron(self, other: Stencil) -> Stencil:
        pairs = ((a + b, u * v) for a, u in self.exact.items() for b, v in other.exact.items())
        return Stencil._of(self.axes + other.axes, pairs, self.is_rounded or other.is_rounded)

    @cached_property
    def strides(self) -> list[int]:
        return _strides(self.axes)

    def _mapped(self, change: Callable[[Offsets, Exact], tuple[Offsets, Exact]]) -> Stencil:
        return Stencil._of(self.axes, starmap(change, self.exact.items()), self.is_rounded)

    def _moving_axes(self) -> set[tuple[int, Axis]]:
        return {(self.strides[k], self.axes[k]) for k in self.moving}

    def _terms_on(self, grid: list[tuple[int, Axis]]) -> Iterable[tuple[Offsets, Exact]]:
        places = list(zip(self.strides, self.axes, strict=True))
        for offsets, value in self.exact.items():
            steps = dict(zip(places, offsets, strict=True))
            yield tuple(steps.get(place, 0) for place in grid), value

    def _step(self, index: Any, offsets: Offsets) -> tuple[Any, Any]:
        column, inside = 0, True
        for axis, stride, offset in zip(self.axes, self.strides, offsets, strict=True):
            moved = axis.step(index // stride % axis.size, offset)
            column, inside = column + moved * stride, inside & (moved >= 0) & (moved < axis.size)
        return column, inside

    def _listed(self) -> Explicit:
        rows = np.arange(self.shape[0] if self.terms else 0)
        bands = [Explicit.from_triplets(self.shape, [], [], [])]
        for offsets, value in self.terms.items():
            columns, inside = self._step(rows, offsets)
            bands.append(Explicit(self.shape, rows, columns, np.full(len(rows), value)).where(inside))
        return Explicit.plus(*bands)


def _strides(axes: Sequence[Axis]) -> list[int]:
    return list(accumulate((axis.size for axis in axes[:0:-1]), mul, initial=1))[::-1]


def _common_grid(moving: set[tuple[int, Axis]], size: int) -> list[tuple[int, Axis]] | None:
    """The given (stride, axis) pairs with idle axes between them, or None if they overlap."""
    grid, reached = [], 1
    for stride, axis in [*sorted(moving), (size, None)]:
        if stride % reached:
            return None
        if stride > reached:
            grid.append((reached, Axis(stride // reached)))
        if axis:
            grid.append((stride, axis))
            reached = stride * axis.size
    return grid[::-1] or [(1, Axis(1))]


def identity(size: int) -> Stencil:
    return banded(size, {0: 1})


def banded(size: int, bands: Mapping[int, complex | Exact], wrap: Wrap = "none") -> Stencil:
    """The keys are column minus row."""
    return Stencil.of([Axis(size, wrap)], (((offset,), value) for offset, value in bands.items()))


def laplacian(sizes: Iterable[int], wrap: Wrap | Sequence[Wrap] = "none") -> Stencil:
    """The Kronecker sum of second differences: Dirichlet ("none"), periodic or Neumann ("mirror")."""

    def kronecker_sum(left: Stencil, right: Stencil) -> Stencil:
        still_left, still_right = (0,) * len(left.axes), (0,) * len(right.axes)
        terms = [(offsets + still_right, value) for offsets, value in left.exact.items()]
        terms += [(still_left + offsets, value) for offsets, value in right.exact.items()]
        return Stencil.of(left.axes + right.axes, terms)

    walls = zip(sizes, repeat(wrap) if isinstance(wrap, str) else wrap, strict=False)
    return reduce(kronecker_sum, (banded(size, {-1: -1, 0: 2, 1: -1}, each) for size, each in walls))
