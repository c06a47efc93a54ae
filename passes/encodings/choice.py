"""Finding the ways to encode a matrix, and choosing the one that makes its user cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from hashlib import blake2b

import numpy as np

from qlc.ir.costs import total_width
from qlc.model.arrays import Array, qubits_for
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import figure
from qlc.model.matrices import Explicit, Matrix
from qlc.model.options import Options
from qlc.model.paulis import PauliSum
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import Stencil
from qlc.passes.algebra import add, kron, multiply
from qlc.passes.algebra.operator import EXACT, Operator, known, unstated
from qlc.passes.analysis.bounds import least_schur_bound
from qlc.passes.analysis.composition import as_composites
from qlc.passes.analysis.structure import as_pauli_sum
from qlc.passes.choice.chooser import Count, Offer, choose
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.encodings import slot_assignment
from qlc.passes.encodings.banded import banded_encodings
from qlc.passes.encodings.diagonal import smooth_diagonal
from qlc.passes.encodings.oracle import Queried
from qlc.passes.encodings.pauli import pauli_encodings
from qlc.passes.encodings.qram import qram_encodings
from qlc.passes.encodings.slots import slot_encodings
from qlc.passes.encodings.stand_in import stand_in

QueryPrice = Callable[[float, float], float]
"""What a circuit will cost, given its encoding's alpha and the effort of a query."""

# A second encoding is built for comparison only below this size.
_SLOW_CX = 20_000
_MOST_LISTED_ENTRIES = 1 << 21
_MOST_SLOT_CX = 1 << 19
_MOST_PAULI_TERMS = 1 << 13
# What relabelling spends at best on one bit of one pair.
_LEAST_PAIRING_CX = 0.7


def encode(
    matrix: Matrix, options: Options, price: QueryPrice = lambda alpha, effort: alpha * effort
) -> Operator:
    """The cheapest encoding that the options allow. Most circuits need queries in proportion to alpha."""
    return cheapest(encodings(matrix, options), options, price)


def cheapest(
    candidates: list[Operator], options: Options, price: QueryPrice, more_qubits: int = 0
) -> Operator:
    """The candidate with the least price. Its user adds `more_qubits`, beyond those of its phases."""
    costs = CostModel(options)

    def count(operator: Operator) -> Count:
        effort = costs.effort(operator.block, is_repeated=True) + operator.encoding.phase_effort(costs)
        qubits = total_width(operator.block) + operator.encoding.phase_qubits + more_qubits
        return Count(effort, operator.alpha, qubits)

    offers = [Offer(partial(known, each), each.forecast(costs), each.alpha) for each in candidates]

    def priced(offer: Offer[Operator]) -> float:
        return price(offer.scale, offer.effort + 1)

    return choose(offers, costs, count, priced, slow_effort=_SLOW_CX)


def encodings(matrix: Matrix, options: Options, balance: Array | None = None) -> list[Operator]:
    """Every way known to encode the matrix under the options. `balance` has weights for Schur's bound."""
    found = _remembered(_Request.of(matrix, options, balance))

    def is_too_long(operator: Operator) -> bool:
        return operator.resources.has_table and operator.resources.cx > options.most_built

    return [stand_in(each, options.machine) if is_too_long(each) else each for each in found]


@dataclass(frozen=True)
class _Request:
    """The arguments of `_encodings`. Requests with one `key` get the same operators."""

    key: Hashable
    arguments: tuple[Matrix, Options, Array | None] = field(compare=False)

    @classmethod
    def of(cls, matrix: Matrix, options: Options, balance: Array | None) -> _Request:
        """Listed entries are compared by value, and the precision matters only to counts of T gates."""
        entries: Hashable = matrix
        if isinstance(matrix, Explicit):
            entries = matrix.shape, *map(_digest, (matrix.rows, matrix.columns, matrix.values))
        relevant = options if options.machine.counts_t_gates else replace(options, precision=1.0)
        return cls(
            (entries, relevant, None if balance is None else _digest(balance)), (matrix, options, balance)
        )


def _digest(values: Array) -> bytes:
    return blake2b(values.tobytes()).digest()


@lru_cache(maxsize=6)
def _remembered(request: _Request) -> list[Operator]:
    """Share the gates among the solvers that ask for one matrix, and with a ladder's finer solver."""
    return _encodings(*request.arguments)


def _encodings(matrix: Matrix, options: Options, balance: Array | None) -> list[Operator]:
    if isinstance(matrix, Queried):
        return [_as_exact(matrix.operator)]
    kind = options.encoding
    found = [each for each in _structured(matrix, options) if kind in ("auto", each.name)]
    if _is_worth_listing(matrix, found):
        found += _listed(matrix.entries(), options, min(map(_product_of, found), default=math.inf), balance)
    if not found:
        raise NotApplicable(
            f"the encoding `{kind}` cannot hold this matrix of {figure(matrix.shape[0])} rows",
            hint=None if kind == "auto" else "`encoding = auto` picks one that suits its structure",
        )
    return found


