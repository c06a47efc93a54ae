"""The answer on a grid of any size, as a series in the modes of a constant stencil.

The data are sampled once in each of a few million cells, and transformed. Each mode is multiplied by the
task's function of its eigenvalue on the fine grid, and the result is transformed back. A grid with no more
points than that is solved exactly. Otherwise the error is estimated, from a second answer with other
samples, the midpoint rule's error, the modes too fine for the cells, and the norm that the samples missed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Evolve, Integrate, Prepare, Problem, Solve
from qlc.model.smooth.fields import grid_of
from qlc.model.stencils import Axis, Stencil
from qlc.model.vectors import Vector
from qlc.reference.modes import CoarseAxis, eigenvalues, has_known_modes
from qlc.reference.sampled import entries_at, flat_indices, grid_point

# There are 2^this many cells at most, and fewer on a line.
CELL_BITS, _LINE_BITS = 22, 20
_LARGEST = 1 << 62
# The share of a vector's squared norm by which samples of smooth data may differ from it.
_NORM_ROUNDING = 1e-6
_ANGLES_PER_OCTAVE = 16
_NEAR_ZERO = 1e-100

Gain = Callable[[Array], Array]


class NoReference(QlcError):
    """No classical answer can be found at this size."""

    def __init__(self, problem: Problem, reason: str) -> None:
        super().__init__(
            f"there is no classical reference for these {problem.task.dimension:,} unknowns: {reason}",
            problem.span,
            hint="run the same problem on a smaller grid; `qlc simulate --engine tensor` needs no answer",
        )


@dataclass(frozen=True)
class GridAnswer:
    """`values` are those at the cells' centres, and `error` is an estimate, relative to the norm."""

    axes: tuple[CoarseAxis, ...]
    values: Array
    error: float

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def norm(self) -> float:
        return norm(self.values.ravel()) * math.sqrt(math.prod(self.sizes) / self.values.size)

    def at(self, indices: Array) -> Array:
        """By linear interpolation. Past the last index the answer is 0."""
        from scipy.ndimage import map_coordinates

        point = grid_point(indices, self.sizes)
        places = [axis.coordinates(part) for axis, part in zip(self.axes, point, strict=True)]
        found = map_coordinates(self.values, places, order=1, mode="nearest")
        return np.where(indices < math.prod(self.sizes), found, 0)


def cell_bits(sizes: Sequence[int]) -> list[int]:
    """How many of each axis' top bits name a cell."""
    widths = [(size - 1).bit_length() for size in sizes]
    if sum(widths) > CELL_BITS:
        while sum(widths) > (CELL_BITS if sum(size > 1 for size in sizes) > 1 else _LINE_BITS):
            widths[widths.index(max(widths))] -= 1
    return widths


def grid_answer(problem: Problem) -> GridAnswer:
    report_progress("solve classically")
    stencil, terms = _terms(problem)
    sizes = tuple(axis.size for axis in stencil.axes)
    axes = tuple(
        CoarseAxis(size, wrap if k in stencil.moving else None, min(size, 1 << bits))
        for k, ((size, wrap), bits) in enumerate(zip(stencil.axes, cell_bits(sizes), strict=True))
    )
    with np.errstate(all="ignore"):
        parts = [_Term(stencil, axes, vector, gain).modes() for vector, gain in terms]
    values, error = sum((part for part, _ in parts[1:]), parts[0][0]), sum(error for _, error in parts)
    if not (size := norm(values.ravel())) > error:
        raise NoReference(problem, "it has detail that a coarser grid cannot show")
    for k, axis in enumerate(axes):
        values = axis.transformed(values, k, inverse=True)
    is_real = np.iscomplexobj(values) and norm(values.imag.ravel()) < 1e-13 * size
    return GridAnswer(axes, values.real if is_real else values, error / size)


