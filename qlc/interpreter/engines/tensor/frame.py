"""Classical gates that have been read, but not yet applied to the chain.

The true state is the chain's, with each basis state sent to another and given a phase. Each qubit's value is
kept as a Boolean function of the chain's bits. So a work qubit needs no site, and whatever is computed and
later uncomputed cancels exactly, without ever touching the chain.
"""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qlc.interpreter.circuit import Gate, Wires
from qlc.interpreter.engines.tensor.diagrams import FALSE, TRUE, Diagrams, Tangled

# An angle this small is dropped, and counted as discarded. Sums of thousands of angles are no more exact.
_NEGLIGIBLE = 1e-11
_ROUNDING = 1e-14
_EIGHTH = math.pi / 4


class Value(NamedTuple):
    """A qubit reads `function` xor `flip`. The function is 0 where all the chain's bits are."""

    function: int = FALSE
    flip: int = 0


class Frame:
    """The bit of a qubit's site is the variable at `level(qubit)`. The next level is for its new value."""

    def __init__(self, order: Sequence[int]) -> None:
        self.values: defaultdict[int, Value] = defaultdict(Value)
        # The angle where all of some functions hold.
        self.phases: defaultdict[frozenset[int], float] = defaultdict(float)
        self.rounded = 0.0
        self.rank: dict[int, int] = {}
        self._set_order(order)

    def copy(self) -> Frame:
        other = copy.copy(self)
        other.values, other.phases = self.values.copy(), self.phases.copy()
        return other

    def level(self, qubit: int) -> int:
        return 2 * self.rank[qubit]

    def variable(self, qubit: int) -> int:
        return self.diagrams.variable(self.level(qubit))

    def inputs(self, functions: Iterable[int]) -> set[int]:
        """The qubits whose sites the functions read."""
        return {self.order[level // 2] for level in set().union(*map(self.diagrams.support, functions))}

    def follow(self, gate: Gate, wires: Wires) -> None:
        """Take in a gate that sends basis states to basis states."""
        self.values.update(zip(wires, self.values_after(gate, [self.values[w] for w in wires]), strict=True))

    def values_after(self, gate: Gate, before: list[Value]) -> list[Value]:
        """Take in the phases of such a gate, and return what it makes of these values."""
        after = before[: gate.controls]
        for value, terms in zip(before[gate.controls :], _flip_terms(gate, _flips(before)), strict=True):
            after.append(self._flipped(value, [[before[k].function for k in term] for term in terms]))
        # A gate and its inverse both name the phase by the older functions, so that their terms cancel.
        is_inverse = after < before
        values = after if is_inverse else before
        for term, angle in _phase_terms(gate, _flips(values), is_inverse):
            if FALSE not in (functions := frozenset([values[k].function for k in term])):
                self.phases[functions] += angle
        return after

    def _flipped(self, value: Value, terms: list[list[int]]) -> Value:
        function, flip = value
        for term in terms:
            if term:
                function = self.diagrams.toffoli(term[0], self.diagrams.all_of(term[1:]), function)
            else:
                flip ^= 1
        return Value(function, flip)

    def relation(self, qubits: Collection[int], most_nodes: int) -> int:
        """The function that holds where each qubit's new value is what the old bits make it."""
        diagrams, relation = self.diagrams, TRUE
        for qubit in sorted(qubits, key=self.level, reverse=True):
            differs = diagrams.xor(self.values[qubit].function, diagrams.variable(self.level(qubit) + 1))
            relation = diagrams.toffoli(relation, differs, relation)
            if diagrams.size_of(relation) > most_nodes:
                raise Tangled
        return relation

    def take_phases(self, qubits: Collection[int]) -> dict[int, float]:
        """Remove the phases that depend on these qubits' sites, and return their angles by function."""
        levels, support = set(map(self.level, qubits)), self.diagrams.support

        def reaching() -> list[frozenset[int]]:
            return [term for term in self.phases if any(not levels.isdisjoint(support(f)) for f in term)]

        self._drop_cancelled()
        terms = reaching()
        if any(len(term) > 1 or self.diagrams.level_of(min(term)) is None for term in terms):
            self._simplify_phases()
            terms = reaching()
        return {min(term): self.phases.pop(term) for term in terms}

    def reorder(self, order: Sequence[int]) -> None:
        """Put the variables in another order, which also frees the nodes that are no longer used."""
        self._drop_cancelled()
        old, levels = self.diagrams, {self.level(qubit): 2 * k for k, qubit in enumerate(order)}
        self._set_order(order)
        used = {value.function for value in self.values.values()}.union(*self.phases)
        new = self.diagrams.copies(old, used, levels)
        self.values.update({qubit: Value(new[f], flip) for qubit, (f, flip) in self.values.items()})
        phases = {frozenset([new[f] for f in term]): angle for term, angle in self.phases.items()}
        self.phases = defaultdict(float, phases)

    def swap_variables(self, first: int, second: int) -> None:
        """Rename two qubits' sites. Every function stays as it is."""
        self.rank = self.rank | {first: self.rank[second], second: self.rank[first]}
        self.order = sorted(self.rank, key=self.rank.__getitem__)

    def _set_order(self, order: Sequence[int]) -> None:
        self.order, self.rank = list(order), {qubit: k for k, qubit in enumerate(order)}
        self.diagrams = Diagrams(2 * len(order))

    def _drop_cancelled(self) -> None:
        for term, angle in list(self.phases.items()):
            if (rest := abs(math.remainder(angle, math.tau))) < _NEGLIGIBLE:
                self.rounded += rest
                del self.phases[term]

    def _simplify_phases(self) -> None:
        """Leave one function in each term. Toffolis' eighths of a turn are added up, so that they cancel."""
        diagrams, merged = self.diagrams, defaultdict[int, float](float)
        # Terms that cancel were made at about the same time, and the sum stays small if they meet early.
        for term in sorted(self.phases, key=lambda term: max(term, default=0)):
            merged[diagrams.all_of(term)] += self.phases[term]
        self.phases.clear()
        merged.pop(FALSE, None)
        counter = [FALSE] * 3
        for function, angle in merged.items():
            eighths = round(angle / _EIGHTH)
            if function == TRUE or abs(angle - eighths * _EIGHTH) >= _NEGLIGIBLE:
                self.phases[frozenset([function]) - {TRUE}] += angle
                continue
            self.rounded += abs(angle - eighths * _EIGHTH)
            for lowest in (k for k in range(3) if eighths >> k & 1):
                carry = function
                for k in range(lowest, 3):
                    counter[k], before = diagrams.xor(counter[k], carry), counter[k]
                    carry = diagrams.toffoli(before, carry) if k < 2 else FALSE
        for k, function in enumerate(counter):
            if function != FALSE:
                self.phases[frozenset([function])] += _EIGHTH * 2**k


def _flips(values: Sequence[Value]) -> Wires:
    return tuple([value.flip for value in values])


@lru_cache(8192)
def _flip_terms(gate: Gate, flips: Wires) -> list[list[Wires]]:
    """For each target, the products of the wires' functions whose xor flips it."""
    table = _coefficients(gate.moves[0], flips, np.bitwise_xor)
    return [
        [_places(int(index), gate.width) for index in np.flatnonzero(table >> bit & 1)]
        for bit in reversed(range(gate.targets))
    ]


@lru_cache(8192)
def _phase_terms(gate: Gate, flips: Wires, is_by_result: bool) -> list[tuple[Wires, float]]:
    """The angle for each product of the wires' functions, as they are before the gate or after it."""
    moves, phases = gate.moves
    if is_by_result:
        phases = phases[np.argsort(np.arange(len(moves)) ^ moves)]
    angles = np.angle(_coefficients(phases, flips, np.divide))
    return [(_places(int(k), gate.width), angles[k].item()) for k in np.flatnonzero(abs(angles) > _ROUNDING)]


def _coefficients(values: np.ndarray, flips: Wires, without: np.ufunc) -> np.ndarray:
    """The Moebius transform, from a value for each basis state to a coefficient for each product of bits."""
    table = np.flip(values.reshape((2,) * len(flips)), tuple(np.flatnonzero(flips))).copy()
    for axis in range(len(flips)):
        zero, one = ((*[slice(None)] * axis, bit) for bit in (0, 1))
        table[one] = without(table[one], table[zero])
    return table.ravel()


def _places(index: int, width: int) -> Wires:
    return tuple([k for k in range(width) if index >> width - 1 - k & 1])