def _as_exact(operator: Operator) -> Operator:
    """Make one query of whatever the gates hold. Presolve has counted their error as the matrix's."""
    inexact = {"meaning": unstated, "error": EXACT} if operator.distance else {}
    return operator.restated(queries=1, **inexact)


def _product_of(operator: Operator) -> float:
    """Alpha times the CX gates of a query, which most circuits' costs follow."""
    return operator.alpha * operator.resources.query_cx


def _is_worth_listing(matrix: Matrix, found: list[Operator]) -> bool:
    """Say whether a table may win. It costs a gate for two entries, which a lower alpha may repay."""
    if isinstance(matrix, Explicit):
        return True
    if _has_oracle(matrix):
        return False
    is_structured = found and isinstance(matrix, Stencil | PauliSum | Diagonal)
    most = 8 * min(each.resources.query_cx + 1 for each in found) if is_structured else math.inf
    return matrix.entry_count <= min(most, _MOST_LISTED_ENTRIES)


def _has_oracle(matrix: Matrix) -> bool:
    return isinstance(matrix, Queried) or any(map(_has_oracle, _children(matrix)))


def _children(matrix: Matrix) -> tuple[Matrix, ...]:
    if isinstance(matrix, Product | Kron):
        return matrix.left, matrix.right
    return matrix.terms if isinstance(matrix, Sum) else ()


def _structured(matrix: Matrix, options: Options) -> Iterator[Operator]:
    found: list[Operator] = []
    match matrix:
        case Stencil():
            found += banded_encodings(matrix, CostModel(options).counts_qubits)
        case PauliSum():
            found += pauli_encodings(matrix)
        case Diagonal():
            found += map(_as_exact, filter(None, [smooth_diagonal(matrix)]))
        case Explicit() | Sum() | Product() | Kron():
            for composite in as_composites(matrix) if isinstance(matrix, Explicit) else [matrix]:
                with suppress(NotApplicable):
                    yield _composite(composite, options)
    # Shifts and Pauli strings are colour classes too, and the only ones that a huge matrix can have.
    for each in found:
        yield each.restated(name="colouring") if options.encoding == "colouring" else each


def _composite(matrix: Matrix, options: Options) -> Operator:
    parts = [
        min(_encodings(child, options, None), key=lambda each: _product_of(each) + 20 * each.alpha)
        for child in _children(matrix)
        if child.entry_count
    ]
    combine = kron if isinstance(matrix, Kron) else add if isinstance(matrix, Sum) else multiply
    return combine(*parts).restated(queries=1)


def _listed(matrix: Explicit, options: Options, to_beat: float, balance: Array | None) -> list[Operator]:
    kind, width = options.encoding, qubits_for(max(matrix.shape))
    found = list(qram_encodings(matrix)) if kind in ("auto", "qram") else []
    if kind == "pauli" or (kind == "auto" and width <= 2):
        paulis = as_pauli_sum(matrix)
        padded = pauli_encodings(paulis) if paulis and len(paulis.terms) <= _MOST_PAULI_TERMS else ()
        found += (each.restated(shape=matrix.shape, meaning=lambda: matrix) for each in padded)
    costs = CostModel(options)
    most_cx = _MOST_SLOT_CX * (1 if kind == "auto" else 8)
    least_alpha, _ = least_schur_bound(matrix, balance)

    def may_win(slots: int, permuting_cx: float) -> bool:
        """Whether the best case of a slot encoding, in alpha times gates, is not well behind."""
        best = min([to_beat, *map(_product_of, found)])
        is_near = least_alpha * (permuting_cx + matrix.entry_count / 2) < 1.5 * best
        is_wanted = is_near or costs.needs_every_candidate or not costs.counts_cx
        return is_wanted and permuting_cx + (slots << width) <= most_cx

    for each in _assignments(matrix, width, options, may_win):
        found += slot_encodings(matrix, each, balance) if may_win(each.slot_count, each.resources.cx) else []
    return found


def _assignments(
    matrix: Explicit, width: int, options: Options, may_win: Callable[[int, float], bool]
) -> Iterator[slot_assignment.SlotAssignment]:
    kind = options.encoding
    if not may_win(1, 0):
        return
    if kind in ("auto", "banded"):
        yield slot_assignment.by_shifts(matrix, width)
    if kind in ("auto", "colouring"):
        if options.colouring == "auto":
            yield slot_assignment.by_masks(matrix, width)
        degree = int(max(np.bincount(index).max() for index in (matrix.rows, matrix.columns)))
        if may_win(degree, max(0, matrix.entry_count / 2 - (1 << width)) * width * _LEAST_PAIRING_CX):
            yield slot_assignment.by_matchings(matrix, width, options.colouring.replace("auto", "fewest"))
