"""Functions of the wave number in floating point, so that no table grows with the grid.

All axes' wave numbers are shifted left together until one has its top bit set. A *shell* is the set of wave
numbers that need the same shift, and the *core* is those that the largest shift leaves without a top bit.
On every shell the symbol has nearly the same shape. So one table of the top bits serves them all, and each
shell adds what is its own: the curvature of the sine, a mass, the few lowest modes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits, reading
from qlc.model.arrays import Array, set_bits
from qlc.model.smooth import taylor
from qlc.model.smooth.taylor import Taylor
from qlc.passes.analysis.grid_form import Modes
from qlc.passes.synthesis.logic import all_of, flip_by_few
from qlc.passes.synthesis.multiplexors import multiplex, multiplex_terms
from qlc.passes.synthesis.smooth_angles import Terms, smooth_terms


class Wave(NamedTuple):
    """An axis adds hop * 4 sin^2(pi k / period) to the symbol. Its register of `bits` holds k - `offset`."""

    modes: Modes
    hop: float
    bits: int
    offset: int = 0

    def root(self, held: Taylor) -> Taylor:
        """Give the square root of what the axis adds to the symbol."""
        return taylor.sin((held + self.offset) * (math.pi / self.modes.period)) * (2 * math.sqrt(self.hop))

    @property
    def slope(self) -> float:
        """The slope of `root` at small k."""
        return 2 * math.pi * math.sqrt(self.hop) / self.modes.period


class WaveCells(NamedTuple):
    """Some wave numbers. `roots` has each axis' `root`, and `shape` a multiple of that on a low shell.

    `is_core` where no top bit is set after the shift.
    """

    held: list[Taylor]
    roots: list[Taylor]
    shape: list[Taylor]
    is_core: Array
    is_present: Array
    shell: int


AngleFunction = Callable[[WaveCells], tuple[Taylor, Array | float]]
"""An angle, and the error that it may have."""


class Rotation(NamedTuple):
    """An angle as a sum of parities: the terms that all shells share, and those of each shell."""

    shared: Terms
    own: list[Terms]

    @property
    def share(self) -> float:
        return max(each.share for each in (self.shared, *self.own))

    def plus(self, other: Rotation) -> Rotation:
        return Rotation(self.shared.plus(other.shared), list(map(Terms.plus, self.own, other.own)))


@dataclass(frozen=True)
class Shells:
    """The shells up to the shift `depth`. The last holds the core too, so at depth 0 it is everything."""

    waves: tuple[Wave, ...]
    depth: int

    @cached_property
    def widths(self) -> list[int]:
        """Each axis' bits, with zeros on top of a weak axis so that all top bits weigh about the same."""
        tops = [math.log2(wave.slope) + wave.bits for wave in self.waves]
        zeros = [round(max(tops) - top) if self.depth else 0 for top in tops]
        return [wave.bits + more for wave, more in zip(self.waves, zeros, strict=True)]

    @property
    def inner_radius(self) -> float:
        """The least length of `shape` outside the core."""
        pairs = zip(self.waves, self.widths, strict=True)
        return min(wave.slope * 2.0 ** (width - 1) for wave, width in pairs)

    def has_modes(self, cells: WaveCells) -> Array:
        """Say which cells hold a mode. Between Dirichlet walls, the wave number 0 is not one."""
        pairs = zip(cells.held, self.waves, strict=True)
        return np.asarray(math.prod(k.centre + k.spread + w.offset >= w.modes.first for k, w in pairs), bool)

    def fitted(
        self, shared: AngleFunction | None, own: AngleFunction, axis: int | None = None
    ) -> Rotation | None:
        """Fit the tables, or give None if one is too rough. With an `axis`, they depend on no other."""
        found = []
        # The last shell is the likeliest to fail.
        for shell in reversed(range(self.depth + 1)):
            terms = self.shell_terms(own, shell, axis, skips_core=shell < self.depth and axis is None)
            if terms is None:
                return None
            found.append(terms)
        common = self.shell_terms(shared, 0, axis) if shared else Terms({})
        return common and Rotation(common, found[::-1])

    def along(
        self, axis: int, angle: Callable[[Taylor], Taylor], allowed: Callable[[int], float]
    ) -> Rotation | None:
        """An angle of one axis' shifted root, within what is `allowed` on each shell."""
        least = min(map(allowed, range(self.depth + 1)))

        def own(cells: WaveCells) -> tuple[Taylor, Array]:
            rest = angle(cells.roots[axis] * 2.0**cells.shell) - angle(cells.shape[axis])
            return rest, np.where(cells.is_present, allowed(cells.shell) - least / 2, np.inf)

        def whole(cells: WaveCells) -> tuple[Taylor, Array]:
            return angle(cells.roots[axis]), np.where(cells.is_present, least, np.inf)

        if not self.depth:
            return self.fitted(None, whole, axis)
        return self.fitted(lambda cells: (angle(cells.shape[axis]), least / 2), own, axis)

    @property
    def tops(self) -> list[float]:
        """A bound on each axis' shifted root."""
        reaches = (wave.slope * 2.0**width for wave, width in zip(self.waves, self.widths, strict=True))
        return [r if self.depth else 2 * math.sqrt(w.hop) for r, w in zip(reaches, self.waves, strict=True)]

    def top_bits(self, bits: Qubits) -> Qubits:
        """Pick out each axis' top bit, among the shifted bits."""
        return tuple(bits[sum(self.widths[k:]) - 1] for k in range(len(self.waves)))

    def shift(
        self, c: Builder, sizes: Sequence[Qubits], rotations: Sequence[Rotation]
    ) -> tuple[Qubits, Qubits]:
        """Shift, and return the shifted bits and the exponent's. Call it in the first part of a `within`."""
        registers = [
            (*size, *c.work(width - len(size))) for size, width in zip(sizes, self.widths, strict=True)
        ]
        every = (terms for rotation in rotations for terms in (rotation.shared, *rotation.own))
        used = reduce(or_, (mask for terms in every for mask in terms.weights), 0)
        needs = [
            width - next(set_bits(used >> sum(self.widths[k + 1 :]) | 1 << width))
            for k, width in enumerate(self.widths)
        ]
        exponent = []
        for stage, step in enumerate(self._steps):
            tops = reading(tuple(qubit for register in registers for qubit in register[-step:]))
            (is_small,) = c.work(1)
            with c.within() as act:
                few = all_of(c, tops, 2)
                act()
                flip_by_few(c, is_small, few)
            later = sum(self._steps[stage + 1 :])
            for register, need in zip(registers, needs, strict=True):
                for high in reversed(range(max(step, len(register) - later - need), len(register))):
                    _swap_up_to_sign(c, register[high - step], register[high], is_small)
            exponent.append(is_small)
        return tuple(qubit for register in reversed(registers) for qubit in register), tuple(exponent)

    def rotate(
        self, c: Builder, rotation: Rotation, bits: Qubits, exponent: Qubits, targets: tuple[int, int]
    ) -> None:
        """Turn the first target about y by twice the shared angle, and the second by twice the shell's."""
        multiplex_terms(c, "y", rotation.shared.doubled(), bits, targets[0])
        if not self.depth:
            multiplex_terms(c, "y", rotation.own[0].doubled(), bits, targets[1])
            return
        constants, occurs = np.zeros(1 << len(exponent)), np.zeros(1 << len(exponent), bool)
        for shell, terms in enumerate(rotation.own):
            code, weights = self._code(shell), terms.doubled()
            constants[code], occurs[code] = weights.pop(0, 0.0), True
            if weights:
                with c.within() as act:
                    is_here = all_of(c, reading(exponent, code))
                    act()
                    with c.controlled(*is_here):
                        multiplex_terms(c, "y", weights, bits, targets[1])
        multiplex(c, "y", constants, exponent, targets[1], matters=occurs)

    @property
    def exponent_bits(self) -> int:
        return len(self._steps)

    @cached_property
    def _steps(self) -> list[int]:
        """The strides of a binary search for the shift. They add up to the depth."""
        halvings = [1 << k for k in reversed(range(self.depth.bit_length() - 1))]
        return [self.depth - sum(halvings), *halvings] if self.depth else []

    def _code(self, shell: int) -> int:
        code = 0
        for stage, step in enumerate(self._steps):
            code, shell = (code | 1 << stage, shell - step) if shell >= step else (code, shell)
        return code

    def shell_terms(
        self, table: AngleFunction, shell: int, axis: int | None = None, *, skips_core: bool = False
    ) -> Terms | None:
        live = [max(0, width - shell) if axis in (None, k) else 0 for k, width in enumerate(self.widths)]

        def angle(held: list[Taylor]) -> tuple[Taylor, Array | float]:
            is_core, is_present = np.True_, np.True_
            for k, wave, bits in zip(held, self.waves, live, strict=True):
                is_core = is_core & (k.centre < 2.0 ** (bits - 1))
                is_present = is_present & (k.centre - k.spread + wave.offset <= wave.modes.last)
            roots = [wave.root(k) for k, wave in zip(held, self.waves, strict=True)]
            shape = [k * (wave.slope * 2.0**shell) for k, wave in zip(held, self.waves, strict=True)]
            cells = WaveCells(held, roots, shape, np.asarray(is_core), np.asarray(is_present), shell)
            value, allowed = table(cells)
            return value, np.where(is_core & skips_core, np.inf, allowed)

        if (terms := smooth_terms(angle, live)) is None:
            return None
        places = [sum(self.widths[k:]) - bits for k, bits in enumerate(live)]

        def shifted(mask: int) -> int:
            return sum((mask >> sum(live[k + 1 :]) & (1 << live[k]) - 1) << at for k, at in enumerate(places))

        return terms._replace(weights={shifted(mask): weight for mask, weight in terms.weights.items()})


def _swap_up_to_sign(c: Builder, first: int, second: int, control: int) -> None:
    c.x(first, second)
    c.logical_and(control, first, second)
    c.x(first, second)
