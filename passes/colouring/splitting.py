"""Whole matrices as lists of colour classes, ordered for a product formula."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, combinations, pairwise
from operator import or_

from qlc.ir.costs import cost
from qlc.model.arrays import is_power_of_two, qubits_for
from qlc.model.composites import Kron, Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import figure
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import Stencil
from qlc.passes.colouring.bands import band_terms
from qlc.passes.colouring.bonds import bond_terms
from qlc.passes.colouring.listed import colourings, listed_terms
from qlc.passes.colouring.strings import string_terms
from qlc.passes.colouring.terms import Part, Term, basis_change

_MOST_LISTED_ENTRIES = 1 << 20
# A structured matrix is also tried entry by entry up to this size.
_MOST_RELISTED_ROWS = 64
_MOST_SWEEP_CX = 1 << 20
_MOST_TERMS = 1 << 12
_MOST_COMPARED_PARTS = 2048
# Colourings differ in their error too, so one that costs this much more may still win.
_SHORTLIST = 1.6


@dataclass(frozen=True, eq=False)
class Splitting:
    """A matrix of `size` rows as `centre` times the identity plus the terms."""

    size: int
    centre: float
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, size: int, terms: Sequence[Term]) -> Splitting:
        """Order the terms. A symmetric formula runs the outer two less often, so the dearest go there."""
        others = [term for term in terms if not term.scalar_value]
        by_cost = sorted(others, key=lambda t: t.core_cx + 2 * sum(cost(call.block).cx for call in t.basis))
        centre = sum(term.scalar_value for term in terms)
        orders = others, [*by_cost[-1:], *by_cost[:-1]]
        return min((cls(size, centre, tuple(order)) for order in orders), key=lambda each: each.sweep_cx)

    @property
    def index_width(self) -> int:
        return qubits_for(self.size)

    @cached_property
    def width(self) -> int:
        """The qubits of the widest term. In its basis, a grid may need more than its flat index does."""
        return max([self.index_width, *(term.width for term in self.terms)])

    @cached_property
    def parts(self) -> list[Part]:
        return [part for term in self.terms for part in term.parts]

    @cached_property
    def sweep_cx(self) -> int:
        """The CX gates of one step of second order."""
        changes = (basis_change(first.basis, second.basis) for first, second in pairwise(self.terms))
        cores = sum(term.core_cx for term in (*self.terms, *self.terms[1:-1]))
        return cores + 2 * sum(cost(call.block).cx for change in changes for call in change)

    @cached_property
    def directed_sweep_cx(self) -> int:
        """The CX gates of such a step, where a qubit chooses the direction of time."""
        extra = (term.directed_cx - term.core_cx for term in (*self.terms, *self.terms[1:-1]))
        return self.sweep_cx + (sum(extra) if self.reversal is None else 0)

    @cached_property
    def clashes(self) -> list[tuple[float, float]]:
        """For each part, the total norm of the earlier and of the later ones that may not commute with it."""
        owners = [k for k, term in enumerate(self.terms) for _ in term.parts]
        if len(owners) > _MOST_COMPARED_PARTS:
            ends = [0, *accumulate(sum(part.norm for part in term.parts) for term in self.terms)]
            return [(ends[k], ends[-1] - ends[k + 1]) for k in owners]
        earlier, later = [0.0] * len(owners), [0.0] * len(owners)
        for (i, first), (j, second) in combinations(enumerate(self.parts), 2):
            if owners[i] != owners[j] and not first.commutes_with(second):
                later[i] += second.norm
                earlier[j] += first.norm
        return list(zip(earlier, later, strict=True))

    @property
    def commutes(self) -> bool:
        return not any(map(any, self.clashes))

    @cached_property
    def reversal(self) -> Pauli | None:
        """A string that anticommutes with every term, so that conjugating by it turns time round."""
        width, parts = self.index_width, self.parts
        if all(part.string for part in parts):
            rows = [part.flips | part.string.z << width for part in parts if part.string]
        else:
            fixed = ~reduce(or_, (part.varies for part in parts))
            rows = [part.flips & fixed for part in parts]
        found = _odd_with_all(rows)
        return None if found is None else Pauli(found >> width, found & (1 << width) - 1)


def splittings(matrix: Matrix, strategy: str = "auto") -> list[Splitting]:
    """The best ways to split a matrix's Hermitian part. Any strategy but "auto" asks for matchings."""
    size, found = matrix.shape[0], []
    is_structured = strategy == "auto" and not isinstance(matrix, Explicit)
    if is_structured:
        found.append(Splitting.of(size, _terms(matrix)))
    if not is_structured or size <= _MOST_RELISTED_ROWS:
        found += [Splitting.of(size, terms) for terms in _listings(_listed(matrix), strategy, alone=True)]
    found.sort(key=lambda each: (not each.commutes, each.sweep_cx))
    return [each for each in found[:2] if each.sweep_cx <= _SHORTLIST * found[0].sweep_cx]


