"""The symbol of a constant stencil, and the gain that is asked of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qlc.ir.circuit import Block
from qlc.model.arrays import Array
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.algebra import Encoding, Error, Operator
from qlc.passes.grids.shells import Shells, Wave, WaveCells
from qlc.passes.synthesis.smooth_angles import arcsine

# Up to here a table of every mode may be the cheapest, however rough it is.
MOST_TABLED_BITS = 12


def gain_operator(block: Block, flags: int, peak: float, error: Error) -> Operator:
    """A diagonal on each axis' wave number, whose gates leave `peak` times its values on the last qubits."""
    return Operator.built(Encoding.on(block, range(block.width - flags)), 1 / peak, error=error)


@dataclass(frozen=True)
class Symbol:
    """A stencil's eigenvalue at each wave number: `mass` plus each axis' part.

    The gain is (`least` / symbol)^`power`, or 0 where the symbol is 0. `least` is the least nonzero size. On
    every mode the gain may err by `tolerance` of itself, plus `absolute_error`.
    """

    waves: tuple[Wave, ...]
    mass: float
    least: float
    power: float
    tolerance: float
    absolute_error: float

    @property
    def span(self) -> float:
        return (abs(self.mass) + sum(4 * wave.hop for wave in self.waves)) / self.least

    @property
    def is_definite(self) -> bool:
        lowest = self.mass + sum(wave.hop * wave.modes.eigenvalue(wave.modes.first) for wave in self.waves)
        return lowest > self.least / 2

    def deepest(self, most_gain: float) -> int:
        """Find the largest shift that leaves every pole in the core, and the gain this low outside it."""
        widest = Shells(self.waves, 1)
        walled = [width for width, wave in zip(widest.widths, self.waves, strict=True) if wave.modes.first]
        room = widest.inner_radius**2 / max(self.least / most_gain, -4 * self.mass)
        return min(math.floor(math.log(room, 4)), min(walled, default=max(widest.widths)) - 1)

    def amplitude(self, cells: WaveCells) -> Taylor:
        value = sum((each * each for each in cells.roots), Taylor.of(self.mass)) * (1 / self.least)
        return taylor.where(np.abs(value.centre) + value.spread < 0.5, 0.0, taylor.power(value, -self.power))

    def angle(self, amplitude: Taylor, tolerance: float) -> tuple[Taylor, Array]:
        return angle_for(amplitude, tolerance, self.absolute_error)


def angle_for(amplitude: Taylor, tolerance: float, absolute_error: float) -> tuple[Taylor, Array]:
    """Return an amplitude's arcsine, and how far that may err for the amplitude to stay within its error."""
    allowed = tolerance * amplitude.least_size + absolute_error
    slope = np.sqrt(np.fmax(0, 1 - amplitude.least_size**2))
    # The sine moves by at most slope * d + d^2 / 2.
    return arcsine(amplitude), 2 * allowed / (slope + np.sqrt(slope**2 + 2 * allowed))
