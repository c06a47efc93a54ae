"""A symbol's gain on several axes, by signal processing.

A table of d wave numbers grows with the dth power of its precision. But the symbol is a sum over the axes,
and so is an angle in proportion to it. That angle takes one short table for each axis, and a polynomial of
its cosine gives the gain, up to a factor for each shell.
"""

from __future__ import annotations

import math
from functools import partial, reduce

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, reading
from qlc.model.arrays import Array
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Encoding, Error, Operator, fitted_polynomial
from qlc.passes.grids.shells import Rotation, Shells, WaveCells
from qlc.passes.grids.symbols import MOST_TABLED_BITS, Symbol, gain_operator
from qlc.passes.polynomials.functions import approximation
from qlc.passes.synthesis.logic import all_of
from qlc.passes.synthesis.multiplexors import multiplex_terms
from qlc.passes.synthesis.smooth_angles import Terms

# The angles that the symbol's range is spread over. Towards 0 and pi the cosine loses its slope.
_FIRST_ANGLE, _LAST_ANGLE = 0.55, 2.85
# sin(x)^2 / x^2 at pi / 4, the inner edge of the first shell.
_SAG = 0.81
_SIGNAL_SHARE, _POLYNOMIAL_SHARE = 0.6, 0.38
# The polynomial's weight is at most about this, and a shell's factor must make up for it.
_ROOM = 1.5
_MOST_SPAN = 25
# The most that a shell with a negligible gain lets its symbol stray.
_LOOSEST = 0.03


def polynomial_gain(symbol: Symbol) -> Operator | None:
    """Make the gain, or None if the symbol has poles beyond what a table of the core can hold."""
    depth = max(0, symbol.deepest(_SAG / _ROOM ** (1 / symbol.power))) if symbol.span > _MOST_SPAN else 0
    core_bits = sum(max(0, width - depth - 1) for width in Shells(symbol.waves, depth).widths)
    has_core = depth > 0 and (core_bits <= MOST_TABLED_BITS or not symbol.is_definite)
    # With no table for the core, the lowest mode is brought into the polynomial's band.
    shells = Shells(symbol.waves, depth if has_core or not depth else symbol.deepest(_SAG * _ROOM))
    if not (has_core or symbol.is_definite):
        return None
    # The symbol times 4^shell lies in this band.
    mass, least = (each * 4.0**shells.depth for each in (symbol.mass, symbol.least))
    edge = _SAG * shells.inner_radius**2 + min(0, mass)
    low = edge if has_core else min(edge, least) if shells.depth else least
    high = max(mass, symbol.mass) + sum(top**2 for top in shells.tops)
    rate = (_LAST_ANGLE - _FIRST_ANGLE) / (high - low)

    def gain(cosines: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray((1 + (np.arccos(cosines) - _FIRST_ANGLE) / (rate * low)) ** -symbol.power)

    def factor(shell: int) -> float:
        return float((symbol.least * 4.0**shell / low) ** symbol.power)

    def allowed(shell: int) -> float:
        relative = _SIGNAL_SHARE * symbol.tolerance + symbol.absolute_error / factor(shell) / 2
        return min(_LOOSEST, relative / symbol.power) * rate * low / len(symbol.waves)

    stray = allowed(0) * len(symbol.waves)
    tolerance = _POLYNOMIAL_SHARE * symbol.tolerance * (low / high) ** symbol.power
    terms = approximation(gain, [(math.cos(_LAST_ANGLE + stray), math.cos(_FIRST_ANGLE - stray))], tolerance)
    parts = [shells.along(k, lambda root: root * root * rate, allowed) for k in range(len(symbol.waves))]
    core = shells.shell_terms(partial(_core_table, symbol, shells), shells.depth) if has_core else Terms({})
    if terms is None or core is None or None in parts:
        return None
    offsets = [Terms({0: rate * symbol.mass * 4.0**shell}) for shell in range(shells.depth + 1)]
    start = Rotation(Terms({0: _FIRST_ANGLE - rate * low}), offsets)
    signal = reduce(Rotation.plus, filter(None, parts), start)
    polynomial = fitted_polynomial(_signal(shells, signal), terms, tolerance)
    peak = min(1.0, 1 / (polynomial.alpha * factor(shells.depth)))
    if has_core and peak < 1:
        return None
    amplitudes = (min(1.0, peak * polynomial.alpha * factor(shell)) for shell in range(shells.depth + 1))
    factors = Rotation(Terms({}), [Terms({0: math.asin(each)}) for each in amplitudes])
    block = _assembled(shells, signal, polynomial.encoding, factors, core if has_core else None)
    flags = len(polynomial.encoding.rows.flags) + 1
    return gain_operator(block, flags, peak, Error(relative=symbol.tolerance))


def _core_table(symbol: Symbol, shells: Shells, cells: WaveCells) -> tuple[Taylor, Array]:
    angle, allowed = symbol.angle(symbol.amplitude(cells), symbol.tolerance)
    matters = cells.is_core & cells.is_present & shells.has_modes(cells)
    return angle, np.where(matters, allowed, np.inf)


def _signal(shells: Shells, rotation: Rotation) -> Operator:
    c = Builder("symbol")
    bits, exponent, flag = c.register(sum(shells.widths)), c.register(shells.exponent_bits), c.qubit()
    shells.rotate(c, rotation, bits, exponent, (flag, flag))
    return Operator.built(Encoding.on(c.block(), (*bits, *exponent)))


def _assembled(
    shells: Shells, signal: Rotation, polynomial: Encoding, factors: Rotation, core: Terms | None
) -> Block:
    c = Builder("gain")
    sizes = [c.register(wave.bits) for wave in shells.waves]
    flags, scaling = c.register(len(polynomial.rows.flags)), c.qubit()
    with c.within() as act:
        bits, exponent = shells.shift(c, sizes, [signal, Rotation(core or Terms({}), [])])
        is_core = all_of(c, reading(shells.top_bits(bits))) if core else ()
        act()
        with c.controlled(*(~control for control in is_core)):
            c.call(polynomial.block, (*bits, *exponent, *flags))
            shells.rotate(c, factors, bits, exponent, (scaling, scaling))
        if core:
            with c.controlled(*is_core):
                multiplex_terms(c, "y", core.doubled(), bits, scaling)
    c.x(scaling)
    return c.block()
