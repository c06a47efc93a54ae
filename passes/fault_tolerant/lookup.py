"""Loading a table of N numbers of b bits in about sqrt(2 N b) Toffolis, and erasing it in none.

As in QROAM (Low, Kliuchnikov, Schaeffer, arXiv:1812.00954), the address splits into a high and a low part.
Every product of high bits gets a qubit, so any function g of them is an XOR of qubits, which is free. With
the products l_j of the low bits, a bit of the table is

    f = XOR_j l_j g_j,   and   l_i g_i + l_j g_j = (l_i + g_j) (l_j + g_i) + l_i l_j + g_i g_j

So one Toffoli serves two terms (Winograd's inner product, 1968), where QROAM's swaps take one for each.
The products are kept while the value is used. Then f is quadratic in qubits that exist, and can be erased.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial

import numpy as np

from qlc.ir.circuit import Qubits
from qlc.ir.procedure import Erase, Procedure
from qlc.model.arrays import Array
from qlc.passes.fault_tolerant.writer import Writer, named


def products_of(bits: int) -> int:
    """Count the products of two or more of these bits. Each takes a Toffoli and a qubit."""
    return (1 << bits) - bits - 1


class Lookup:
    """Reads tables at an address, which is `low` and then `high`, least significant first."""

    def __init__(self, w: Writer, low: Qubits, high: Qubits) -> None:
        self._w, self._shape = w, (1 << len(high), 1 << len(low))
        self._low, self._high = cache(partial(_product, w, low)), cache(partial(_product, w, high))
        w.read(*low, *high)

    def negate(self, table: Array) -> None:
        """Apply a sign where the table has 1. Only the products cost Toffolis."""
        coefficients = self._coefficients(table)
        self._w.phase(math.pi * int(coefficients[0, 0]))
        for term in self._terms(coefficients):
            self._w.emit("cz" if term[1:] else "z", *term)

    @contextmanager
    def loaded(self, table: Array, bits: int) -> Iterator[Qubits]:
        """Work qubits that hold the table's entry, least significant first."""
        w = self._w
        with w.space.borrowed(bits) as value:
            self._load(_moebius(table.reshape(self._shape)), value)
            yield value
            coefficients = self._coefficients(table)
            for k, qubit in enumerate(value):
                w.change(qubit)
                if coefficients[0, 0] >> k & 1:
                    w.emit("x", qubit)
                if terms := self._terms(coefficients >> k & 1):
                    w.body.append(Erase(qubit, terms))

    def make_products(self) -> None:
        for product, count in zip((self._high, self._low), self._shape, strict=True):
            for mask in range(1, count):
                product(mask)

    @contextmanager
    def sketched(self, bits: int) -> Iterator[Qubits]:
        """The Toffolis of `loaded` for a table with no pattern, and as many CX and CZ gates as are likely."""
        w, (height, width) = self._w, self._shape
        w.is_sketch = True
        last = self._high(height - 1) if height > 1 else self._low(width - 1) if width > 1 else None
        with w.space.borrowed(bits) as value:
            with w.space.borrowed(1 if width > 1 else 0) as one:
                lows = [*one, *map(self._low, range(1, width))]
                for even, odd in zip(lows[::2], lows[1::2], strict=True):
                    w.body += [named("ccx", (even, odd, qubit)) for qubit in value]
            pairs = [(last, qubit) for qubit in value if last is not None]
            w.repeat(Procedure("sums", [named("cx", pair) for pair in pairs]), height * width // 2)
            yield value
            w.body += [Erase(qubit, ((source,),)) for source, qubit in pairs]
            w.repeat(Procedure("signs", [named("cz", pair) for pair in pairs]), height * width // 2)

    def _coefficients(self, table: Array) -> Array:
        """Find the coefficient of each product of high bits, by row, times each product of low bits."""
        return _moebius(_moebius(table.reshape(self._shape)).T).T

    def _terms(self, coefficients: Array) -> tuple[Qubits, ...]:
        def factors(row: int, column: int) -> Qubits:
            return (*([self._high(row)] if row else []), *([self._low(column)] if column else []))

        return tuple(factors(*place) for place in np.argwhere(coefficients).tolist() if any(place))

    def _load(self, factors: Array, value: Qubits) -> None:
        """Load the value, all of its bits at once. Column j of `factors` is g_j."""
        rest = factors[:, 0]
        if factors.shape[1] > 1:
            rest = np.bitwise_xor.reduce(factors[:, ::2] & factors[:, 1::2], axis=1)
            pairs = _moebius(factors.T).reshape(-1, 2, len(factors))
            with self._w.space.borrowed(1) as (one,):
                self._w.emit("x", one)
                for k in np.flatnonzero(pairs.any(axis=(1, 2))).tolist():
                    self._add_pair(self._low(2 * k) if k else one, self._low(2 * k + 1), pairs[k], value)
                self._w.emit("x", one)
        rest = _moebius(rest)
        for k, qubit in enumerate(value):
            self._add_sum(qubit, rest >> k & 1)

    def _add_pair(self, even: int, odd: int, sums: Array, value: Qubits) -> None:
        """Add a pair of terms. Each g goes onto the other's l in place, and changes only as bits differ."""
        used, added = int(np.bitwise_or.reduce(sums, axis=None)), np.zeros_like(sums)
        bits = [(k, qubit) for k, qubit in enumerate(value) if used >> k & 1]
        for k, qubit in bits:
            wanted = sums >> k & 1
            self._add_sum(odd, wanted[0] ^ added[0])
            self._add_sum(even, wanted[1] ^ added[1])
            self._w.emit("ccx", even, odd, qubit)
            added = wanted
        self._add_sum(odd, added[0])
        self._add_sum(even, added[1])
        # The odd product has the even one's factors and one more, so l_i l_j is the odd one.
        self._w.body += [named("cx", (odd, qubit)) for _, qubit in bits]

    def _add_sum(self, target: int, coefficients: Array) -> None:
        sources = [self._high(mask) for mask in np.flatnonzero(coefficients).tolist() if mask]
        self._w.body += [named("cx", (source, target)) for source in sources]
        if coefficients[0]:
            self._w.emit("x", target)


def _product(w: Writer, bits: Qubits, mask: int) -> int:
    """Get a product's qubit. The top bit comes first, so that the levels of a tree share products."""
    return w.product(tuple(bits[k] for k in reversed(range(len(bits))) if mask >> k & 1))


def _moebius(table: Array) -> Array:
    """Turn values into the coefficients of a polynomial over GF(2), along the last axis."""
    result, half = table.copy(order="C"), 1
    while half < table.shape[-1]:
        pairs = result.reshape(-1, 2, half)
        pairs[:, 1] ^= pairs[:, 0]
        half *= 2
    return result
