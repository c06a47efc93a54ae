"""Which basis states a circuit can be in. Amplitudes are never kept, only whether they can be nonzero."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

# Duplicates are weeded out when the table grows past the first size. Past the second it is given up.
_ROOM, _MOST_STATES = 1 << 11, 1 << 9


class Parity(NamedTuple):
    qubits: tuple[int, ...]
    negated: bool


class Reachable:
    """A table with a row for each state. Columns and sets of rows are integers, with a bit a row."""

    def __init__(self, width: int, zero: Iterable[int]) -> None:
        self.rows = 1
        self._size = 1
        # A qubit that may hold anything joins the table when it is first used.
        self._columns: list[int | None] = [None] * width
        for qubit in zero:
            self._columns[qubit] = 0
        # Qubits with a column, those that have kept it longest first.
        self._by_age = dict.fromkeys(sorted(zero))
        self.overflowed = False

    def column(self, qubit: int) -> int | None:
        return self._columns[qubit]

    def cases(self, qubits: list[int], most: int) -> dict[int, int] | None:
        """The rows for each value that the qubits can read, the first least significant. None if too many."""
        unknown = [qubit for qubit in qubits if self._columns[qubit] is None]
        if self.overflowed or 1 << len(unknown) > most:
            return None
        for qubit in unknown:
            self.assign(qubit, self.rows, self.rows)
        cases = {0: self.rows}
        for k, qubit in enumerate(qubits):
            if column := self._columns[qubit]:
                for case, rows in list(cases.items()):
                    if ones := rows & column:
                        cases[case | 1 << k] = ones
                        if ones == rows:
                            del cases[case]
                        else:
                            cases[case] = rows ^ ones
                if len(cases) > most:
                    return None
        return cases

    def hide(self, qubit: int) -> None:
        """Keep a qubit out of parities."""
        self._by_age.pop(qubit, None)

    def show(self, qubit: int) -> None:
        self._by_age[qubit] = None

    def forget(self, qubit: int) -> None:
        self._columns[qubit] = None
        self._by_age.pop(qubit, None)

    def assign(self, qubit: int, may_be_0: int, may_be_1: int) -> None:
        if may_be_0 & may_be_1:
            size = self._size
            self.rows = rows = may_be_0 | may_be_1 << size
            self._columns = [column and (column | column << size) & rows for column in self._columns]
            self._size, may_be_1 = 2 * size, may_be_1 << size
        if self._columns[qubit] != may_be_1:
            self.forget(qubit)
            self._columns[qubit], self._by_age[qubit] = may_be_1, None
        if self._size > _ROOM:
            self._weed()

    def parity(self, rows: int, without: int, most: int) -> Parity | None:
        """The fewest qubits, at most two, whose parity is 1 in just these rows, or in just the others."""
        others, columns = self.rows ^ rows, self._columns
        if not rows or not others:
            return Parity((), not others)
        if most >= 1:
            for qubit in self._by_age:
                if (columns[qubit] == rows or columns[qubit] == others) and qubit != without:
                    return Parity((qubit,), columns[qubit] != rows)
        if most >= 2:
            holders: dict[int, int] = {}
            for qubit in self._by_age:
                if qubit != without and (column := columns[qubit]):
                    for wanted in (rows, others):
                        if column ^ wanted in holders:
                            return Parity((holders[column ^ wanted], qubit), wanted != rows)
                    holders.setdefault(column, qubit)
        return None

    def _weed(self) -> None:
        """Drop the rows that repeat others."""
        distinct = [*{self.rows: None, **dict.fromkeys(filter(None, self._columns))}]
        length = (self._size + 7) // 8
        packed = np.frombuffer(b"".join(column.to_bytes(length, "little") for column in distinct), np.uint8)
        bits = np.unpackbits(packed.reshape(-1, length), axis=1, bitorder="little")
        bits = bits.compress(bits[0], axis=1)
        states = np.ascontiguousarray(np.packbits(bits, axis=0).T)
        keys = states.view(f"V{states.shape[1]}").ravel().tolist()
        bits = bits.take(list(dict(zip(keys, range(len(keys)), strict=True)).values()), axis=1)
        packed = np.packbits(bits, axis=1, bitorder="little")
        columns = (int.from_bytes(row.tobytes(), "little") for row in packed)
        weeded = dict(zip(distinct, columns, strict=True))
        self.rows, self._columns = weeded[self.rows], [column and weeded[column] for column in self._columns]
        self._size = bits.shape[1]
        self.overflowed |= self._size > _MOST_STATES
