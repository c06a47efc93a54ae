"""Relabelling basis states: in a given order, or so that the pairs of a matching become neighbours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby, islice
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Multiplexor, Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import Array
from qlc.model.diagnostics import CompilerBug
from qlc.passes.synthesis.multiplexors import apply_phases, multiplex
from qlc.passes.synthesis.sparse_states import span_basis

# Sets of selects of one size are tried until this many pairs have been looked at.
_TRIAL_PAIRS = 100
# Finding monomials takes time in the square of the pairs, and cannot shorten a short table.
_MOST_MONOMIAL_PAIRS, _SHORT_TABLE = 512, 8
_MONOMIALS_AT_ONCE = 64


class Relabelling(NamedTuple):
    """`block` takes the basis state j to signs[j] times the state places[j]."""

    block: Block
    places: Array
    signs: Array


class _Flips(NamedTuple):
    """A bit gets table[value of selects] half turns, and a flip for each `linear` bit that is set."""

    selects: Qubits
    table: Array
    linear: Qubits = ()


def pair_up(pairs: Array, width: int, bit: int = 0) -> Relabelling:
    """Move each of the disjoint `pairs` to two states that differ in `bit` alone.

    The first stage parts each pair in that bit. The others are the two halves of a Beneš network, run
    side by side on the two members. A stage is one multiplexed half turn, of about a CX gate for each pair.
    """
    c = Builder("pair_up", width)
    places, signs = np.arange(1 << width), np.ones(1 << width)
    for target in bit, *(k for k in reversed(range(width)) if k != bit):
        first, second = places[pairs].T
        must_change = (first ^ second) >> target & 1 ^ (target == bit)
        others = tuple(k for k in range(width) if k != target)
        found = [_fewest_selects(first, second, must_change, others)]
        if len(pairs) <= _MOST_MONOMIAL_PAIRS and len(found[0].table) > _SHORT_TABLE:
            found.append(_fewest_monomials(first, second, must_change, others))
        flips, stage = min(((each, _stage(each, target, width)) for each in found), key=_stage_cx)
        places, signs = _flipped(c, flips, stage, target, places, signs)
    return Relabelling(c.block(), places, signs)


def permutation(destinations: Array) -> Block:
    """Build the block that takes each state j to destinations[j], by a Beneš network of half turns."""
    size, width = len(destinations), len(destinations).bit_length() - 1
    states, rest = np.arange(size), destinations
    entering: list[tuple[int, Array]] = []
    leaving: list[tuple[int, Array]] = []
    for target in range(width):
        # Two states that share a switch, going in or coming out, must differ in this bit in between.
        sides = _two_colouring(states ^ 1 << target, np.argsort(rest)[rest ^ 1 << target])
        flips_in, flips_out = sides ^ states >> target & 1, (sides ^ rest >> target & 1)[np.argsort(rest)]
        entering.append((target, flips_in))
        leaving.insert(0, (target, flips_out))
        rest = (rest ^ flips_out[rest] << target)[states ^ flips_in << target]
    c, places, signs = Builder("permute", width), states, np.ones(size)
    for target, by_state in entering + leaving:
        flips = _Flips(tuple(k for k in range(width) if k != target), by_state[states >> target & 1 == 0])
        places, signs = _flipped(c, flips, _stage(flips, target, width), target, places, signs)
    apply_phases(c, np.where(signs < 0, np.pi, 0)[np.argsort(places)], tuple(range(width)))
    return c.block()


def _two_colouring(first: Array, second: Array) -> Array:
    """0 or 1 for each state, so that its partners in both of two perfect matchings have the other."""
    colours, partners = [-1] * len(first), (first.tolist(), second.tolist())
    for state in range(len(colours)):
        colour = 0
        while colours[state] < 0:
            colours[state], state, colour = colour, partners[colour][state], 1 - colour
    return np.array(colours)


def _flipped(
    c: Builder, flips: _Flips, stage: Block, target: int, places: Array, signs: Array
) -> tuple[Array, Array]:
    """Add the stage, and follow each state's place and sign through it."""
    for operation in stage.operations:
        assert isinstance(operation, Multiplexor)
        c.add(operation)
        switches = _gathered(places, flips.selects)
        turns = flips.table[switches]
        # ry(pi) takes 1 to -0, ry(2 pi) is -1, and the CZ gates that were saved leave signs of their own.
        negated = turns ^ np.bitwise_count(switches & operation.z_before)
        signs = signs * (1 - 2 * ((places >> target & negated ^ turns >> 1) & 1))
        places = places ^ (turns & 1) << target
    for control in flips.linear:
        c.x(target, control)
        places = places ^ (places >> control & 1) << target
    return places, signs


def _stage(flips: _Flips, target: int, width: int) -> Block:
    c = Builder("stage", width)
    multiplex(c, "y", np.pi * flips.table, flips.selects, target, zero_target=True)
    return c.block()


def _stage_cx(built: tuple[_Flips, Block]) -> int:
    return len(built[0].linear) + cost(built[1]).cx


