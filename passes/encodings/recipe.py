"""A way to encode a matrix, known by its normalisation and rough cost before it is built."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from operator import add
from typing import NamedTuple

from qlc.ir.costs import rotation_cost
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.synthesis.style import style
from qlc.passes.synthesis.trees import tree_cx

# A one-hot index may always have this many qubits, and otherwise as many as the system and two more.
_SHORT_INDEX = 8


class Sizes(NamedTuple):
    """What a query's T gates depend on. As CX and one-qubit gates it has so many `rotations`.

    The target `fault-tolerant` keeps its multiplexors, which have `tables` selects each, its Toffolis and its
    other rotations apart.
    """

    rotations: float = 0
    tables: tuple[int, ...] = ()
    toffolis: float = 0
    lone_rotations: float = 0

    def plus(self, other: Sizes) -> Sizes:
        return Sizes._make(map(add, self, other))


class Recipe(NamedTuple):
    """`cx` estimates a query with its phase on the flags: in T gates, from `recipes`, where those count.

    One without `sizes` is quick to build.
    """

    name: str
    alpha: float
    cx: float
    build: Callable[[], Encoding]
    flags: int = 4
    sizes: Sizes | None = None


def tree_sizes(selects: int, targets: int, is_complex: bool, cx: float) -> Sizes:
    """For `load_states`, at an estimate of `cx`. The general gates that save CX gates are three rotations."""
    levels = tuple(range(selects, selects + targets))
    plain = sum(1 << level for level in levels) * (1 + is_complex)
    is_general = cx == tree_cx(selects, targets, is_complex) < 0.75 * plain
    rotations = 3 * cx if is_general and not style().rotations_are_dear else plain if is_general else cx
    return Sizes(rotations, levels + tuple(range(selects + targets)) * is_complex)


def flag_cx(flags: int) -> int:
    return rotation_cost(flags).cx


def binary_select_cx(terms: int) -> int:
    """Unary iteration, without what the terms do."""
    return 7 * max(0, terms - 2)


def index_styles(terms: int, system_qubits: int, other_flags: int = 0) -> Iterator[tuple[bool, int]]:
    """Whether the index is one-hot, and what choosing among the terms then costs."""
    bits = (terms - 1).bit_length()
    yield False, 2 * ((1 << bits) - bits - 1) + binary_select_cx(terms) + flag_cx(bits + other_flags)
    if 2 < terms <= max(_SHORT_INDEX, system_qubits + 2):
        yield True, 4 * (terms - 1) + flag_cx(1 + other_flags)
