"""A grid's qubits: a ring for each axis that the operator moves along, and the way from a flat index."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.passes.algebra import Encoding, Operator
from qlc.passes.grids.rings import Ring
from qlc.passes.knowledge.ledger import GRID_TRANSFORM
from qlc.passes.synthesis.arithmetic import grid_registers, grid_widths, split_index
from qlc.passes.synthesis.states import prepare_on_grid

Fold = Callable[[Builder], Iterable[Qubits]]


@dataclass(frozen=True)
class RingGrid:
    """A grid's qubits, in order: each axis' index, last first; what rings add; the transforms' helpers."""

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
        """A bound on the error of one `transform`."""
        return sum(ring.error for ring, _ in self.moving)

    @property
    def transform_cx(self) -> int:
        return sum(ring.transform_cx for ring, _ in self.moving)

    def around(self, operator: Operator, *first: Block) -> Operator:
        """Turn an operator on wave numbers into one on points. The blocks `first` start the transform."""

        def build() -> Encoding:
            c, inner = Builder("in_modes", self.width), operator.encoding
            with c.within() as act:
                for block in first:
                    c.call(block)
                self.enter(c)
                act()
                c.call(inner.block, inner.places(c, inner.columns, tuple(range(self.bits))))
            load = partial(prepare_on_grid, sizes=self.sizes)
            return Encoding.on(c.block(), self.index, split_index(self.sizes), load)

        shape, uses = (math.prod(self.sizes),) * 2, (*operator.uses, GRID_TRANSFORM)
        return Operator.of((operator,), shape, operator.alpha, build, error=operator.error, uses=uses)

    def transform(self, c: Builder, chosen: Sequence[bool] | None = None) -> None:
        """Go from positions to wave numbers, along the chosen axes among those that move."""
        for k, (ring, qubits) in enumerate(self.moving):
            if chosen is None or chosen[k]:
                c.call(ring.transform, (*qubits, *range(self.bits, self.bits + ring.helpers)))

    def enter(self, c: Builder) -> None:
        """Go from each axis' index to its wave number."""
        for k, (ring, qubits) in enumerate(self.moving):
            ring.extend(c, qubits)
            self.transform(c, [k == other for other in range(len(self.moving))])

    def on_sizes(self, gain: Operator, fold: Fold | None = None, name: str = "gain_by_size") -> Operator:
        """Apply a gain to the sizes of the wave numbers, which `fold` finds if `wave_sizes` will not do."""
        c = Builder(name, self.bits)
        with c.within() as act:
            sizes = tuple(qubit for size in (fold or self.wave_sizes)(c) for qubit in size)
            act()
            c.call(gain.block, gain.encoding.places(c, gain.encoding.columns, sizes))
        return Operator.built(Encoding.on(c.block(), range(self.bits)), gain.alpha, gain, error=gain.error)

    def wave_sizes(self, c: Builder) -> list[Qubits]:
        """Compute each wave number's size, and return its qubits. Call it in the first part of a `within`."""
        return [ring.fold(c, ring.wave_qubits(qubits)) for ring, qubits in self.moving]
