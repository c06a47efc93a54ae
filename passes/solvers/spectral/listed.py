"""The symbol of any stencil that a grid's transform diagonalises, listed mode by mode."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.model.smooth.pieces import along
from qlc.model.smooth.taylor import Taylor
from qlc.model.stencils import Stencil
from qlc.passes.algebra import Error, Operator
from qlc.passes.grids.shells import Wave
from qlc.passes.grids.symbols import angle_for, gain_operator
from qlc.passes.synthesis.multiplexors import multiplex_terms
from qlc.passes.synthesis.smooth_angles import smooth_terms

MOST_BITS = 16


def check_diagonalised(stencil: Stencil) -> None:
    """Refuse a stencil that, between walls, is not symmetric or reaches past the next point."""
    for offsets, value in stencil.terms.items():
        for k, (axis, step) in enumerate(zip(stencil.axes, offsets, strict=True)):
            mirrored = stencil.terms.get((*offsets[:k], -step, *offsets[k + 1 :]))
            if axis.wrap != "cyclic" and (abs(step) > 1 or mirrored != value):
                raise NotApplicable(
                    "`spectral` needs a stencil that is symmetric between walls, and reaches one point",
                    hint="`precondition = fourier` takes advection, and `qsvt` takes any matrix",
                )


def listed_gain(
    stencil: Stencil, waves: Sequence[Wave], least: float, tolerance: float, absolute_error: float
) -> Operator | None:
    """Make the gain least / symbol from a table of every mode, or None if the table is too large."""
    symbol, occurs = _symbol(stencil.on_axes(stencil.moving), waves)
    is_kept = np.abs(symbol) > least / 2
    gain = np.where(is_kept, least / np.where(is_kept, symbol, 1), 0)
    is_complex = bool((np.abs(gain.imag) > 1e-14 * np.abs(gain))[occurs].any())
    tolerance = math.sqrt(1 + tolerance) - 1 if is_complex else tolerance
    angle, allowed = angle_for(
        Taylor.of(np.abs(gain) if is_complex else gain.real), tolerance, absolute_error
    )
    fit = partial(smooth_terms, widths=[wave.bits for wave in waves], is_listed=True)
    sizes = fit(lambda _: (math.pi - 2 * angle, np.where(occurs, 2 * allowed, np.inf)))
    # On a flag at 0, a rotation about z is a phase.
    turn = Taylor.of(-2 * np.angle(gain) if is_complex else np.zeros(gain.shape))
    phases = fit(lambda _: (turn, np.where(occurs & is_kept, 2 * tolerance, np.inf)))
    if sizes is None or phases is None:
        return None
    c = Builder("gain")
    registers, flag = [c.register(wave.bits) for wave in waves], c.qubit()
    bits = tuple(qubit for register in reversed(registers) for qubit in register)
    multiplex_terms(c, "y", sizes.weights, bits, flag, zero_target=True)
    multiplex_terms(c, "z", phases.weights, bits, flag)
    error = (1 + sizes.share * tolerance) * (1 + phases.share * tolerance) - 1
    return gain_operator(c.block(), 1, 1.0, Error(relative=error))


def _symbol(stencil: Stencil, waves: Sequence[Wave]) -> tuple[Array, Array]:
    """List the symbol for each value of the registers, and say which of those values are modes.

    Its distance from the sum of the coefficients is added up, which keeps the digits of a small symbol.
    """
    numbers = [along(k, len(waves), np.arange(1 << wave.bits) + wave.offset) for k, wave in enumerate(waves)]
    occurs = np.ones([1 << wave.bits for wave in waves], bool)
    for k, (modes, *_) in zip(numbers, waves, strict=True):
        occurs &= (k >= modes.first) & (k < modes.first + modes.axis.size)
    values = list(stencil.terms.values())
    total = complex(math.fsum(v.real for v in values), math.fsum(v.imag for v in values))
    symbol = np.full(occurs.shape, total)
    for offsets, value in stencil.terms.items():
        change: Array | float = 0.0
        for k, step, (modes, *_) in zip(numbers, offsets, waves, strict=True):
            half = np.pi * (k * step % modes.period) / modes.period
            more = -2 * np.sin(half) ** 2 - (1j * np.sin(2 * half) if modes.axis.wrap == "cyclic" else 0j)
            change = change + more + change * more
        symbol += value * change
    return symbol, occurs
