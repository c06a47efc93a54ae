"""Writing a procedure: one-qubit gates merge, and an AND is kept for as long as its inputs stand still."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from heapq import heappop, heappush

from qlc.ir import gates
from qlc.ir.circuit import Qubits, qubit_of
from qlc.ir.gates import IDENTITY, Unitary
from qlc.ir.procedure import Erase, Named, Procedure, t_gates_in
from qlc.ir.words import spelling


@dataclass
class Workspace:
    """The work qubits, from `first` up. Past `limit` they are still given out, and `width` shows it."""

    first: int
    limit: float
    busy: set[int] = field(default_factory=set)
    width: int = 0
    _freed: list[int] = field(default_factory=list)

    @property
    def room(self) -> float:
        return self.limit - self.first - len(self.busy)

    def take(self, number: int) -> Qubits:
        """The lowest free qubits."""
        taken = []
        for _ in range(number):
            taken.append(qubit := heappop(self._freed) if self._freed else self.first + len(self.busy))
            self.busy.add(qubit)
        self.width = max(self.width, self.first, *(qubit + 1 for qubit in taken))
        return tuple(taken)

    def give_back(self, qubits: Iterable[int]) -> None:
        for qubit in self.busy.intersection(qubits):
            self.busy.remove(qubit)
            heappush(self._freed, qubit)

    @contextmanager
    def borrowed(self, number: int) -> Iterator[Qubits]:
        yield (taken := self.take(number))
        self.give_back(taken)


# Long circuits repeat a few distinct gates, so each is stored once.
named = lru_cache(maxsize=1 << 18)(Named)


@lru_cache(maxsize=1024)
def doubled(procedure: Procedure, doublings: int) -> Procedure:
    if not doublings:
        return procedure
    half = doubled(procedure, doublings - 1)
    name, tables = f"{procedure.name}_x{1 << doublings}", half.tables + half.tables
    return Procedure(name, [half, half], 2 * half.turns % 1, 2 * half.error, half.is_sketch, tables)


class Writer:
    """Writes a procedure. `rotate` may write a rotation about z in other gates, and says if it did.

    `emit` adds a gate as it is. The other methods first write what waits on its qubits, and erase the
    products of a qubit that changes.
    """

    def __init__(self, space: Workspace, rotate: Callable[[Writer, int, float], bool]) -> None:
        self.space, self._rotate = space, rotate
        self.body: list[Named | Erase | Procedure] = []
        self.error, self.is_sketch = 0.0, False
        self.tables: Counter[Hashable] = Counter()
        self.products: dict[Qubits, int] = {}
        self._factors: set[int] = set()
        self._waiting: dict[int, Unitary] = {}
        self._phases: list[float] = []
        self._turns = Fraction(0)

    def finished(self, name: str) -> Procedure:
        self.forget(lambda _: True)
        for qubit in list(self._waiting):
            self._flush(qubit)
        turns = (self._turns + Fraction(math.fsum(self._phases) / math.tau)) % 1
        return Procedure(name, self.body, turns, self.error, self.is_sketch, self.tables)

    def phase(self, angle: float) -> None:
        self._phases.append(angle)

    def emit(self, name: str, *qubits: int) -> None:
        gate = named(name, qubits)
        if name == "x" and self.body and self.body[-1] is gate:
            self.body.pop()
        else:
            self.body.append(gate)

    def repeat(self, procedure: Procedure, times: int = 1) -> None:
        """Add a call as it is, `times` over."""
        self.body += [doubled(procedure, k) for k in range(times.bit_length()) if times >> k & 1]
        self._turns += times * procedure.turns
        self.error += min(times, 10**300) * procedure.error
        self.is_sketch |= procedure.is_sketch
        for run, number in procedure.tables.items():
            self.tables[run] += times * number

    @contextmanager
    def repeated(self, name: str, times: int) -> Iterator[None]:
        """Repeat the gates that are emitted inside. They must not wait to merge with others."""
        outer, self.body = self.body, []
        yield
        inner, self.body = self.body, outer
        self.repeat(Procedure(name, inner), times)

    def single(self, qubit: int, matrix: Unitary) -> None:
        if not _is_diagonal(matrix):
            self._forget_factor(qubit)
        if (earlier := self._waiting.get(qubit)) is not None:
            merged = gates.product(matrix, earlier)
            is_plain = _is_diagonal(matrix) and _is_diagonal(earlier)
            if is_plain or t_gates_in(merged) <= t_gates_in(matrix) + t_gates_in(earlier):
                matrix = merged
            else:
                self._flush(qubit)
        self._waiting[qubit] = matrix

    def read(self, *controls: int) -> None:
        """Get these qubits ready to serve as controls. A diagonal gate on one can go on waiting."""
        for qubit in map(qubit_of, controls):
            if not _is_diagonal(self._waiting.get(qubit, IDENTITY)):
                self._flush(qubit)

    def change(self, *qubits: int) -> None:
        """Get these qubits ready for any other use."""
        for qubit in qubits:
            self._forget_factor(qubit)
            self._flush(qubit)

    def flip(self, target: int, *controls: int) -> None:
        """Flip the target, under one control or two."""
        self.change(target)
        with self.positive(controls) as qubits:
            self.emit("c" * len(qubits) + "x", *qubits, target)

    def cz(self, first: int, second: int) -> None:
        with self.positive((first, second)) as qubits:
            self.emit("cz", *qubits)

    def erase(self, target: int, first: int, second: int) -> None:
        """Clear a target that holds the AND of the two controls."""
        self.change(target)
        with self.positive((first, second)) as qubits:
            self.body.append(Erase(target, (qubits,)))

    def product(self, controls: Qubits) -> int:
        """A control that holds where all of these do. Products that begin alike share their Toffolis."""
        held = controls[0]
        for length in range(2, len(controls) + 1):
            if (key := controls[:length]) not in self.products:
                (both,) = self.space.take(1)
                self.flip(both, held, key[-1])
                self.products[key] = both
                self._factors.update(map(qubit_of, key))
            held = self.products[key]
        return held

    def forget(self, is_unwanted: Callable[[Qubits], bool]) -> None:
        """Erase products. Whatever begins with an unwanted one must be unwanted too."""
        for key in [key for key in reversed(self.products) if is_unwanted(key)]:
            both = self.products.pop(key)
            self.erase(both, self.products.get(key[:-1], key[0]), key[-1])
            self.space.give_back((both,))

    def _forget_factor(self, qubit: int) -> None:
        if qubit in self._factors:
            self._factors.remove(qubit)
            self.forget(lambda key: qubit in key or ~qubit in key)

    @contextmanager
    def positive(self, controls: Sequence[int]) -> Iterator[Qubits]:
        """The controls' qubits, flipped meanwhile where they ask for 0."""
        self.read(*controls)
        negated = [~control for control in controls if control < 0]
        for qubit in negated:
            self.emit("x", qubit)
        yield tuple(map(qubit_of, controls))
        for qubit in reversed(negated):
            self.emit("x", qubit)

    def _flush(self, qubit: int) -> None:
        if (matrix := self._waiting.pop(qubit, None)) is None:
            return
        letters, phase = spelling(matrix)
        self.phase(phase)
        for letter in letters:
            if isinstance(letter, str):
                self.emit(letter, qubit)
            elif not self._rotate(self, qubit, letter):
                self.body.append(Named("rz", (qubit,), letter))


def _is_diagonal(matrix: Unitary) -> bool:
    return abs(matrix[1]) < 1e-15
