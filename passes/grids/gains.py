"""A symbol's gain as the amplitude that is left on flags at 0: by tables, or by whatever is cheaper."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block
from qlc.ir.costs import cost
from qlc.model.arrays import Array
from qlc.model.options import Options
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Error, Operator, known
from qlc.passes.choice.chooser import Count, Offer, choose
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.grids.polynomial_gains import polynomial_gain
from qlc.passes.grids.shells import Rotation, Shells, WaveCells
from qlc.passes.grids.symbols import MOST_TABLED_BITS, Symbol, angle_for, gain_operator
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK
from qlc.passes.synthesis.style import style

# Neither the shared amplitude nor a shell's own comes nearer to 1, where its angle would be rough.
_SHARED_PEAK = _SHELL_PEAK = 0.9
# Shifting wave numbers gains nothing where the symbol varies less.
_LEAST_SHIFTED_SPAN = 30
# On three axes, past this many bits a polynomial is cheaper than tables of the shells. It costs about this.
_MOST_SHELL_BITS, _POLYNOMIAL_CX = 18, 20_000


def cheapest_gain(symbol: Symbol) -> Operator | None:
    """The operator (least / symbol)^power with the least effort per success, or None if it is too rough."""
    bits, axes = sum(wave.bits for wave in symbol.waves), len(symbol.waves)
    is_mild, found = symbol.span <= _LEAST_SHIFTED_SPAN, []
    if axes < 3 or bits <= _MOST_SHELL_BITS:
        found.append(_tabled(symbol, Shells(symbol.waves, 0)) if is_mild else shell_gain(symbol))
    if bits > MOST_TABLED_BITS and not any(cost(each.block).cx < _POLYNOMIAL_CX for each in found if each):
        found.append(polynomial_gain(symbol))
    if (bits <= MOST_TABLED_BITS and not is_mild) or not any(found):
        found.append(_tabled(symbol, Shells(symbol.waves, 0)))
    return best_operator(found)


def best_operator(candidates: Iterable[Operator | None]) -> Operator | None:
    """The candidate with the least effort per success on the style's target, or None if there is none."""
    costs = CostModel(style().options or Options())
    offers = [Offer(partial(known, each)) for each in candidates if each]
    if not offers:
        return None
    return choose(offers, costs, lambda each: Count(costs.repeated(each.block), each.alpha))


def shell_gain(symbol: Symbol) -> Operator | None:
    """Make the gain from one table of the shifted bits for all shells, times a small one for each."""
    deepest = symbol.deepest((_SHARED_PEAK * _SHELL_PEAK) ** (1 / symbol.power))
    depths = range(deepest, max(0, deepest - 3), -1)
    return next(filter(None, (_tabled(symbol, Shells(symbol.waves, depth)) for depth in depths)), None)


def _tabled(symbol: Symbol, shells: Shells) -> Operator | None:
    core_bits = sum(max(0, width - shells.depth) for width in shells.widths)
    peak = 1.0 if core_bits <= MOST_TABLED_BITS else SMOOTH_PEAK
    # The shared factor and the shell's own both err.
    tolerance = math.sqrt(1 + symbol.tolerance) - 1 if shells.depth else symbol.tolerance

    def shared(cells: WaveCells) -> Taylor:
        length = sum((each * each for each in cells.shape), Taylor.of(0.0)) * shells.inner_radius**-2
        return taylor.where(cells.is_core, 1.0, taylor.power(length, -symbol.power) * _SHARED_PEAK)

    def own(cells: WaveCells) -> tuple[Taylor, Array]:
        amplitude = symbol.amplitude(cells) * peak
        if shells.depth:
            amplitude = amplitude * taylor.power(shared(cells), -1)
        if cells.shell < shells.depth:
            # The core never occurs on this shell, and is filled so that the table stays smooth.
            usual = (symbol.least * 4.0**cells.shell / shells.inner_radius**2) ** symbol.power
            amplitude = taylor.where(cells.is_core, usual * peak / _SHARED_PEAK, amplitude)
        angle, allowed = symbol.angle(amplitude, tolerance)
        return angle, np.where(cells.is_present & shells.has_modes(cells), allowed, np.inf)

    common = (lambda cells: angle_for(shared(cells), tolerance, 0.0)) if shells.depth else None
    if (rotation := shells.fitted(common, own)) is None:
        return None
    flags, error = 2 if shells.depth else 1, Error(relative=rotation.share * symbol.tolerance)
    return gain_operator(flagged(shells, rotation, flags), flags, peak, error)


def flagged(shells: Shells, rotation: Rotation, count: int) -> Block:
    """Leave the sine of the shell's angle on a flag at 0, and the shared angle's on any second flag."""
    c = Builder("gain")
    sizes = [c.register(wave.bits) for wave in shells.waves]
    flags = c.register(count)
    with c.within() as act:
        bits, exponent = shells.shift(c, sizes, [rotation])
        act()
        shells.rotate(c, rotation, bits, exponent, (flags[-1], flags[0]))
    for flag in flags:
        c.x(flag)
    return c.block()
