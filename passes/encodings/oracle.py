"""A matrix that is known by an operator alone, so that any operator can be solved."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.matrices import Explicit, Matrix, Shape
from qlc.passes.algebra import Operator


@dataclass(frozen=True, eq=False)
class Queried(Matrix):
    """An operator's matrix. `least` is a promised lower bound on its nonzero singular values, over alpha.

    Solvers get the matrix `sealed`, which hides its entries, so their gates can only be queries.
    """

    operator: Operator
    least: float | None = None
    is_sealed: bool = False

    @property
    def shape(self) -> Shape:
        return self.operator.shape

    @property
    def entry_count(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def listed(self) -> Explicit | None:
        """The entries, or None if they are not known or are too many."""
        try:
            return self.operator.matrix.entries()
        except QlcError:
            return None

    def scaled(self, factor: complex) -> Queried:
        return replace(self, operator=self.operator.scaled(factor))

    def adjoint(self) -> Matrix:
        return self._listed().adjoint()

    def conjugate(self) -> Matrix:
        return self._listed().conjugate()

    def row(self, index: int) -> dict[int, complex]:
        return self._listed().row(index)

    def entries(self) -> Explicit:
        return self._listed()

    def _listed(self) -> Explicit:
        if self.is_sealed:
            raise NotApplicable(
                "this method needs the entries of A, and an oracle can only be queried",
                hint="`qsvt` and `reflection` only query it",
            )
        return self.operator.matrix.entries()
