"""The solver `spectral`, for a constant stencil that sines and cosines diagonalise.

    A = T' diag(symbol) T:   |b>  ->  T' diag(least / symbol) T |b>

T is the sine, cosine or Fourier transform along each axis, and the symbol is known in closed form.

Registers: each axis' index, with one qubit more for its mirror image; the helpers of a transform of awkward
length; and one or two flags for the gain.
Circuit: load b; transform; rotate the flags by the gain; transform back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import is_power_of_two, padded, qubits_for
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import LimitError
from qlc.model.stencils import Stencil
from qlc.passes.algebra import Operator, Solution
from qlc.passes.analysis.grid_form import GridForm, Modes, grid_form
from qlc.passes.choice.chooser import Offer
from qlc.passes.grids.coverage import ABSOLUTE_SHARE, Coverage
from qlc.passes.grids.gains import cheapest_gain
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.grids.rings import MOST_DENSE_BITS, Ring, mode_matrix
from qlc.passes.grids.shells import Wave
from qlc.passes.grids.symbols import Symbol
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.solvers.spectral.listed import MOST_BITS, check_diagonalised, listed_gain
from qlc.passes.synthesis.arithmetic import split_index
from qlc.passes.synthesis.states import prepare_on_grid
from qlc.passes.synthesis.unitaries import apply_isometry, completed, unitary_cx
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

# Rounding in the gates may spend the rest.
_SHARE = 0.97
# The success is predicted for exact gains, and forced rounds magnify the difference.
_AMPLIFIED_SHARE = 0.05
# What a gain table of one axis costs at least, for each bit of precision.
_LEAST_TABLE_CX = 4
# The mirror image and the wave number's size, for each bit, there and back.
_RING_CX = 30


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    stencil, options = system.matrix, system.options
    if not isinstance(stencil, Stencil) or stencil.is_scalar or system.spectrum.dropped:
        raise NotApplicable(
            "`spectral` needs a stencil with constant coefficients, and no filter",
            hint="`precondition = fourier` takes varying ones, and `qsvt` takes any matrix",
        )
    if options.encoding != "auto":
        raise NotApplicable("`spectral` makes no query, so it takes no `encoding`")
    check_diagonalised(stencil)
    stencil, alternating = _diffusive(stencil)
    form = grid_form(stencil)
    form = form if form and form.is_constant else None
    bits = [qubits_for(stencil.axes[k].size) for k in stencil.moving]
    designs = [_Design(system, stencil, alternating, form, is_tabled=False)] if form else []
    if sum(bits) <= MOST_BITS and all(_may_table(Modes(stencil.axes[k])) for k in stencil.moving):
        designs.append(_Design(system, stencil, alternating, form, is_tabled=True))
    if not designs:
        raise NotApplicable(
            "on a grid this large `spectral` needs a symmetric stencil of nearest neighbours",
            hint="`precondition = fourier` also takes advection",
        )
    return [Offer(each.build, each.least_cx, 1 / system.spectrum.smallest) for each in designs]


def _diffusive(stencil: Stencil) -> tuple[Stencil, list[int]]:
    """Alternate the signs along each axis whose highest mode should be the lowest, and list those axes."""
    chosen = []
    for k, (size, wrap) in enumerate(stencil.axes):
        hop = stencil.terms.get(tuple(int(k == j) for j in range(len(stencil.axes))), 0)
        if (wrap == "none" or (wrap == "cyclic" and size % 2 == 0)) and (hop * stencil.centre).real > 0:
            chosen.append(k)
    return stencil.alternated(chosen) if chosen else stencil, chosen


def _may_table(modes: Modes) -> bool:
    return qubits_for(modes.axis.size) <= MOST_DENSE_BITS or is_power_of_two(modes.period)


@dataclass(frozen=True)
class _Design:
    """A way to solve. One that `is_tabled` lists each mode's gain, and transforms a short axis densely."""

    system: LinearSystem
    stencil: Stencil
    alternating: list[int]
    form: GridForm | None
    is_tabled: bool

    @property
    def sign(self) -> int:
        return self.form.sign if self.form else 1

    @cached_property
    def tolerance(self) -> float:
        share = _AMPLIFIED_SHARE if self.system.options.forces_rounds else _SHARE
        return share * relative_tolerance(self.system.precision + self.system.rounding)

    @cached_property
    def coverage(self) -> Coverage:
        worst_amplitude = 1 / self.system.spectrum.kappa / math.hypot(1, self.system.outside_range)
        return Coverage.of(self.tolerance, worst_amplitude)

    @cached_property
    def grid(self) -> RingGrid:
        moving, axes = self.stencil.moving, self.stencil.axes
        rings = (Ring(Modes(axis), self.coverage.absolute_error / (4 * len(moving))) for axis in axes)
        chosen = (ring if k in moving and not self._is_dense(ring) else None for k, ring in enumerate(rings))
        return RingGrid(tuple(axis.size for axis in axes), tuple(chosen))

    @property
    def least_cx(self) -> float:
        grid, moving = self.grid, self.stencil.moving
        dense = [qubits_for(grid.sizes[k]) for k in moving if not grid.rings[k]]
        rings = sum(ring.bits for ring, _ in grid.moving if not (self.is_tabled and ring.is_periodic))
        transforms = 2 * (grid.transform_cx + 0.9 * sum(map(unitary_cx, dense))) + _RING_CX * rings
        smooth = (_LEAST_TABLE_CX * -math.log2(self.tolerance)) ** (1 + (len(moving) - 1) / 2)
        table = min(math.prod(grid.sizes[k] for k in moving) / 2, 2 * smooth if self.is_tabled else smooth)
        ends = cost(prepare_on_grid(self.system.vector, grid.sizes)).cx + cost(split_index(grid.sizes)).cx
        return float(transforms + table + ends)

    def build(self) -> Solution:
        system, coverage = self.system, self.coverage
        gain = self.grid.on_sizes(self._gain(), self._wave_sizes, "inverse_symbol")
        inverse = self.grid.around(gain, self._first_gates()).scaled(self.sign / system.spectrum.smallest)
        absolute = ABSOLUTE_SHARE * self.tolerance if gain.error.relative or self.grid.error else 0.0
        solution = inverted(system, inverse, absolute, "spectral", None, {}, is_success_rough=True)
        if coverage.is_complete:
            return solution
        least, known = system.knowledge.least_norm(), system.knowledge.predicted_norm()
        coverage.check(least and least / inverse.alpha, known and known / inverse.alpha)
        least = coverage.least_amplitude
        return replace(solution, details={"covers_success_from": least**2}, least_amplitude=least)

    def _is_dense(self, ring: Ring) -> bool:
        bits = qubits_for(ring.modes.axis.size)
        if not self.is_tabled or bits > MOST_DENSE_BITS:
            return False
        around = 0 if ring.is_periodic else _RING_CX * ring.bits / 2
        return not is_power_of_two(ring.modes.period) or unitary_cx(bits) < ring.transform_cx + around

    def _first_gates(self) -> Block:
        """Make the block of the alternating signs and the short axes' transforms."""
        c = Builder("modes", len(self.grid.index))
        for k in self.alternating:
            c.z(self.grid.registers[k][0])
        for k in self.stencil.moving:
            if not self.grid.rings[k]:
                qubits, matrix = self.grid.registers[k], mode_matrix(Modes(self.stencil.axes[k]))
                apply_isometry(c, completed(padded(matrix, 1 << len(qubits), len(matrix))), qubits)
        return c.block()

    def _waves(self) -> tuple[Wave, ...]:
        waves = []
        for k in self.stencil.moving:
            modes, ring = Modes(self.stencil.axes[k]), self.grid.rings[k]
            hop, bits = self.form.hops[k] if self.form else 1.0, len(self.grid.registers[k])
            if ring and self._is_folded(ring):
                waves.append(Wave(modes, hop, ring.size_bits))
            else:
                waves.append(Wave(modes, hop, bits, 0 if ring else modes.first))
        return tuple(waves)

    def _is_folded(self, ring: Ring) -> bool:
        return not (self.is_tabled and ring.is_periodic)

    def _gain(self) -> Operator:
        least, absolute = self.system.spectrum.smallest, self.coverage.absolute_error / 2
        tolerance = self.tolerance * (1 - ABSOLUTE_SHARE)
        if self.is_tabled:
            found = listed_gain(self.stencil.scaled(self.sign), self._waves(), least, tolerance, absolute)
        else:
            assert self.form
            found = cheapest_gain(Symbol(self._waves(), self.form.mass, least, 1, tolerance, absolute))
        if found is None:
            raise LimitError(
                "`spectral` would need too large a table for this stencil's gains",
                hint="a coarser precision may help, unless the stencil is far from definite",
            )
        return found

    def _wave_sizes(self, c: Builder) -> Iterator[Qubits]:
        for k in self.stencil.moving:
            ring, qubits = self.grid.rings[k], self.grid.registers[k]
            wave = ring.wave_qubits(qubits) if ring else qubits
            yield ring.fold(c, wave) if ring and self._is_folded(ring) else wave
