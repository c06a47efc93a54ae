"""Linear combinations of unitaries, by PREPARE and SELECT (Childs and Wiebe, arXiv:1202.5822)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.resources import Resources
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.synthesis.logic import Action, select
from qlc.passes.synthesis.states import load_vector

# A one-hot index may always have this many qubits, and otherwise as many as the system and two more.
_SHORT_INDEX = 8


class WeightedAction(NamedTuple):
    """One term of a sum. `action` adds the gates of its unitary, under the controls that it is given."""

    weight: float
    action: Action


class PlacedTerms(NamedTuple):
    """The terms, and the qubits that they act on."""

    terms: Sequence[WeightedAction]
    port: Port


def combination(name: str, lay_out: Callable[[Builder], PlacedTerms], one_hot: bool) -> Encoding:
    """The weighted sum of the terms that `lay_out` places on a fresh builder, over the weights' total.

    A binary index needs the fewest qubits. A one-hot index needs a qubit for each term, but only one flag
    and no Toffoli: its single 1 is on the first qubit exactly when it is back in its first state.
    """

    def build(is_gated: bool) -> tuple[Block, PlacedTerms, Qubits]:
        c = Builder(f"gated_{name}" if is_gated else name)
        layout = lay_out(c)
        count = len(layout.terms)
        index = c.register(count if one_hot and count > 1 else (count - 1).bit_length())
        (_one_hot if one_hot and index else _binary)(c, layout.terms, index, c.register(1 if is_gated else 0))
        return c.block(), layout, index[:1] if one_hot else index

    block, layout, index_flags = build(is_gated=False)
    port = layout.port._replace(flags=layout.port.flags + index_flags)
    return Encoding(block, port, port, gate=lambda: build(is_gated=True)[0])


def lopsided_alpha(weights: Sequence[float]) -> float:
    """Return the alpha of a `lopsided_combination` with these weights."""
    return math.sqrt(1 << (len(weights) - 1).bit_length()) * math.hypot(*weights)


def lopsided_combination(name: str, lay_out: Callable[[Builder], PlacedTerms]) -> Encoding:
    """Combine terms by loading their weights and unloading an even superposition, in half the rotations.

    Alpha is then above the weights' sum, but only a little where they are nearly equal.
    """
    c = Builder(name)
    terms, port = lay_out(c)
    index, weights = c.register((len(terms) - 1).bit_length()), [term.weight for term in terms]
    load_vector(c, np.array(weights), index)
    select(c, index, {k: term.action for k, term in enumerate(terms)})
    for qubit in index:
        c.h(qubit)
    port = port._replace(flags=port.flags + index)
    return Encoding(c.block(), port, port)


def index_styles(terms: int, system_qubits: int, other_flags: int = 0) -> Iterator[tuple[bool, Resources]]:
    """Yield each index that `combination` may use: whether it is one-hot, and what choosing a term takes."""
    bits = (terms - 1).bit_length()
    yield False, Resources(2 * ((1 << bits) - bits - 1) + binary_select_cx(terms), bits + other_flags)
    if 2 < terms <= max(_SHORT_INDEX, system_qubits + 2):
        yield True, Resources(4 * (terms - 1), 1 + other_flags)


def binary_select_cx(terms: int) -> int:
    """The CX gates of unary iteration, without what the terms do."""
    return 7 * max(0, terms - 2)


def _binary(c: Builder, terms: Sequence[WeightedAction], index: Qubits, controls: Qubits) -> None:
    with c.within() as act:
        if index:
            load_vector(c, np.sqrt([term.weight for term in terms]), index)
        act()
        select(c, index, {k: term.action for k, term in enumerate(terms)}, controls)


def _one_hot(c: Builder, terms: Sequence[WeightedAction], index: Qubits, controls: Qubits) -> None:
    with c.within() as act:
        c.x(index[0], *controls)
        _spread(c, [term.weight for term in terms], index)
        act()
        for term, qubit in zip(terms, index, strict=True):
            term.action((qubit,))


def _spread(c: Builder, weights: Sequence[float], qubits: Qubits) -> None:
    """Share the first qubit's 1 among all, by a tree of Givens rotations of two CX gates each."""
    half = len(qubits) // 2
    if not half:
        return
    angle = math.atan2(math.sqrt(sum(weights[half:])), math.sqrt(sum(weights[:half])))
    with c.within() as act:
        c.ry(math.pi / 2, qubits[0])
        c.x(qubits[half], qubits[0])
        act()
        c.ry(angle, qubits[0])
        c.ry(angle, qubits[half])
    _spread(c, weights[:half], qubits[:half])
    _spread(c, weights[half:], qubits[half:])
