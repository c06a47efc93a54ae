"""Seeing a matrix as a differential operator on a grid: diffusion, a potential and constant advection."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from qlc.model.composites import Kron, Sum
from qlc.model.diagnostics import QlcError
from qlc.model.exact import Exact
from qlc.model.matrices import Explicit, Matrix
from qlc.model.smooth.fields import combined, grid_of, value_range
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.smooth.pieces import along
from qlc.model.stencils import Axis, Stencil
from qlc.model.vectors import DenseVector, KronVector, UniformVector, Vector
from qlc.passes.analysis.census import EPSILON, Interval

_MOST_LISTED_ROWS = 1 << 23
# The share of the lowest eigenvalue by which rounding may move a potential.
_MOST_ROUNDING = 1e-4


@dataclass(frozen=True)
class Modes:
    """The second difference along an axis has the eigenvalues 4 sin^2(pi k / period), for k from `first`.

    The period is that of the grid with its mirror image. On a periodic axis k is the wave number's size.
    """

    axis: Axis

    @property
    def period(self) -> int:
        size, wrap = self.axis
        return size if wrap == "cyclic" else 2 * size + 2 * self.first

    @property
    def first(self) -> int:
        return int(self.axis.wrap == "none")

    @property
    def last(self) -> int:
        return self.period // 2 - (self.axis.wrap != "cyclic")

    def eigenvalue(self, k: int) -> float:
        return 4 * math.sin(math.pi * k / self.period) ** 2


@dataclass(frozen=True)
class GridForm:
    """`sign` times the matrix is, summed over the axes,

        -d/dx (hop + gain c) d/dx  +  drift (u[i + 1] - u[i - 1])  +  mass + V

    where c is the `conductivity` and V the `potential`. An axis may have neither a hop nor a gain.
    """

    sign: int
    axes: tuple[Axis, ...]
    hops: tuple[float, ...]
    drifts: tuple[float, ...]
    mass: float
    conductivity: Vector | None = None
    gain: float = 0.0
    potential: Vector | None = None

    @property
    def is_constant(self) -> bool:
        """Whether sines and cosines are its eigenvectors."""
        return not (self.conductivity or self.potential or any(self.drifts))

    @cached_property
    def conductivity_range(self) -> Interval:
        """The least and the largest value of gain times c."""
        low, high, _ = value_range(self.conductivity) if self.conductivity else (0.0, 0.0, 0.0)
        return min(self.gain * low, self.gain * high), max(self.gain * low, self.gain * high)

    @cached_property
    def potential_range(self) -> Interval:
        """The least and the largest value of mass plus V."""
        low, high, _ = value_range(self.potential) if self.potential else (0.0, 0.0, 0.0)
        return self.mass + low, self.mass + high

    def frozen(self, share: float) -> GridForm:
        """Make a constant form with no drift, and each field this share of the way up its range."""
        ranges = self.conductivity_range, self.potential_range
        extra, mass = (low + share * (high - low) for low, high in ranges)
        hops = tuple(hop + extra for hop in self.hops)
        return GridForm(self.sign, self.axes, hops, (0.0,) * len(self.axes), mass)

    @property
    def lowest(self) -> float:
        """The least eigenvalue of a constant form."""
        return self._eigenvalue([each.first for each in self.modes])

    @property
    def highest(self) -> float:
        return self._eigenvalue([each.last for each in self.modes])

    @property
    def lowest_nonzero(self) -> float:
        """The least eigenvalue above zero, of a constant form that has no negative one."""
        steps = (hop * each.eigenvalue(1) for hop, each in zip(self.hops, self.modes, strict=True) if hop)
        return self.lowest or min(steps)

    @property
    def peclet(self) -> float:
        """A bound on the drift's norm, between two factors of the least stiff form's inverse root."""
        if not any(self.drifts):
            return 0.0
        softest = self.frozen(0)
        pairs = zip(self.drifts, softest.hops, strict=True)
        speeds = (2 * drift / math.sqrt(hop) for drift, hop in pairs if drift)
        least = softest.lowest_nonzero
        return math.hypot(*speeds) * math.sqrt(least - min(0, softest.mass)) / least

    @property
    def modes(self) -> list[Modes]:
        return list(map(Modes, self.axes))

    def _eigenvalue(self, numbers: list[int]) -> float:
        axes = zip(self.hops, self.modes, numbers, strict=True)
        return self.mass + sum(hop * modes.eigenvalue(k) for hop, modes, k in axes)


@lru_cache(maxsize=4)
def grid_form(matrix: Matrix) -> GridForm | None:
    """Recognise a grid operator. Give None unless it is real, and diffusion has one sign everywhere."""
    terms = matrix.terms if isinstance(matrix, Sum) else (matrix,)
    stencils = [term for term in terms if isinstance(term, Stencil)]
    diffusions = [term for term in terms if isinstance(term, Diffusion)]
    fields = [_field_of(term) for term in terms if not isinstance(term, Stencil | Diffusion)]
    if len(stencils) > 1 or len(diffusions) > 1 or not (stencils or diffusions) or None in fields:
        return None
    stencil = stencils[0] if stencils else diffusions[0].laplacian.scaled(0)
    if diffusions:
        # Only to lay the stencil on the same axes.
        grid = diffusions[0].laplacian
        axes = tuple(axis for axis in grid.axes if axis.size > 1)
        if (laid := stencil.on_grid(axes)) is None or len(axes) < len(grid.axes) or diffusions[0].factor.imag:
            return None
        stencil = laid
    if (form := _of_stencil(stencil)) is None:
        return None
    if diffusions:
        form = replace(form, conductivity=diffusions[0].field, gain=diffusions[0].factor.real)
    for field in filter(None, fields):
        if value_range(field)[2] or (potential := _added(form.potential, field)) is None:
            return None
        form = replace(form, potential=potential)
    found = next((each for each in (_mirrored(form), _mirrored(_negated(form))) if _diffuses(each)), None)
    if found and found.potential and grid_of(found.potential):
        _check_potential(found)
    return found


def _check_potential(form: GridForm) -> None:
    """Refuse a formula that holds the Laplacian's own diagonal, if too few digits are left over."""
    soft = form.frozen(0)
    least = max(soft.lowest, replace(soft, mass=0.0).lowest_nonzero)
    if -form.mass * EPSILON > _MOST_ROUNDING * max(least, -soft.mass):
        raise QlcError(
            "on a grid this fine, rounding in the diagonal's formula would hide its smaller terms",
            hint="keep them apart from the Laplacian's diagonal: `laplacian(n) / h^2 + diagonal(v)`",
        )


