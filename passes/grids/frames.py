"""A grid's qubits: a ring for each axis that the operator moves along, and the way from a flat index."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import qubits_for
from qlc.passes.grids.rings import Ring
from qlc.passes.grids.symbols import Gain
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.synthesis.arithmetic import grid_registers, grid_widths, split_index
from qlc.passes.synthesis.states import prepare_on_grid


@dataclass(frozen=True)
class Frame:
    """The qubits, in order: each axis' index, the last first; what rings add; the transforms' helpers."""

    sizes: tuple[int, ...]
    rings: tuple[Ring | None, ...]

    @property
    def index(self) -> Qubits:
        return tuple(range(max(1, sum(grid_widths(self.sizes)))))

    @cached_property
    def registers(self) -> list[Qubits]:
        found, used = [], len(self.index)
        for ring, own in zip(self.rings, grid_registers(self.index, self.sizes), strict=True):
            more = ring.bits - len(own) if ring else 0
            found.append((*own, *range(used, used + more)))
            used += more
        return found

    @property
    def moving(self) -> list[tuple[Ring, Qubits]]:
        return [(ring, qubits) for ring, qubits in zip(self.rings, self.registers, strict=True) if ring]

    @property
    def bits(self) -> int:
        return max(1, sum(map(len, self.registers)))

    @property
    def width(self) -> int:
        return self.bits + max((ring.helpers for ring, _ in self.moving), default=0)

    @property
    def error(self) -> float:
        """Of one `transform`."""
        return sum(ring.error for ring, _ in self.moving)

    @property
    def transform_cx(self) -> int:
        return sum(ring.transform_cx for ring, _ in self.moving)

    def solution_qubits(self, system: LinearSystem) -> Qubits:
        return self.index[: qubits_for(system.vector.size)]

    def load(self, c: Builder, system: LinearSystem) -> None:
        c.call(prepare_on_grid(system.vector, self.sizes), self.index)

    def join(self, c: Builder) -> None:
        c.call(split_index(self.sizes), self.index, inverse=True)

    def transform(self, c: Builder, chosen: Sequence[bool] | None = None) -> None:
        """From positions to wave numbers, along the chosen axes among those that move."""
        for k, (ring, qubits) in enumerate(self.moving):
            if chosen is None or chosen[k]:
                c.call(ring.transform, (*qubits, *range(self.bits, self.bits + ring.helpers)))

    def enter(self, c: Builder) -> None:
        """From each axis' index to its wave number."""
        for k, (ring, qubits) in enumerate(self.moving):
            ring.extend(c, qubits)
            self.transform(c, [k == other for other in range(len(self.moving))])

    def on_sizes(self, gain: Gain) -> Gain:
        """The same gain on the frame's own qubits, and then its flags."""
        c = Builder("gain_by_size", self.bits)
        flags = c.register(gain.flags)
        with c.within() as act:
            sizes = self.wave_sizes(c)
            act()
            c.call(gain.block, (*(qubit for size in sizes for qubit in size), *flags))
        return gain._replace(block=c.block())

    def wave_sizes(self, c: Builder) -> list[Qubits]:
        """Call it in the computing part of a `within`."""
        return [ring.fold(c, ring.wave_qubits(qubits)) for ring, qubits in self.moving]
