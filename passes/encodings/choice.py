"""Choosing an encoding: estimate every recipe, build the promising ones, and count their gates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial, reduce

import numpy as np

from qlc.ir.costs import total_width
from qlc.model.arrays import Array, qubits_for
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics.limits import figure
from qlc.model.matrices import Explicit, Matrix, Shape
from qlc.model.options import Options
from qlc.model.paulis import PauliSum
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import Stencil
from qlc.passes.algebra import combinators
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.solution import ESTIMATED, NotApplicable
from qlc.passes.analysis.bounds import least_schur_bound
from qlc.passes.analysis.composition import as_composites
from qlc.passes.analysis.structure import as_pauli_sum
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.encodings import slot_assignment
from qlc.passes.encodings.banded import banded_recipes
from qlc.passes.encodings.diagonal import diagonal_recipe
from qlc.passes.encodings.oracle import ORACLE, Queried
from qlc.passes.encodings.pauli import pauli_recipes
from qlc.passes.encodings.qram import qram_recipes
from qlc.passes.encodings.recipe import Recipe, Sizes
from qlc.passes.encodings.slots import slot_recipes
from qlc.passes.encodings.stand_in import stand_in
from qlc.passes.knowledge.ledger import assume

QueryPrice = Callable[[float, float], float]
"""What a solver will cost with a given alpha and cost per query."""

# Estimates are good to about this factor, so nothing further behind is built.
_SHORTLIST = 1.3
# A second encoding is built for comparison only below this size.
_QUICK_CX = 20_000
# `estimate` builds no larger encoding.
_MOST_COUNTED_CX = 30_000
# The T gates of a smaller one are counted on its gates.
_MOST_EXAMINED_CX = 5000
_MOST_LISTED_ENTRIES = 1 << 21
_MOST_SLOT_CX = 1 << 19
_MOST_PAULI_TERMS = 1 << 13
# What relabelling spends at best on one bit of one pair.
_LEAST_PAIRING_CX = 0.7


def encode(matrix: Matrix, options: Options, price: QueryPrice = lambda alpha, cx: alpha * cx) -> Encoding:
    """The cheapest encoding that the options allow. Most solvers need queries in proportion to alpha."""
    return cheapest(recipes(matrix, options), options, price)


def cheapest(candidates: list[Recipe], options: Options, price: QueryPrice, more_qubits: int = 0) -> Encoding:
    """`more_qubits` are those that the solver adds, beyond what phases on the flags need."""
    costs = CostModel(options)
    estimates = [price(recipe.alpha, recipe.cx + 1) for recipe in candidates]
    best, best_rank, counted = None, None, math.inf
    for estimate, recipe in sorted(zip(estimates, candidates, strict=True), key=lambda pair: pair[0]):
        furthest = max(counted, _SHORTLIST * costs.doubt * min(counted, *estimates))
        is_near = estimate <= furthest and recipe.cx < _QUICK_CX * costs.doubt
        if best and not is_near and not costs.needs_every_candidate:
            break
        built = recipe.build()
        phase = (
            costs.phase_t_gates(len(built.rows.flags)) if options.machine.counts_t_gates else built.phase_cx
        )
        actual = price(built.alpha, costs.effort(built.block, is_repeated=True) + phase + 1)
        rank = costs.rank(actual, total_width(built.block) + built.phase_qubits + more_qubits)
        if best_rank is None or rank < best_rank:
            best, best_rank, counted = built, rank, actual
    assert best
    if best.is_stand_in:
        assume(ESTIMATED)
    if not options.machine.counts_t_gates:
        return best
    return replace(best, rotations_are_dear=True, query_t_gates=_query_t_gates(best, costs))


def _query_t_gates(encoding: Encoding, costs: CostModel) -> float:
    return costs.gates(encoding.block) + costs.phase_t_gates(len(encoding.rows.flags))


def recipes(matrix: Matrix, options: Options, balance: Array | None = None) -> list[Recipe]:
    """Every way known to encode the matrix under the options. There is at least one.

    `balance` has weights that may lower Schur's bound.
    """
    found = _recipes(matrix, options, balance) if balance is not None else _plain_recipes(matrix, options)
    return [_priced(recipe, matrix.shape, options) for recipe in found]


def _priced(recipe: Recipe, shape: Shape, options: Options) -> Recipe:
    """With its estimate in T gates where those count, and for `estimate` with a stand-in if it is large."""
    sketch = cache(partial(stand_in, shape, recipe, options.machine)) if recipe.sizes else recipe.build
    build = sketch if options.only_counts and recipe.cx > _MOST_COUNTED_CX else recipe.build
    if not options.machine.counts_t_gates:
        return recipe._replace(build=build)
    examined = sketch() if recipe.cx > _MOST_EXAMINED_CX else recipe.build()
    return recipe._replace(build=build, cx=_query_t_gates(examined, CostModel(options)))


@lru_cache(maxsize=2)
def _plain_recipes(matrix: Matrix, options: Options) -> list[Recipe]:
    """Several solvers ask for the same matrix in turn."""
    return _recipes(matrix, options, None)


def _recipes(matrix: Matrix, options: Options, balance: Array | None) -> list[Recipe]:
    if isinstance(matrix, Queried):
        return [matrix.recipe()]
    kind = options.encoding
    found = [recipe for recipe in _structured(matrix, options) if kind in ("auto", recipe.name)]
    if _is_worth_listing(matrix, found):
        to_beat = min((each.alpha * each.cx for each in found), default=math.inf)
        found += _listed(matrix.entries(), options, to_beat, balance)
    if not found:
        raise NotApplicable(
            f"the encoding `{kind}` cannot hold this matrix of {figure(matrix.shape[0])} rows",
            hint=None if kind == "auto" else "`encoding = auto` picks one that suits its structure",
        )
    return [recipe._replace(build=cache(recipe.build)) for recipe in found]


def _is_worth_listing(matrix: Matrix, found: list[Recipe]) -> bool:
    """A table costs a gate for every two entries, which a smaller alpha makes up for only so far."""
    if isinstance(matrix, Explicit):
        return True
    if any(each.name == ORACLE for each in found):
        return False
    most = (
        8 * min(each.cx + 1 for each in found)
        if found and isinstance(matrix, Stencil | PauliSum | Diagonal)
        else math.inf
    )
    return matrix.entry_count <= min(most, _MOST_LISTED_ENTRIES)


def _structured(matrix: Matrix, options: Options) -> Iterator[Recipe]:
    match matrix:
        case Stencil():
            yield from _renamed(banded_recipes(matrix, CostModel(options).counts_qubits), options)
        case PauliSum():
            yield from _renamed(pauli_recipes(matrix), options)
        case Diagonal():
            yield from _renamed(filter(None, [diagonal_recipe(matrix)]), options)
        case Explicit() | Sum() | Product() | Kron():
            for composite in as_composites(matrix) if isinstance(matrix, Explicit) else [matrix]:
                with suppress(NotApplicable):
                    yield _composite(composite, options)


def _renamed(found: Iterator[Recipe], options: Options) -> Iterator[Recipe]:
    """Shifts and Pauli strings are colour classes too, and the only ones that a huge matrix can have."""
    if options.encoding != "colouring":
        return found

    def build(recipe: Recipe) -> Encoding:
        return replace(recipe.build(), name="colouring")

    return (recipe._replace(name="colouring", build=partial(build, recipe)) for recipe in found)


def _composite(matrix: Matrix, options: Options) -> Recipe:
    assert isinstance(matrix, Sum | Product | Kron)
    is_sum = isinstance(matrix, Sum)
    children = matrix.terms if isinstance(matrix, Sum) else (matrix.left, matrix.right)
    children = tuple(child for child in children if child.entry_count)
    parts = [
        min(_recipes(child, options, None), key=lambda each: each.alpha * (each.cx + 20))
        for child in children
    ]

    def build() -> Encoding:
        built = [part.build() for part in parts]
        if is_sum:
            return combinators.encode_sum(built) if len(built) > 1 else built[0]
        if isinstance(matrix, Product):
            return combinators.encode_product(*built)
        return combinators.encode_kron(built[0], built[1], (children[0].shape, children[1].shape))

    sized = [part.sizes for part in parts if part.sizes]
    sizes = reduce(Sizes.plus, sized) if sized else None
    alpha = (sum if is_sum else math.prod)(part.alpha for part in parts)
    name = ORACLE if any(part.name == ORACLE for part in parts) else options.encoding
    return Recipe(name, alpha, (1 + 0.5 * is_sum) * sum(part.cx + 4 for part in parts), build, sizes=sizes)


def _listed(matrix: Explicit, options: Options, to_beat: float, balance: Array | None) -> list[Recipe]:
    kind, width = options.encoding, qubits_for(max(matrix.shape))
    found = list(qram_recipes(matrix)) if kind in ("auto", "qram") else []
    if kind == "pauli" or (kind == "auto" and width <= 2):
        paulis = as_pauli_sum(matrix)
        found += pauli_recipes(paulis) if paulis and len(paulis.terms) <= _MOST_PAULI_TERMS else []
    costs = CostModel(options)
    most_cx = _MOST_SLOT_CX * (1 if kind == "auto" else 8)
    least_alpha, _ = least_schur_bound(matrix, balance)

    def may_win(slots: int, permuting_cx: float) -> bool:
        """Whether the best case of a slot encoding, in alpha times gates, is not well behind."""
        best = min([to_beat, *(each.alpha * each.cx for each in found)])
        is_near = least_alpha * (permuting_cx + matrix.entry_count / 2) < 1.5 * best
        return permuting_cx + (slots << width) <= most_cx and (
            is_near or costs.needs_every_candidate or not costs.counts_cx
        )

    for each in _assignments(matrix, width, options, may_win):
        found += slot_recipes(matrix, each, balance) if may_win(each.slot_count, each.cx) else []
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
