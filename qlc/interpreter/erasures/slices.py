"""A sparse state with one long integer for each qubit, whose bit k is its value in the kth basis state.

X, CX, Toffoli and sign gates, which are nearly all of a fault-tolerant program, are then one operation each.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlc.interpreter.circuit import Amplitudes, Erasure, Gate, Wires
from qlc.interpreter.engines.basis import mix
from qlc.interpreter.keys import WORD, Keys, zero_keys
from qlc.interpreter.limits import SPARSE_AMPLITUDES
from qlc.interpreter.listed import ListedState

# Beside the largest amplitude, this much is what rounding has already lost.
_NEGLIGIBLE = 1e-14
# A check may fail on this share of the state's weight, which is what rounding makes of none.
_NO_WEIGHT = 1e-22


class Unproved(Exception):
    """An outcome may change the result. The message says which."""


class Code(IntEnum):
    """What an op does, and what its three operands are."""

    X = 0  # target
    CX = 1  # target, control
    CCX = 2  # target, two controls
    CZ = 3  # nothing, two qubits, which are the same for a Z
    ERASE = 4  # target, terms
    OTHER = 5  # wires, gate
    ZERO = 6  # a qubit that must be 0
    KICK = 7  # a gradient's qubits, whose value becomes a phase


Op = tuple[Code, Any, Any, Any]

_FLIPS = {"x": Code.X, "cx": Code.CX, "ccx": Code.CCX}


def op_of(operator: Gate | Erasure, wires: Wires) -> Op:
    if isinstance(operator, Erasure):
        return Code.ERASE, operator.qubit, operator.terms, None
    name = operator.label[0] if operator.label else ""
    if name in _FLIPS:
        return _FLIPS[name], wires[-1], wires[0], wires[len(wires) // 2]
    return (
        (Code.CZ, None, wires[0], wires[-1]) if name in ("z", "cz") else (Code.OTHER, wires, operator, None)
    )


class Slices:
    def __init__(self, state: ListedState) -> None:
        self._bits, self._signs = [0] * state.qubits, 0
        self._unpack(state.held, *state.entries({qubit: wire for wire, qubit in enumerate(state.held)}))

    def state(self) -> ListedState:
        held = self._live()
        return ListedState(len(self._bits), held, self._signed(), self._keys(held))

    def run(self, ops: Sequence[Op]) -> None:
        bits = self._bits
        x, cx, ccx, cz, erase, other, zero = list(Code)[:-1]
        for code, target, first, second in ops:
            if code is cx:
                bits[target] ^= bits[first]
            elif code is ccx:
                bits[target] ^= bits[first] & bits[second]
            elif code is erase:
                self._erase(target, first)
            elif code is x:
                bits[target] ^= self._all
            elif code is cz:
                self._signs ^= bits[first] & bits[second]
            elif code is other:
                self._apply(first, target)
            elif code is zero:
                self._require_zero(target, f"qubit {target} is not 0 where an addition takes it for a carry")
            else:
                self._kick(target)

    def _erase(self, qubit: int, terms: Sequence[tuple[int, int]]) -> None:
        """The outcome 1 gives the sign of the qubit's value, and its gates give that of the terms' XOR."""
        bits = self._bits
        left = bits[qubit]
        for first, second in terms:
            left ^= bits[first] & bits[second]
        bits[qubit] = left
        if left:
            self._require_zero(qubit, f"the outcome of measuring qubit {qubit} changes the state")

    def _require_zero(self, qubit: int, complaint: str) -> None:
        if self._bits[qubit]:
            wrong, weights = self._rows([self._bits[qubit]])[0].astype(bool), np.abs(self.amplitudes) ** 2
            if weights[wrong].sum() > _NO_WEIGHT * weights.sum():
                raise Unproved(complaint)
            self.amplitudes[wrong], self._bits[qubit] = 0, 0

    def _kick(self, gradient: Wires) -> None:
        """Least significant first. The top qubit is worth a quarter turn."""
        rows = self._rows([self._bits[qubit] for qubit in gradient])
        self.amplitudes *= np.exp(1j * (np.ldexp(math.pi, np.arange(-len(gradient), 0)) @ rows))
        for qubit in gradient:
            self._bits[qubit] = 0

    def _apply(self, gate: Gate, wires: Wires) -> None:
        if not gate.targets:
            rows = self._rows([self._bits[wire] for wire in wires])
            self.amplitudes *= gate.table.take(reduce(lambda high, low: 2 * high + low, rows, np.uint8(0)))
            return
        held = list(dict.fromkeys([*wires, *self._live()]))
        floor = _NEGLIGIBLE * float(np.abs(self.amplitudes).max())
        mixed = mix(self._keys(held), self._signed(), gate, tuple(range(len(wires))), floor)
        SPARSE_AMPLITUDES.check(len(mixed.amplitudes), "the state has at least")
        self._unpack(held, mixed.keys, mixed.amplitudes)

    def _live(self) -> list[int]:
        return [qubit for qubit, bits in enumerate(self._bits) if bits]

    def _signed(self) -> Amplitudes:
        """Takes the signs into the amplitudes."""
        if self._signs:
            self.amplitudes *= 1.0 - 2.0 * self._rows([self._signs])[0]
            self._signs = 0
        return self.amplitudes

    def _rows(self, slices: Sequence[int]) -> NDArray[np.uint8]:
        size = len(self.amplitudes)
        length = (size + 7) // 8
        data = np.frombuffer(b"".join([each.to_bytes(length, "little") for each in slices]), np.uint8)
        return np.unpackbits(data.reshape(len(slices), length), axis=1, count=size, bitorder="little")

    def _keys(self, held: Sequence[int]) -> Keys:
        keys = zero_keys(len(held), len(self.amplitudes))
        octets = keys.view(np.uint8).reshape(*keys.shape, 8)
        for word, start in enumerate(range(0, len(held), WORD)):
            rows = self._rows([self._bits[qubit] for qubit in held[start : start + WORD]])
            for octet in range((len(rows) + 7) // 8):
                part = rows[8 * octet : 8 * octet + 8]
                octets[word, :, octet] = np.bitwise_or.reduce(part * _PLACES[: len(part)])
        return keys

    def _unpack(self, held: Sequence[int], keys: Keys, amplitudes: Amplitudes) -> None:
        self.amplitudes, self._all = amplitudes, (1 << len(amplitudes)) - 1
        octets = np.ascontiguousarray(keys).view(np.uint8).reshape(*keys.shape, 8)
        for word, start in enumerate(range(0, len(held), WORD)):
            qubits = held[start : start + WORD]
            for octet in range((len(qubits) + 7) // 8):
                rows = np.packbits(octets[word, :, octet].copy() & _PLACES, axis=1, bitorder="little")
                for qubit, row in zip(qubits[8 * octet : 8 * octet + 8], rows, strict=False):
                    self._bits[qubit] = int.from_bytes(row.tobytes(), "little")


_PLACES = (1 << np.arange(8, dtype=np.uint8))[:, None]
