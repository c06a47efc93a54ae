"""Colour classes of a matrix given entry by entry: by XOR masks, by shifts, or by general matchings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Multiplexor, reading
from qlc.model.arrays import Array, qubits_for, set_bits
from qlc.model.matrices import Explicit
from qlc.passes.colouring.edges import colour_edges
from qlc.passes.colouring.terms import Basis, Monomial, Part, Term, as_basis, exponentiate
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.permutations import pair_up

_MOST_TABLE_BITS = 20
# CX gates for each index bit: to single out one entry, and to add a constant.
_ENTRY_CX, _SHIFT_CX = 8, 7


class Labelling(NamedTuple):
    """The calls in `basis` take the state j to sign(j) times the state place(j)."""

    basis: Basis = ()
    place: Callable[[Array], Array] = np.asarray
    sign: Callable[[Array], Array] = np.ones_like


class Matching(NamedTuple):
    """Entries above the diagonal, whose row and column differ in the bit `pivot` alone once relabelled."""

    edges: Explicit
    labelling: Labelling
    pivot: int


class Colouring(NamedTuple):
    """A way to make matchings. `cx` estimates one pass through all of them, without building any."""

    cx: float
    matchings: Callable[[], list[Matching]]
    is_chained: bool = False


def colourings(matrix: Explicit, strategy: str) -> list[Colouring]:
    edges, width = matrix.where(matrix.rows < matrix.columns), qubits_for(matrix.shape[0])
    found = [_by_masks(edges, width), _by_shifts(edges, width)] if strategy == "auto" else []
    if not edges.entry_count:
        return [Colouring(0, list)]
    return [*found, _by_matchings(edges, width, "local" if strategy == "local" else "fewest")]


def listed_terms(matrix: Explicit, colouring: Colouring, alone: bool) -> list[Term]:
    """Make the colouring's terms. A matrix of 2x2 blocks that stands `alone` becomes a single term."""
    matchings, diagonal = colouring.matchings(), matrix.where(matrix.rows == matrix.columns)
    size, width = matrix.shape[0], qubits_for(matrix.shape[0])
    centre = float(diagonal.values.real.max() + diagonal.values.real.min()) / 2 if _is_full(diagonal) else 0.0
    rest = Explicit.from_triplets(diagonal.size, diagonal.rows, diagonal.rows, diagonal.values.real - centre)
    terms = [Term.scalar(centre, size)] if centre else []
    if rest.entry_count and alone and len(matchings) == 1 and width <= _MOST_TABLE_BITS:
        return [*terms, _block_term(matchings[0], rest, width)]
    if rest.entry_count:
        labelling = matchings[0].labelling if colouring.is_chained else Labelling()
        table = _table(labelling.place(rest.rows), rest.values, width, _live(labelling, size))
        terms.append(Term.fixed(labelling.basis, table, [_part(rest, width)]))
    return [*terms, *(_matching_term(matching, width) for matching in matchings)]


def _is_full(diagonal: Explicit) -> bool:
    return diagonal.entry_count == diagonal.shape[0]


def _by_masks(edges: Explicit, width: int) -> Colouring:
    def matching(members: Explicit) -> Matching:
        mask = int(members.rows[0] ^ members.columns[0])
        pivot, *others = set_bits(mask)
        c = Builder("mask", width)
        for qubit in others:
            c.x(qubit, pivot)
        labelling = Labelling(as_basis(c), lambda index: index ^ (index >> pivot & 1) * (mask ^ 1 << pivot))
        return Matching(members, labelling, pivot)

    return _grouped(edges, edges.rows ^ edges.columns, matching, width, basis_cx=width / 2)


def _by_shifts(edges: Explicit, width: int) -> Colouring:
    def matching(members: Explicit) -> Matching:
        offset = int(members.columns[0] - members.rows[0])
        pivot = next(set_bits(offset))
        side = int(members.rows[0]) >> pivot & 1
        carried = (side << pivot) + offset >> pivot + 1
        c = Builder("shift", width)
        add_constant(c, tuple(range(pivot + 1, width)), -carried, ~pivot if side else pivot)

        def place(index: Array) -> Array:
            return np.asarray(index - (index >> pivot & 1 ^ side) * (carried << pivot + 1) & (1 << width) - 1)

        return Matching(members, Labelling(as_basis(c), place), pivot)

    offsets = edges.columns - edges.rows
    keys = np.where(edges.rows & offsets & -offsets, -offsets, offsets)
    return _grouped(edges, keys, matching, width, basis_cx=_SHIFT_CX * max(0, width - 2))


def _grouped(
    edges: Explicit, keys: Array, matching: Callable[[Explicit], Matching], width: int, basis_cx: float
) -> Colouring:
    counts = np.unique(keys, return_counts=True)[1]

    def matchings() -> list[Matching]:
        groups = np.split(np.argsort(keys, kind="stable"), np.cumsum(counts)[:-1])
        return [matching(edges.where(group)) for group in groups]

    tables = np.minimum(counts * _ENTRY_CX * width, 2.0 ** (width - 1))
    return Colouring(float((tables + 2 * basis_cx).sum()), matchings)


