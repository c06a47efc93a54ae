"""A way to encode a matrix, known by its normalisation and rough cost before it is built."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from qlc.ir.costs import rotation_cost
from qlc.passes.encodings.encoding import Encoding

# A one-hot index may always have this many qubits, and otherwise as many as the system and two more.
_SHORT_INDEX = 8


class Recipe(NamedTuple):
    """`cx` estimates a query with its phase on the flags."""

    name: str
    alpha: float
    cx: float
    build: Callable[[], Encoding]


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
