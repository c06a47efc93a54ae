"""The sines, cosines or waves that diagonalise a constant stencil, on its own grid or a coarser one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.exact import Exact
from qlc.model.stencils import Stencil, Wrap

_EPSILON = float(np.finfo(float).eps)


class CoarseAxis(NamedTuple):
    """An axis of `size` points, cut into `cells`. It has no `wrap` if the stencil does not move along it."""

    size: int
    wrap: Wrap | None
    cells: int

    @property
    def is_whole(self) -> bool:
        return self.cells == self.size

    @property
    def length(self) -> int:
        """The distance between the walls. A Dirichlet wall is a whole step past the last point."""
        return self.size + 1 if self.wrap == "none" else self.size

    def indices(self, shares: Array | float) -> Array:
        """The point that lies at some share of the way through each cell."""
        if self.is_whole:
            return np.arange(self.size)
        places = (np.arange(self.cells) + shares) * (self.length / self.cells) - (self.length - self.size) / 2
        return np.clip(places.astype(np.int64), 0, self.size - 1)

    def coordinates(self, indices: Array) -> Array:
        """Where points lie, in units that put the cells' centres on the whole numbers."""
        if self.is_whole:
            return indices.astype(float)
        return (indices + (1 + self.length - self.size) / 2) * (self.cells / self.length) - 0.5

    def angles(self) -> Array:
        """How far each mode turns from one point of the fine grid to the next."""
        if self.wrap == "cyclic":
            return 2 * np.pi / self.length * np.fft.fftfreq(self.cells, 1 / self.cells).round()
        return np.pi / self.length * (np.arange(self.cells) + (1 if self.wrap == "none" else 0))

    def sampling_errors(self) -> Array:
        """Each mode's relative error: the midpoint rule's, and that of a sample up to a point off centre."""
        if self.is_whole or self.wrap is None:
            return np.zeros(self.cells)
        angles = np.abs(self.angles())
        return (angles * (self.length / self.cells)) ** 2 / 12 + angles

    def transformed(self, values: Array, axis: int, *, inverse: bool = False) -> Array:
        from scipy import fft

        if self.wrap is None:
            return values
        if self.wrap == "cyclic":
            return np.asarray((fft.ifft if inverse else fft.fft)(values, axis=axis, norm="ortho"))
        there, back = (fft.dst, fft.idst) if self.wrap == "none" else (fft.dct, fft.idct)
        kind = 1 if self.is_whole and self.wrap == "none" else 2
        return np.asarray((back if inverse else there)(values, kind, axis=axis, norm="ortho"))


def has_known_modes(stencil: Stencil) -> bool:
    """Between walls, a term must reach only the nearest points, and equally on both sides."""
    walled = [k for k, axis in enumerate(stencil.axes) if axis.wrap != "cyclic"]
    return all(
        abs(offsets[k]) <= 1 and stencil.exact.get((*offsets[:k], -offsets[k], *offsets[k + 1 :])) == value
        for offsets, value in stencil.exact.items()
        for k in walled
    )


def eigenvalues(stencil: Stencil, angles: Sequence[Array]) -> tuple[Array, Array]:
    """The eigenvalue of each mode, and a bound on its rounding. The axes' angles broadcast.

    A low mode's eigenvalue is far below the terms. So it is their sum, plus what each term adds to its share.
    """
    total, sizes = np.asarray(stencil.term_sum, complex), np.asarray(abs(stencil.term_sum))
    for offsets in {max(each, _opposite(each)) for each in stencil.terms if any(each)}:
        change = np.zeros(())
        for axis, offset, angle in zip(stencil.axes, offsets, angles, strict=True):
            if offset:
                step = -2 * np.sin(offset * angle / 2) ** 2
                step = step + 1j * np.sin(offset * angle) if axis.wrap == "cyclic" else step
                change = change + step + change * step
        ahead, behind = (stencil.exact.get(each, Exact()) for each in (offsets, _opposite(offsets)))
        for part in complex(ahead + behind) * change.real, 1j * complex(ahead + -behind) * change.imag:
            total, sizes = total + part, sizes + np.abs(part)
    return (total if total.imag.any() else total.real), 4 * _EPSILON * sizes


def _opposite(offsets: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(-offset for offset in offsets)