def bond_splittings(matrix: Matrix, strategy: str = "auto") -> list[Splitting]:
    """Split by bonds, if there are any. On two qubits, the optimiser merges any formula's steps."""
    if strategy != "auto" or not isinstance(matrix, PauliSum) or matrix.qubits <= 2:
        return []
    terms = bond_terms(matrix)
    return [Splitting.of(matrix.shape[0], terms)] if terms else []


def _terms(matrix: Matrix) -> list[Term]:
    """The terms of a square matrix's Hermitian part."""
    match matrix:
        case Stencil():
            return band_terms(matrix)
        case PauliSum():
            return string_terms(matrix)
        case Sum(summands):
            return [term for summand in summands for term in _terms(summand)]
        case Kron(left, right) if _has_registers(matrix):
            # With L = P + iQ and R = S + iT, the Hermitian part is P x S - Q x T.
            factors = (_terms(left), _terms(right)), (_terms(left.scaled(-1j)), _terms(right.scaled(1j)))
            if sum(len(highs) * len(lows) for highs, lows in factors) <= _MOST_TERMS:
                shift = qubits_for(right.shape[0])
                return [high.kron(low, shift) for highs, lows in factors for high in highs for low in lows]
    listings = _listings(_listed(matrix), "auto", alone=False)
    return min(listings, key=lambda terms: Splitting.of(matrix.shape[0], terms).sweep_cx)


def _has_registers(matrix: Kron) -> bool:
    rows, columns = matrix.right.shape
    return rows == columns > 1 and is_power_of_two(rows) and matrix.left.shape[0] > 1


def _listed(matrix: Matrix) -> Explicit:
    if matrix.entry_count > _MOST_LISTED_ENTRIES:
        raise _too_dear(f"it would have to list {figure(matrix.entry_count)} entries")
    half = matrix.entries().scaled(0.5)
    return half.plus(half.adjoint())


def _listings(matrix: Explicit, strategy: str, alone: bool) -> list[list[Term]]:
    options = colourings(matrix, strategy)
    least = min(option.cx for option in options)
    if least > _MOST_SWEEP_CX:
        raise _too_dear(f"one step would take about {figure(least)} CX gates")
    most = least * (_SHORTLIST if least < 5000 else 1)
    return [listed_terms(matrix, option, alone) for option in options if option.cx <= most]


def _too_dear(reason: str) -> NotApplicable:
    return NotApplicable(
        f"a Trotter formula cannot colour this matrix: {reason}",
        hint="`simulation = qsp` with `colouring = auto` uses a block encoding instead",
    )


def _odd_with_all(rows: list[int]) -> int | None:
    """A mask whose overlap with every row has odd parity, by Gaussian elimination."""
    pivots: dict[int, int] = {}
    for row in rows:
        equation = row << 1 | 1
        while equation.bit_length() in pivots:
            equation ^= pivots[equation.bit_length()]
        if equation == 1:
            return None
        if equation:
            pivots[equation.bit_length()] = equation
    solution = 1
    for length, equation in sorted(pivots.items()):
        solution |= (equation & solution).bit_count() % 2 << length - 1
    return solution >> 1