def _terms(problem: Problem) -> tuple[Stencil, list[tuple[Vector, Gain]]]:
    """The answer is a sum of vectors, each times a function of the stencil."""
    task, ridge = problem.task, problem.options.ridge
    if task.dimension > _LARGEST:
        raise NoReference(problem, "their indices are too long to sample")
    if isinstance(task, Prepare) and task.matrix is None:
        sizes = grid_of(task.vector) or (task.dimension,)
        return Stencil.of(map(Axis, sizes), []), [(task.vector, np.ones_like)]
    if not (isinstance(stencil := task.matrix, Stencil) and has_known_modes(stencil)):
        raise NoReference(problem, "that needs constant bands, and between walls just three symmetric ones")
    match task:
        case Solve() if problem.options.kappa is None:
            return stencil, [(task.vector, lambda value: _inverse(value, ridge))]
        case Evolve(time=time):
            return stencil, [(task.vector, lambda value: np.exp(-1j * time * value))]
        case Integrate(time=time):
            start = (task.vector, lambda value: np.exp(time * value))
            source = (task.source, lambda value: np.where(value, np.expm1(time * value) / value, time))
            return stencil, [(vector, gain) for vector, gain in (start, source) if vector]
    raise NoReference(problem, "the series has no filter `kappa`")


def _inverse(values: Array, ridge: float) -> Array:
    return np.where(values, 1 / (values + ridge / values.conj()), 0)


@dataclass(frozen=True)
class _Term:
    stencil: Stencil
    axes: tuple[CoarseAxis, ...]
    vector: Vector
    gain: Gain

    def modes(self) -> tuple[Array, float]:
        """The term's coefficients, and an estimate of their error."""
        values, rounding = eigenvalues(self.stencil, np.ix_(*(axis.angles() for axis in self.axes)))
        values = np.where(np.abs(values) > rounding, values, 0)
        data, gains = self._transformed([0.5] * len(self.axes)), self.gain(values)
        found = data * gains
        error = norm((data * self.gain(np.where(values, values + rounding, 0)) - found).ravel())
        if all(axis.is_whole for axis in self.axes):
            return found, error
        rng = np.random.default_rng(1)
        other = self._transformed([rng.random(axis.cells) for axis in self.axes])
        error += norm((other * gains - found).ravel()) + self._missed(data, other) * _typical(gains)
        error += norm((found * sum(np.ix_(*(axis.sampling_errors() for axis in self.axes)))).ravel())
        variation = norm((other - data).ravel())
        return found, error + sum(self._too_fine(data, variation, k) for k in range(len(self.axes)))

    def _transformed(self, shares: Sequence[Array | float]) -> Array:
        parts = [axis.indices(share) for axis, share in zip(self.axes, shares, strict=True)]
        indices = flat_indices(parts, tuple(axis.size for axis in self.axes))
        values = entries_at(self.vector, indices).reshape([axis.cells for axis in self.axes])
        for k, axis in enumerate(self.axes):
            values = axis.transformed(values * 1.0, k)
        return values

    def _missed(self, data: Array, other: Array) -> float:
        """The norm of whatever lies between the samples, such as a spike."""
        whole = self.vector.norm**2 * (data.size / self.vector.size)
        gap = min(abs(whole - norm(each.ravel()) ** 2) for each in (data, other))
        # The samples are whole points, so they can be evenly spaced only to within one.
        noise = _NORM_ROUNDING + sum(2 / axis.size for axis in self.axes if not axis.is_whole)
        return math.sqrt(max(0, gap - noise * whole))

    def _too_fine(self, data: Array, variation: float, k: int) -> float:
        """What the modes past the cells' would add along one axis, beyond what the last mode stands in for.

        Their weight is taken to halve with each octave, as a jump's does. What varies within a cell may lie
        in any of them.
        """
        axis = self.axes[k]
        if axis.is_whole or axis.wrap is None:
            return 0.0
        top = np.abs(axis.angles()).max()
        fine = np.geomspace(top, np.pi * axis.size / axis.length, _ANGLES_PER_OCTAVE * axis.size.bit_length())
        changes, steps = np.zeros(len(fine)), -np.diff(top / fine, append=0)
        for sign in (1, -1):
            angles = [sign * fine if j == k else each.angles()[0] for j, each in enumerate(self.axes)]
            values, rounding = eigenvalues(self.stencil, angles)
            gains = self.gain(values)
            if not np.iscomplexobj(values) and (values <= rounding).any() and (values >= -rounding).any():
                # Some mode between these angles may be as near to resonance as it likes.
                gains[np.abs(values).argmin()] = self.gain(np.array(_NEAR_ZERO))
            changes = np.maximum(changes, np.abs(gains - gains[0]))
        last_octave = norm(np.compress(np.abs(axis.angles()) > top / 2, data, k).ravel())
        return float(last_octave * math.sqrt(steps @ changes**2) + variation * changes.max())


def _typical(gains: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(gains) ** 2)))
