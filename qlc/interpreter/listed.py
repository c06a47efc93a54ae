"""A state as a list of amplitudes, which is how the dense and the sparse engine hold it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlc.interpreter.circuit import Amplitudes
from qlc.interpreter.keys import WORD, Keys, flip_bits, read_bits, wires_set, zero_keys
from qlc.interpreter.limits import check_state_size
from qlc.interpreter.state import State
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import counted

_CHUNK = 1 << 18

# Some qubits, least significant first, and the vector that they start in. The others start in 0.
Initial = tuple[Sequence[int], ArrayLike]


class ListedState(State):
    """Amplitudes over the qubits in `held`, least significant first. Every other qubit is 0.

    Without `keys`, which name the basis state of each amplitude, all 2^len(held) are there in order.
    """

    def __init__(
        self, qubits: int, held: Sequence[int], values: Amplitudes, keys: Keys | None = None
    ) -> None:
        self.qubits = qubits
        self.held = tuple(held)
        self.values = values
        self.keys = keys
        self._wire_of = {qubit: wire for wire, qubit in enumerate(held)}

    def postselect(self, qubits: Sequence[int]) -> tuple[NDArray[Any], Amplitudes]:
        self.check_qubits(qubits)
        others = dict.fromkeys(set(self.held).difference(qubits), 0)
        parts = [(self._indices(keys, qubits), amplitudes) for keys, amplitudes in self._matching(others)]
        indices, amplitudes = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.argsort(indices, kind="stable")
        return indices[order], amplitudes[order]

    def amplitudes(self, qubits: Sequence[int], indices: Iterable[int]) -> Amplitudes:
        wanted, (known, values) = self.checked_indices(qubits, indices), self.postselect(qubits)
        places = np.searchsorted(known, wanted)
        return np.where(np.append(known, -1)[places] == wanted, np.append(values, 0)[places], 0)

    def probability(self, outcome: Mapping[int, int]) -> float:
        self.check_qubits(list(outcome))
        if any(bit for qubit, bit in outcome.items() if qubit not in self._wire_of):
            return 0.0
        return float(sum(np.vdot(amplitudes, amplitudes).real for _, amplitudes in self._matching(outcome)))

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        self.check_qubits(qubits)
        chunks = list(self._chunks())
        weights = np.array([np.vdot(self.values[chunk], self.values[chunk]).real for chunk in chunks])
        counts: dict[int, int] = {}
        for chunk, share in zip(chunks, draw(shots, weights, rng), strict=True):
            if share:
                hits = draw(share, np.abs(self.values[chunk]) ** 2, rng)
                values = self._indices(self._keys(chunk)[:, hits > 0], qubits)
                for value, count in zip(values.tolist(), hits[hits > 0].tolist(), strict=True):
                    counts[value] = counts.get(value, 0) + count
        return dict(sorted(counts.items()))

    def vector(self) -> Amplitudes:
        return self.over(range(self.qubits))

    def live(self) -> set[int]:
        """The qubits that may not be 0."""
        return set(self.held) if self.keys is None else {self.held[wire] for wire in wires_set(self.keys)}

    def over(self, qubits: Sequence[int]) -> Amplitudes:
        """The vector over `qubits`, among which is every qubit that is not 0."""
        if self.keys is None and self.held == tuple(qubits):
            return self.values
        check_state_size(len(qubits))
        vector = np.zeros(1 << len(qubits), np.complex128)
        for chunk in self._chunks():
            vector[self._indices(self._keys(chunk), qubits)] = self.values[chunk]
        return vector

    def entries(self, wire_of: Mapping[int, int]) -> tuple[Keys, Amplitudes]:
        """A copy of the nonzero amplitudes, with keys in which each held qubit is on the given wire."""
        own, amplitudes = (np.concatenate(part, axis=-1) for part in zip(*self._matching({}), strict=True))
        keys = zero_keys(len(wire_of), len(amplitudes))
        for wire, qubit in enumerate(self.held):
            flip_bits(keys, [wire_of[qubit]], read_bits(own, [wire]))
        return keys, amplitudes

    def collapsed(self, qubit: int, bit: int, *, reset: bool = False) -> ListedState:
        if qubit not in self._wire_of:
            return self
        wire, after = self._wire_of[qubit], 0 if reset else bit
        if self.keys is None:
            keys, amplitudes = None, np.zeros_like(self.values)
            amplitudes.reshape(-1, 2, 1 << wire)[:, after] = self.values.reshape(-1, 2, 1 << wire)[:, bit]
        else:
            chosen = read_bits(self.keys, [wire]) == bit
            keys, amplitudes = self.keys[:, chosen], self.values[chosen]
            flip_bits(keys, [wire], bit ^ after)
        amplitudes *= np.linalg.norm(self.values) / np.linalg.norm(amplitudes)
        return ListedState(self.qubits, self.held, amplitudes, keys)

    def copy(self) -> ListedState:
        keys = None if self.keys is None else self.keys.copy()
        return ListedState(self.qubits, self.held, self.values.copy(), keys)

    def _chunks(self) -> Iterator[slice]:
        size = len(self.values)
        return (slice(start, min(start + _CHUNK, size)) for start in range(0, max(size, 1), _CHUNK))

    def _keys(self, chunk: slice) -> Keys:
        return np.arange(chunk.start, chunk.stop)[None] if self.keys is None else self.keys[:, chunk]

    def _matching(self, outcome: Mapping[int, int]) -> Iterator[tuple[Keys, Amplitudes]]:
        mask, wanted = zero_keys(len(self.held), 1), zero_keys(len(self.held), 1)
        for qubit, bit in outcome.items():
            if qubit in self._wire_of:
                flip_bits(mask, [self._wire_of[qubit]], 1)
                flip_bits(wanted, [self._wire_of[qubit]], int(bit))
        for chunk in self._chunks():
            keys, amplitudes = self._keys(chunk), self.values[chunk]
            chosen = (keys & mask == wanted).all(axis=0) & (amplitudes != 0)
            yield keys[:, chosen], amplitudes[chosen]

    def _indices(self, keys: Keys, qubits: Sequence[int]) -> NDArray[Any]:
        # Keys have room for one wire more than is held, and it reads 0.
        wires = [self._wire_of.get(qubit, len(self.held)) for qubit in qubits]
        if len(wires) <= WORD:
            return read_bits(keys, wires[::-1])
        values = np.zeros(keys.shape[1], object)
        for start in range(0, len(wires), WORD):
            values += read_bits(keys, wires[start : start + WORD][::-1]).astype(object) << start
        return values


def draw(shots: int, weights: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.int64]:
    # NumPy gives the last outcome whatever rounding leaves over, so that must be a possible one.
    possible = np.flatnonzero(weights)
    counts = np.zeros(len(weights), np.int64)
    counts[possible] = rng.multinomial(shots, weights[possible] / weights.sum())
    return counts


def initial_state(width: int, initial: Initial | None) -> ListedState:
    """Of a program on `width` qubits."""
    qubits, given = initial or ((), [1])
    values = np.asarray(given, np.complex128).ravel()
    if len(set(qubits)) != len(qubits) or not all(0 <= qubit < width for qubit in qubits):
        raise QlcError(f"the initial state needs distinct qubits from 0 to {width - 1}")
    if len(values) > 1 << len(qubits):
        raise QlcError(f"{len(values)} initial amplitudes do not fit on {counted(len(qubits), 'qubit')}")
    if not (np.isfinite(values).all() and values.any()):
        raise QlcError("the initial amplitudes must be finite, and not all zero")
    held = [int(qubit) for qubit in qubits]
    if len(values) == 1 << len(held):
        return ListedState(width, held, values.copy())
    keys = zero_keys(len(held), len(values))
    keys[0] = np.arange(len(values))
    return ListedState(width, held, values.copy(), keys)