def _by_matchings(edges: Explicit, width: int, strategy: str) -> Colouring:
    """Colour the graph. Each relabelling starts from the last, so none is undone until the end."""
    pairs, size = np.stack([edges.rows, edges.columns], axis=1), edges.shape[0]

    def matchings() -> Iterator[Matching]:
        basis: Basis = ()
        places, signs = np.arange(1 << width), np.ones(1 << width)
        for members in colour_edges(pairs, strategy):
            step, c = pair_up(places[members], width), Builder("relabel", width)
            c.call(step.block)
            basis, places, signs = basis + as_basis(c), step.places[places], signs * step.signs[places]
            chosen = edges.where(np.searchsorted(pairs @ [size, 1], members @ [size, 1]))
            yield Matching(chosen, Labelling(basis, places.__getitem__, signs.__getitem__), 0)

    degree = int(np.unique(pairs, return_counts=True)[1].max())
    return Colouring((degree + (degree - 1) * width) * 2.0 ** (width - 1), lambda: list(matchings()), True)


def _matching_term(matching: Matching, width: int) -> Term:
    edges, labelling, pivot = matching
    basis, slots, weights = _made_real(matching, width)
    live = _live(labelling, edges.shape[0])
    table = _table(slots, weights, width - 1, None if live is None else _without(live, pivot))
    monomials = [_around(monomial, pivot)._replace(flips=1 << pivot) for monomial in table]
    return Term.fixed(basis, monomials, [_part(edges.plus(edges.adjoint()), width)])


def _block_term(matching: Matching, diagonal: Explicit, width: int) -> Term:
    """Make one term of 2x2 blocks. Turning each block [[a, w], [w, d]] about y leaves a diagonal."""
    edges, labelling, pivot = matching
    basis, slots, weights = _made_real(matching, width)
    table, entries = np.zeros(1 << width), np.zeros(1 << width - 1)
    table[labelling.place(diagonal.rows)], entries[slots] = diagonal.values, weights
    blocks = table.reshape(-1, 2, 1 << pivot)
    mean, along = (blocks[:, 0] + blocks[:, 1]) / 2, (blocks[:, 0] - blocks[:, 1]) / 2
    across = entries.reshape(along.shape)
    c = Builder("tilt", width)
    others = tuple(qubit for qubit in range(width) if qubit != pivot)
    multiplex(c, "y", -np.arctan2(across, along).ravel(), others, pivot)
    blocks[:, 0], blocks[:, 1] = mean + np.hypot(along, across), mean - np.hypot(along, across)
    monomials = _table(np.arange(len(table)), table, width, None)
    parts = _part(diagonal, width), _part(edges.plus(edges.adjoint()), width)
    return Term.fixed(basis + as_basis(c), monomials, parts)


def _made_real(matching: Matching, width: int) -> tuple[Basis, Array, Array]:
    """The basis in which the entries are real, where each pair then sits, and its entry."""
    edges, (basis, place, sign), pivot = matching
    rows, values = place(edges.rows), edges.values * sign(edges.rows) * sign(edges.columns)
    slots, values = _without(rows, pivot), np.where(rows >> pivot & 1, values.conj(), values)
    is_negated = (values.real < 0) | ((values.real == 0) & (values.imag < 0))
    phases = np.angle(np.where(is_negated, -values, values))
    c = Builder("unphase", width)
    turns = (_around(monomial, pivot) for monomial in _table(slots, phases, width - 1, slots))
    exponentiate(c, [turn._replace(signs=turn.signs | 1 << pivot) for turn in turns], 0.5)
    return basis + as_basis(c), slots, np.where(is_negated, -np.abs(values), np.abs(values))


def _table(indices: Array, values: Array, bits: int, live: Array | None) -> list[Monomial]:
    """A diagonal with these entries and zeros elsewhere, where only the `live` indices matter."""
    count = int(np.count_nonzero(values))
    if count and (bits <= 12 or (bits <= _MOST_TABLE_BITS and 1 << bits <= 4 * _ENTRY_CX * bits * count)):
        table, matters = np.zeros(1 << bits), np.full(1 << bits, live is None)
        table[indices], matters[indices if live is None else live] = values, True
        c = Builder("table")
        multiplex(c, "z", table, tuple(range(bits)), bits, matters=matters)
        walsh = [
            Monomial(weight, signs=mask)
            for operation in c.block().operations
            if isinstance(operation, Multiplexor)
            for mask, weight in zip(operation.masks, operation.angles, strict=True)
        ]
        if len(walsh) <= max(1, _ENTRY_CX * bits * count):
            return walsh
    entries = zip(indices.tolist(), values.tolist(), strict=True)
    return [Monomial(value, controls=reading(tuple(range(bits)), index)) for index, value in entries if value]


def _live(labelling: Labelling, size: int) -> Array | None:
    """Find the places of the real rows, as opposed to the padding. Give None if they are too many."""
    return labelling.place(np.arange(size)) if size < 1 << _MOST_TABLE_BITS else None


def _without(index: Array, bit: int) -> Array:
    return np.asarray(index >> bit + 1 << bit | index & (1 << bit) - 1)


def _around(monomial: Monomial, bit: int) -> Monomial:
    """Move a monomial onto the qubits other than `bit`."""
    signs = monomial.signs >> bit << bit + 1 | monomial.signs & (1 << bit) - 1
    controls = tuple(each + (each >= bit) - (~each >= bit) for each in monomial.controls)
    return Monomial(monomial.weight, 0, signs, controls)


def _part(entries: Explicit, width: int) -> Part:
    masks = entries.rows ^ entries.columns
    varies = int(np.bitwise_or.reduce(masks ^ masks[0]))
    norm = float(np.abs(entries.values).max())
    return Part(norm, (1 << width) - 1, int(masks[0]) & ~varies, varies, lambda: entries)