def _mirrored(form: GridForm) -> GridForm:
    """Restore Neumann walls. When listed, one looks like a Dirichlet wall with a dip in the potential."""
    if form.conductivity or not isinstance(form.potential, DenseVector):
        return form
    axes, values = list(form.axes), form.potential.values.reshape([axis.size for axis in form.axes])
    for k, (axis, hop, drift) in enumerate(zip(form.axes, form.hops, form.drifts, strict=True)):
        walls = along(k, len(axes), np.bincount([0, axis.size - 1]))
        if axis.wrap == "none" and not drift and np.var(values + hop * walls) < np.var(values):
            axes[k], values = Axis(axis.size, "mirror"), values + hop * walls
    return replace(form, axes=tuple(axes), potential=DenseVector(values.ravel()))


def _of_stencil(stencil: Stencil) -> GridForm | None:
    if any(sum(map(abs, offsets)) > 1 or value.imag for offsets, value in stencil.terms.items()):
        return None
    hops, drifts = [], []
    for axis, step in zip(stencil.axes, np.eye(len(stencil.axes), dtype=int), strict=True):
        up, down = (stencil.exact.get(tuple((sign * step).tolist()), Exact()).real for sign in (1, -1))
        hops.append(float(-(up + down) / 2))
        # Round a ring of two points, the steps up and down are one term.
        drifts.append(0.0 if axis == Axis(2, "cyclic") else float((up - down) / 2))
    return GridForm(1, stencil.axes, tuple(hops), tuple(drifts), float(stencil.term_sum.real))


def _field_of(term: Matrix) -> Vector | None:
    if isinstance(term, Diagonal):
        return term.field
    if isinstance(term, Stencil) and term.is_scalar:
        return UniformVector(term.shape[0], term.centre)
    if isinstance(term, Kron) and term.shape[0] <= _MOST_LISTED_ROWS:
        left, right = _field_of(term.left), _field_of(term.right)
        return KronVector(left, right) if left and right else None
    if isinstance(term, Explicit) and term.shape[1] == term.shape[0] <= _MOST_LISTED_ROWS:
        return DenseVector(term.diagonal()) if (term.rows == term.columns).all() else None
    return None


def _added(first: Vector | None, second: Vector) -> Vector | None:
    if first is None:
        return second
    if (total := combined("+", first, second)) or second.size > _MOST_LISTED_ROWS:
        return total
    return DenseVector(first.dense() + second.dense())


def _negated(form: GridForm) -> GridForm:
    hops, drifts = (tuple(-value for value in values) for values in (form.hops, form.drifts))
    potential = form.potential and form.potential.scaled(-1)
    return GridForm(-1, form.axes, hops, drifts, -form.mass, form.conductivity, -form.gain, potential)


def _diffuses(form: GridForm) -> bool:
    least = form.frozen(0).hops
    is_idle = [not (hop or drift or form.gain) for hop, drift in zip(form.hops, form.drifts, strict=True)]
    return any(least) and all(hop > 0 or idle for hop, idle in zip(least, is_idle, strict=True))
