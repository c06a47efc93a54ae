"""What a grid operator adds to its constant part M, between two factors of M^-1/2.

    M^-1/2 A M^-1/2 = 1  +  U' (c / mean - 1) U  +  G (V - mean) G  +  G (drift) U

G is M^-1/2 and U is the gradient times it. Each term is encoded whole, on the grid's wave numbers, so its
alpha is a contrast and does not grow with the grid.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.model.diagnostics.limits import LimitError
from qlc.model.vectors import UniformVector
from qlc.passes.algebra import Encoding, Operator, add
from qlc.passes.analysis.grid_form import GridForm
from qlc.passes.grids.coefficients import Coefficient
from qlc.passes.grids.directions import axis_controls, gradient, half_step
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.synthesis.logic import flip_flag
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK
from qlc.passes.synthesis.states import load_vector

_SMOOTHEST_PEAK = 0.7


def too_rough(what: str) -> LimitError:
    return LimitError(
        f"`precondition = fourier` would need too large a table for {what}",
        hint="smoother coefficients, a smoother b or a coarser precision make it smaller",
    )


@dataclass(frozen=True)
class Remainder:
    """The three terms above, for the operator `form`. `mean` is M, and `root` is G on the wave numbers."""

    form: GridForm
    mean: GridForm
    grid: RingGrid
    root: Operator

    def operator(self, tolerance: float) -> Operator | None:
        """The remainder within `tolerance`, besides what G's error adds. None if nothing remains."""
        norms = remainder_norms(self.form, self.mean)
        share = tolerance / max(1, sum(map(bool, norms)))
        makers: list[Callable[[float, float], Operator]] = [self._diffusion, self._potential, self._advection]
        terms = [make(norm, share) for make, norm in zip(makers, norms, strict=True) if norm]
        return add(*terms) if terms else None

    @cached_property
    def _waves(self) -> Qubits:
        return tuple(range(self.grid.bits))

    def _gradient(self, c: Builder, tolerance: float) -> tuple[Qubits, Qubits, float]:
        """Apply the gradient. Return the qubits that name an axis, the spare ones, and its alpha."""
        found = gradient(self.grid, self.mean, tolerance)
        if found is None:
            raise too_rough("the gradient")
        axes, spares = c.register(len(self.mean.axes) - 1), c.register(len(found.encoding.rows.flags))
        c.call(found.block, (*self._waves, *axes, *spares))
        return axes, spares, found.alpha

    def _apply_root(self, c: Builder) -> None:
        c.call(self.root.block, (*self._waves, *c.register(len(self.root.encoding.rows.flags))))

    def _diffusion(self, norm: float, tolerance: float) -> Operator:
        form, (low, high) = self.form, self.form.conductivity_range
        assert form.conductivity
        centre, factors = (low + high) / 2 / form.gain, tuple(form.gain / hop for hop in self.mean.hops)
        field = Coefficient(self.grid, form.conductivity, centre, factors, True, 0.3 * tolerance)
        table, alpha = _built(field, norm, "the conductivity")
        c = Builder("diffusion", self.grid.width)
        with c.within() as act:
            axes, spares, stretch = self._gradient(c, 0.35 * tolerance / norm)
            with c.inverted():
                self.grid.transform(c)
            act()
            c.call(table, (*self._waves, *axes, c.qubit()))
            if spares:
                flip_flag(c, is_spare := c.qubit(), reading(spares))
                c.x(is_spare)
        return self._encoded(c, alpha * stretch**2)

    def _potential(self, norm: float, tolerance: float) -> Operator:
        field = self.form.potential or UniformVector(math.prod(self.grid.sizes), 0.0)
        shift, factors = self.mean.mass - self.form.mass, (1 / self.mean.lowest_nonzero,)
        coefficient = Coefficient(self.grid, field, shift, factors, False, tolerance)
        table, alpha = _built(coefficient, norm, "the potential")
        c = Builder("potential", self.grid.width)
        self._apply_root(c)
        with c.within() as act:
            with c.inverted():
                self.grid.transform(c)
            act()
            c.call(table, (*self._waves, c.qubit()))
        self._apply_root(c)
        return self._encoded(c, alpha * self.root.alpha**2)

    def _advection(self, norm: float, tolerance: float) -> Operator:
        """A central difference is twice the mean of two faces' differences, and changes sign in the image."""
        grid, c = self.grid, Builder("advection", self.grid.width)
        axes, _, stretch = self._gradient(c, tolerance / norm)
        is_walled = [bool(d and m.first) for d, m in zip(self.form.drifts, self.form.modes, strict=True)]
        is_other_face = c.qubit()
        with c.within() as act:
            controls = axis_controls(c, axes)
            c.h(is_other_face)
            act()
            with c.within() as mirror:
                with c.inverted():
                    grid.transform(c, is_walled)
                mirror()
                for axis in np.flatnonzero(is_walled).tolist():
                    c.phase(math.pi, grid.moving[axis][1][-1], *controls[axis])
            for axis in np.flatnonzero(self.form.drifts).tolist():
                half_step(c, grid, axis, -2, is_other_face, *controls[axis])
        speeds = np.array(self.form.drifts) / np.sqrt(self.mean.hops)
        with c.inverted():
            if axes:
                load_vector(c, speeds, axes)
            else:
                c.phase(math.pi if speeds[0] < 0 else 0.0)
        self._apply_root(c)
        return self._encoded(c, norm * stretch * self.root.alpha)

    def _encoded(self, c: Builder, alpha: float) -> Operator:
        return Operator.built(Encoding.on(c.block(), self._waves), alpha, name="fourier")


def remainder_norms(form: GridForm, mean: GridForm) -> tuple[float, float, float]:
    """Bounds on the terms of diffusion, the potential and advection."""
    low, high = form.conductivity_range
    speeds = (2 * drift / math.sqrt(hop) for drift, hop in zip(form.drifts, mean.hops, strict=True))
    return (
        (high - low) / 2 / min(mean.hops),
        max(abs(end - mean.mass) for end in form.potential_range) / mean.lowest_nonzero,
        math.hypot(*speeds) / math.sqrt(mean.lowest_nonzero),
    )


def _built(coefficient: Coefficient, norm: float, what: str) -> tuple[Block, float]:
    """Build a coefficient's table, with its alpha. A larger alpha is smoother, but dearer to solve."""
    for alpha in norm / SMOOTH_PEAK, norm / _SMOOTHEST_PEAK:
        factors = tuple(factor / alpha for factor in coefficient.factors)
        if block := replace(coefficient, factors=factors, tolerance=coefficient.tolerance / alpha).block():
            return block, alpha
    raise too_rough(what)
