"""A matrix that is known by the user's own block encoding of it."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, replace

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.matrices import Explicit, Matrix, Shape
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.solution import NotApplicable
from qlc.passes.encodings.recipe import Recipe

ORACLE = "oracle"


@dataclass(frozen=True, eq=False)
class Queried(Matrix):
    """`factor` times what `block` does to `qubits`, where every other qubit starts and ends at 0.

    `corner` lists that action, if the block was small enough to simulate. `least` is the user's lower bound
    on its nonzero singular values. Solvers get the matrix `sealed`, so their gates can only be queries.
    """

    size: Shape
    block: Block
    qubits: Qubits
    factor: complex
    least: float | None
    corner: Explicit | None
    is_sealed: bool = False

    @property
    def shape(self) -> Shape:
        return self.size

    @property
    def entry_count(self) -> int:
        return self.size[0] * self.size[1]

    def scaled(self, factor: complex) -> Queried:
        return replace(self, factor=self.factor * factor)

    def adjoint(self) -> Matrix:
        return self._listed().adjoint()

    def conjugate(self) -> Matrix:
        return self._listed().conjugate()

    def row(self, index: int) -> dict[int, complex]:
        return self._listed().row(index)

    def entries(self) -> Explicit:
        return self._listed()

    def recipe(self) -> Recipe:
        c = Builder(ORACLE, self.block.width)
        c.call(self.block)
        c.phase(turn := cmath.phase(self.factor))
        port = Port(self.qubits, tuple(qubit for qubit in range(c.width) if qubit not in self.qubits))
        encoding = Encoding(ORACLE, c.block() if turn else self.block, abs(self.factor), port, port)
        return Recipe(ORACLE, encoding.alpha, encoding.query_cx, lambda: encoding, len(port.flags))

    def _listed(self) -> Explicit:
        if self.is_sealed:
            raise NotApplicable(
                "this method needs the entries of A, and an oracle can only be queried",
                hint="`qsvt` and `reflection` only query it",
            )
        if self.corner is None:
            raise NotApplicable(
                "the oracle is too large to simulate, so its entries and the classical answer are not known"
            )
        return self.corner.scaled(self.factor)
