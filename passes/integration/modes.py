"""A flow of diffusion on a grid, mode by mode: transform, damp each mode, and transform back.

The cost follows the logarithm of the grid, whatever the time.
"""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import LimitError
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Error, Operator
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.grids.directions import waves_of
from qlc.passes.grids.gains import best_operator, flagged
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.grids.rings import Ring
from qlc.passes.grids.shells import Shells, WaveCells
from qlc.passes.grids.symbols import gain_operator
from qlc.passes.integration.flow import Flow
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK, arcsine

_TRANSFORM_SHARE = 0.02
_MOST_TABLED_BITS = 14
# Below this size of z, (1 - exp(-z)) / z is taken from its series.
_SMALL_RATE = 1e-4


def by_modes(flow: Flow) -> Operator:
    form = grid_form(flow.matrix)
    if form is None or not form.is_constant or form.sign > 0 or not all(form.hops) or len(form.axes) > 3:
        raise NotApplicable(
            "`spectral` needs constant diffusion on up to three axes", hint="`qsvt` takes any matrix"
        )
    rings = (Ring(modes, _TRANSFORM_SHARE * flow.tolerance / 2 / len(form.axes)) for modes in form.modes)
    grid = RingGrid(tuple(axis.size for axis in form.axes), tuple(rings))
    waves = waves_of(grid, form)
    depths = {max(Shells(waves, 1).widths) - 1}
    if sum(wave.bits for wave in waves) <= _MOST_TABLED_BITS:
        depths.add(0)
    if (gain := best_operator(_gain(flow, form.mass, Shells(waves, depth)) for depth in depths)) is None:
        raise LimitError("`spectral` would need too large a table for this flow")
    return flow.approximated_by(grid.around(grid.on_sizes(gain)), 2 * grid.error)


def _gain(flow: Flow, mass: float, shells: Shells) -> Operator | None:
    tolerance = (1 - _TRANSFORM_SHARE) * flow.tolerance

    def table(cells: WaveCells) -> tuple[Taylor, Array]:
        rate = sum((root * root for root in cells.roots), Taylor.of(mass))
        gain = _mean_decay(rate) * (1 / flow.ceiling) if flow.is_source else taylor.exp(-rate - flow.growth)
        matters = cells.is_present & shells.has_modes(cells)
        allowed = np.where(matters, tolerance * SMOOTH_PEAK, np.inf)
        return arcsine(gain * SMOOTH_PEAK), allowed

    if (rotation := shells.fitted(None, table)) is None:
        return None
    return gain_operator(flagged(shells, rotation, 1), 1, SMOOTH_PEAK, Error(rotation.share * tolerance))


def _mean_decay(rate: Taylor) -> Taylor:
    size = np.abs(rate.centre) + rate.spread
    series = 1 - rate * (0.5 - rate * (1 / 6)) + Taylor({0: 0.0}, 0.0 if rate.is_exact else size**3)
    return taylor.where(size < _SMALL_RATE, series, (1 - taylor.exp(-rate)) * taylor.power(rate, -1))
