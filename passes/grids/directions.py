"""The gradient over the root of a constant stencil M: an isometry from points to the faces of each axis.

On the wave number k it is a phase for each axis times the unit vector of the axes' roots. What M's mass adds
to that vector goes to a qubit of its own, and so does the constant mode, which has no gradient.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Encoding, Error, Operator, polynomial
from qlc.passes.analysis.grid_form import GridForm
from qlc.passes.grids.gains import best_operator
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.grids.shells import AngleFunction, Rotation, Shells, Wave, WaveCells
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.functions import approximation
from qlc.passes.synthesis.smooth_angles import SMOOTH_PEAK, Terms, arcsine
from qlc.passes.synthesis.states import load_vector

# Up to these many bits a table of all modes, or of each shell, may be cheaper than a polynomial.
_MOST_TABLED_BITS, _MOST_SHELL_BITS = 10, 15

Direction = Callable[[Sequence[Taylor]], Taylor]


def axis_controls(c: Builder, qubits: Qubits) -> list[Qubits]:
    """Return the controls that pick each axis. Call it in the computing part of a `within`."""
    if len(qubits) < 2:
        return [(~qubits[0],), qubits] if qubits else [()]
    (is_later,) = c.work(1)
    for qubit in qubits:
        c.x(is_later, qubit)
    return [(~is_later,), *((qubit,) for qubit in qubits)]


def waves_of(grid: RingGrid, form: GridForm) -> tuple[Wave, ...]:
    pairs = zip(grid.moving, form.hops, strict=True)
    return tuple(Wave(ring.modes, hop, ring.size_bits) for (ring, _), hop in pairs)


def half_step(c: Builder, grid: RingGrid, axis: int, halves: int, *controls: int) -> None:
    """Move so many half steps from points to faces: up where the wall is a point, and else down."""
    ring, qubits = grid.moving[axis]
    wave = ring.wave_qubits(qubits)
    turn = math.pi / ring.modes.period * (-halves if ring.modes.first else halves)
    for k, qubit in enumerate(wave):
        c.phase(turn * (1 << k) * (-1 if k + 1 == len(wave) else 1), qubit, *controls)


def gradient(grid: RingGrid, form: GridForm, tolerance: float) -> Operator | None:
    """The gradient within `tolerance` in operator norm, or None if that takes too large a table.

    Its block takes the wave numbers, then the qubits that name an axis, then its flags. The first axis is
    named by all zeros, and each other by a 1 of its own.
    """
    waves = waves_of(grid, form)
    bits, widest = sum(wave.bits for wave in waves), max(Shells(waves, 1).widths)
    has_mass = bool(form.mass) or sum(wave.modes.first for wave in waves) < 2
    depths = [0] if bits <= _MOST_TABLED_BITS else []
    if len(waves) < 3 or bits <= _MOST_SHELL_BITS:
        depths.append(widest - 1)
    found = [_by_tables(Shells(waves, depth), form.mass, has_mass, tolerance) for depth in depths]
    if not any(found) or (len(waves) > 1 and bits > _MOST_SHELL_BITS):
        found.append(_by_polynomial(waves, form.mass, tolerance))
    if (unit := best_operator(found)) is None:
        return None
    c = Builder("gradient", grid.bits)
    axis_qubits, spares = c.register(len(waves) - 1), c.register(len(unit.encoding.rows.flags))
    with c.within() as act:
        sizes = grid.wave_sizes(c)
        act()
        c.call(unit.block, (*(qubit for size in sizes for qubit in size), *axis_qubits, *spares))
    with c.within() as act:
        controls = axis_controls(c, axis_qubits)
        act()
        # A difference is -2i sin(angle / 2), half a step along.
        c.phase(-math.pi / 2)
        for axis, (ring, qubits) in enumerate(grid.moving):
            c.phase(math.pi, ring.wave_qubits(qubits)[-1], *controls[axis])
            half_step(c, grid, axis, 1, *controls[axis])
    return _by_axis(c.block(), grid.bits, len(waves), unit.alpha).restated(error=Error(tolerance))


def _by_axis(block: Block, bits: int, axes: int, alpha: float = 1.0) -> Operator:
    """The operator from a wave number on the first qubits to that number with the name of an axis."""
    columns, rows = (Encoding.on(block, range(size)).rows for size in (bits, bits + axes - 1))
    return Operator.built(Encoding(block, columns, rows), alpha)


def _by_polynomial(waves: tuple[Wave, ...], mass: float, tolerance: float) -> Operator | None:
    """Encode the vector of shifted roots, and lift its length to 1 by a polynomial near the sign."""
    widest = Shells(waves, 1)
    room = math.floor(math.log(widest.inner_radius**2 / mass, 4)) + 1 if mass else math.inf
    shells = Shells(waves, int(max(0, min(max(widest.widths) - 1, room))))
    heavy = math.sqrt(mass) * 2**shells.depth
    tops = [top / SMOOTH_PEAK for top in shells.tops] + ([heavy] if mass else [])
    # The shift brings every wave number but 0 out of the core, or else makes the mass as large.
    unshifted = math.sqrt(mass) or min(wave.slope for wave in waves) / 2
    gap = (0.9 * shells.inner_radius if shells.depth else unshifted) / math.hypot(*tops)
    terms = approximation(np.sign, [(-1, -0.98 * gap), (0.98 * gap, 1)], tolerance / 4)
    rotations = [
        shells.along(axis, partial(_amplitude, tops[axis]), lambda _: 0.7 * tolerance * gap)
        for axis in range(len(waves))
    ]
    if terms is None or None in rotations:
        return None
    masses = [Terms({0: math.asin(2.0 ** (shell - shells.depth))}) for shell in range(shells.depth + 1)]
    every = [*filter(None, rotations), *([Rotation(Terms({}), masses)] if mass else [])]
    roots, c = _roots(shells, every, tops), Builder("direction")
    (term,) = terms
    odd_part = chebyshev.parity_part(term.coefficients * term.turns[1].real, 1)
    signed = polynomial(roots, odd_part, tolerance / 100)
    sizes, targets = [c.register(wave.bits) for wave in waves], c.register(len(signed.encoding.columns.flags))
    with c.within() as act:
        bits, exponent = shells.shift(c, sizes, every)
        act()
        c.call(signed.block, (*bits, *exponent, *targets))
    return _by_axis(c.block(), c.width - len(targets), len(waves), term.weight)


def _amplitude(top: float, root: Taylor) -> Taylor:
    return arcsine(root * (1 / top))


def _roots(shells: Shells, rotations: Sequence[Rotation], tops: Sequence[float]) -> Operator:
    """Make the operator that adds a root's name to a wave number, with that root as its amplitude."""
    c = Builder("roots")
    bits, exponent = c.register(sum(shells.widths)), c.register(shells.exponent_bits)
    names, flag = c.register(len(tops) - 1), c.qubit()
    if names:
        weights = np.zeros(1 << len(names))
        weights[[(1 << k) // 2 for k in range(len(tops))]] = tops
        load_vector(c, weights, names)
    with c.within() as act:
        controls = axis_controls(c, names)
        act()
        for control, rotation in zip(controls, rotations, strict=True):
            with c.controlled(*control):
                shells.rotate(c, rotation, bits, exponent, (flag, flag))
    c.x(flag)
    return _by_axis(c.block(), len(bits + exponent), len(tops))


def _by_tables(shells: Shells, mass: float, has_mass: bool, tolerance: float) -> Operator | None:
    directions: Sequence[Direction] = ((), (_in_plane,), (_latitude, _longitude))[len(shells.waves) - 1]
    # The angles turn the vector in ways that are at right angles to each other.
    allowed = tolerance / math.sqrt(max(1, len(directions) + bool(mass)))

    def shared(direction: Direction, cells: WaveCells) -> tuple[Taylor, float]:
        return taylor.where(cells.is_core, 0.0, direction(cells.shape)), 0.7 * allowed

    def own(direction: Direction, cells: WaveCells) -> tuple[Taylor, np.ndarray]:
        is_still = sum(np.abs(root.centre) + root.spread for root in cells.roots) == 0
        is_unused = cells.is_core & (cells.shell < shells.depth)
        angle = taylor.where(is_still | is_unused, 0.0, direction(cells.roots))
        angle = angle - shared(direction, cells)[0] if shells.depth else angle
        return angle, np.where(cells.is_present, allowed * (0.3 if shells.depth else 1), np.inf)

    def to_mass(cells: WaveCells) -> tuple[Taylor, np.ndarray]:
        square = _square(cells.roots)
        is_still = np.abs(square.centre) + square.spread == 0
        angle = _slope(taylor.power(square, 0.5), Taylor.of(math.sqrt(mass))) if mass else Taylor.of(0.0)
        # The constant mode needs a cell of its own.
        has_origin = (sum(k.least_size for k in cells.held) == 0) & (cells.shell == shells.depth)
        angle = angle if mass else taylor.where(has_origin, np.nan, angle)
        angle = taylor.where(is_still, math.pi / 2, angle)
        return angle, np.where(cells.is_present, allowed if mass else 1e-3 * allowed, np.inf)

    tables: list[tuple[AngleFunction | None, AngleFunction]] = [
        (partial(shared, each) if shells.depth else None, partial(own, each)) for each in directions
    ]
    tables += [(None, to_mass)] if has_mass else []
    rotations = [found for pair in tables if (found := shells.fitted(*pair))]
    if len(rotations) < len(tables):
        return None
    c = Builder("direction")
    sizes, targets = [c.register(wave.bits) for wave in shells.waves], c.register(len(rotations))
    with c.within() as act:
        bits, exponent = shells.shift(c, sizes, rotations)
        act()
        for k, (rotation, target) in enumerate(zip(rotations, targets, strict=True)):
            with c.controlled(*([~targets[0]] if k == 1 and len(directions) == 2 else [])):
                shells.rotate(c, rotation, bits, exponent, (target, target))
    if len(directions) == 2:
        c.ry(math.pi / 2, targets[0], ~targets[1])
    return _by_axis(c.block(), c.width - len(targets), len(shells.waves))


def _square(parts: Sequence[Taylor]) -> Taylor:
    return sum((part * part for part in parts), Taylor.of(0.0))


def _slope(run: Taylor, rise: Taylor) -> Taylor:
    """atan2(rise, run) in the first quadrant, measured from its middle so that it stays smooth."""
    return math.pi / 4 + taylor.asin((rise - run) * taylor.power(2 * _square([run, rise]), -0.5))


def _in_plane(roots: Sequence[Taylor]) -> Taylor:
    return _slope(roots[0], roots[1])


def _latitude(roots: Sequence[Taylor]) -> Taylor:
    """Give the latitude about the pole (-1, 1, 0), which lies outside the first octant."""
    return taylor.asin((roots[1] - roots[0]) * taylor.power(2 * _square(roots), -0.5))


def _longitude(roots: Sequence[Taylor]) -> Taylor:
    return _slope((roots[0] + roots[1]) * math.sqrt(0.5), roots[2])