def pairing_cx(pairs: int, width: int) -> int:
    """Estimate the CX gates of `pair_up`, for pairs with no pattern."""
    return width * min((1 << width - 1) - 1, pairs if pairs <= _MOST_MONOMIAL_PAIRS else 2 * pairs)


def _gathered(states: Array, bits: Qubits) -> Array:
    """These bits of each state, as a number. Neighbouring bits move together."""
    gathered = np.zeros_like(states)
    for shift, run in groupby(range(len(bits)), lambda k: bits[k] - k):
        gathered |= states >> shift & sum(1 << k for k in run)
    return gathered


def _fewest_selects(first: Array, second: Array, must_change: Array, others: Qubits) -> _Flips:
    """Flips that differ between the members of a pair just where they must, from as few selects as found.

    With every other bit as a select there is always a solution: that is Beneš' theorem.
    """
    least = max(0, len(first).bit_length() - 2)
    trials = 1 + _TRIAL_PAIRS // max(1, len(first))
    for count in (0, *range(max(1, least), len(others) + 1)):
        for selects in islice(combinations(others, count), trials):
            linear = tuple(bit for bit in others if bit not in selects)
            if flips := _solved(first, second, must_change, selects, linear):
                return flips
    raise CompilerBug("the pairs to relabel are not disjoint")


def _solved(
    first: Array, second: Array, must_change: Array, selects: Qubits, linear: Qubits
) -> _Flips | None:
    """Find flips from these selects, or None. Each pair is an edge: a GF(2) equation between two entries.

    Along a spanning forest, every entry is an affine form in the linear terms: bit 0 is its constant.
    Each edge outside the forest then leaves one equation on those terms.
    """
    forms = (_gathered(first ^ second, linear) << 1 | must_change).tolist()
    starts, ends = _gathered(first, selects).tolist(), _gathered(second, selects).tolist()
    edges = list(zip(starts, ends, forms, strict=True))
    if _contradict(edges, 1 << len(selects)):
        return None
    neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for here, there, form in edges:
        neighbours[here].append((there, form))
        neighbours[there].append((here, form))
    entries: dict[int, int] = {}
    for root in neighbours:
        stack = [] if root in entries else [(root, 0)]
        while stack:
            here, form = stack.pop()
            if here not in entries:
                entries[here] = form
                stack += [(there, form ^ step) for there, step in neighbours[here] if there not in entries]
    equations = span_basis({entries[here] ^ entries[there] ^ form for here, there, form in edges})
    solution = 1 | sum((equation & 1) << pivot for pivot, equation in equations.items())
    table = np.zeros(1 << len(selects), int)
    table[list(entries)] = [(form & solution).bit_count() & 1 for form in entries.values()]
    return _Flips(selects, table, tuple(bit for k, bit in enumerate(linear) if solution >> k + 1 & 1))


def _contradict(edges: list[tuple[int, int, int]], nodes: int) -> bool:
    """Say whether the equations have no solution. Most sets of selects fail after a few of them."""
    parents, offsets = list(range(nodes)), [0] * nodes
    equations: dict[int, int] = {}
    for here, there, form in edges:
        while parents[here] != here:
            here, form = parents[here], form ^ offsets[here]
        while parents[there] != there:
            there, form = parents[there], form ^ offsets[there]
        if here != there:
            parents[here], offsets[here] = there, form
            continue
        while known := equations.get(form.bit_length()):
            form ^= known
        if form == 1:
            return True
        equations[form.bit_length()] = form
    return False


def _fewest_monomials(first: Array, second: Array, must_change: Array, others: Qubits) -> _Flips:
    """The flips as a polynomial over GF(2), from the monomials of lowest degree that can give them.

    Half turns add, so a monomial costs only the parities within it, and those of low degree are shared.
    """
    ends, states = _gathered(np.stack([first, second]), others), np.arange(1 << len(others))
    monomials, size = np.argsort(np.bitwise_count(states), kind="stable"), len(states)
    # A row has the pairs that some monomials part, above `size` bits that say which monomials those are.
    rows = [0] * (size + len(first) + 9)

    def reduced(row: int) -> int:
        while known := rows[row.bit_length()]:
            row ^= known
        return row

    left = _packed(must_change[None])[0] << size
    for monomial, parted in _parted_pairs(ends, monomials):
        if (row := reduced(parted << size | 1 << monomial)) >> size:
            rows[row.bit_length()] = row
            left = reduced(left)
        if not left >> size:
            break
    table = np.array([left >> monomial & 1 for monomial in range(size)])
    for bit in range(len(others)):
        halves = table.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return _Flips(others, table)


def _parted_pairs(ends: Array, monomials: Array) -> Iterator[tuple[int, int]]:
    """Yield each monomial, with a bit for each pair that has it true at just one end."""
    for start in range(0, len(monomials), _MONOMIALS_AT_ONCE):
        some = monomials[start : start + _MONOMIALS_AT_ONCE, None]
        parted = (ends[0] & some == some) ^ (ends[1] & some == some)
        yield from zip(some[:, 0].tolist(), _packed(parted), strict=True)


def _packed(rows: Array) -> list[int]:
    return [int.from_bytes(row, "big") for row in map(bytes, np.packbits(rows.astype(bool), axis=1))]
