"""A flow of diffusion on a grid, mode by mode: transform, damp each mode, and transform back.

The cost follows the logarithm of the grid, whatever the time.
"""

from __future__ import annotations

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.costs import cost
from qlc.model.arrays import Array
from qlc.model.diagnostics.limits import LimitError
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.solution import NotApplicable
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.grids.directions import waves_of
from qlc.passes.grids.frames import Frame
from qlc.passes.grids.gains import flagged
from qlc.passes.grids.rings import Ring
from qlc.passes.grids.shells import Cells, Shells
from qlc.passes.grids.symbols import Gain
from qlc.passes.integration.flow import Flow, Propagator
from qlc.passes.synthesis.arithmetic import split_index
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK, arcsine

_TRANSFORM_SHARE = 0.02
_MOST_TABLED_BITS = 14
# Below this size of z, (1 - exp(-z)) / z is taken from its series.
_SMALL_RATE = 1e-4


def by_modes(flow: Flow) -> Propagator:
    form = grid_form(flow.matrix)
    if form is None or not form.is_constant or form.sign > 0 or not all(form.hops) or len(form.axes) > 3:
        raise NotApplicable(
            "`spectral` needs constant diffusion on up to three axes", hint="`qsvt` takes any matrix"
        )
    rings = (Ring(modes, _TRANSFORM_SHARE * flow.tolerance / 2 / len(form.axes)) for modes in form.modes)
    frame = Frame(tuple(axis.size for axis in form.axes), tuple(rings))
    waves = waves_of(frame, form)
    depths = {
        max(Shells(waves, 1).widths) - 1,
        *[0] * (sum(wave.bits for wave in waves) <= _MOST_TABLED_BITS),
    }
    gains = filter(None, (_gain(flow, form.mass, Shells(waves, depth)) for depth in depths))
    if (gain := min(gains, key=lambda each: cost(each.block).cx, default=None)) is None:
        raise LimitError("`spectral` would need too large a table for this flow")
    c = Builder("flow_by_modes", frame.width)
    flag = c.qubit()
    with c.within() as act:
        frame.enter(c)
        act()
        c.call(frame.on_sizes(gain).block, (*range(frame.bits), flag))
    split = split_index(frame.sizes)
    port = Port(frame.index, tuple(range(len(frame.index), c.width)), split if split.operations else None)
    return Propagator(Encoding("", c.block(), 1 / gain.peak, port, port), "spectral", 0)


def _gain(flow: Flow, mass: float, shells: Shells) -> Gain | None:
    def table(cells: Cells) -> tuple[Taylor, Array]:
        rate = sum((root * root for root in cells.roots), Taylor.of(mass))
        gain = (
            taylor.exp(-rate - flow.growth) if not flow.is_source else _mean_decay(rate) * (1 / flow.ceiling)
        )
        matters = cells.is_present & shells.has_modes(cells)
        allowed = np.where(matters, (1 - _TRANSFORM_SHARE) * flow.tolerance * SMOOTH_PEAK, np.inf)
        return arcsine(gain * SMOOTH_PEAK), allowed

    if (rotation := shells.fitted(None, table)) is None:
        return None
    return Gain(flagged(shells, rotation, 1), 1, SMOOTH_PEAK, flow.tolerance)


def _mean_decay(rate: Taylor) -> Taylor:
    size = np.abs(rate.centre) + rate.spread
    series = 1 - rate * (0.5 - rate * (1 / 6)) + Taylor({0: 0.0}, 0.0 if rate.is_exact else size**3)
    return taylor.where(size < _SMALL_RATE, series, (1 - taylor.exp(-rate)) * taylor.power(rate, -1))
