"""A definition's matrix, learnt column by column for just the basis states that reach it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from qlc.interpreter.circuit import Amplitudes, Indices, Wires
from qlc.interpreter.keys import WORD, Keys, distinct, flip_bits, read_bits, zero_keys

_NEGLIGIBLE = 1e-14


class _Numbering:
    """Gives each key the next free number when it first comes up."""

    def __init__(self, width: int) -> None:
        self.keys = zero_keys(width, 0)

    def numbers(self, keys: Keys) -> Indices:
        known = self.keys.shape[1]
        different, places = distinct(np.hstack([self.keys, keys]))
        numbers = np.full(different.shape[1], -1)
        numbers[places[:known]] = np.arange(known)
        new = np.flatnonzero(numbers < 0)
        numbers[new] = known + np.arange(len(new))
        self.keys = np.hstack([self.keys, different[:, new]])
        return numbers[places[known:]]


class Columns:
    """`run` applies the definition to keys in which its wires come first."""

    def __init__(self, width: int, run: Callable[[Keys, Amplitudes], tuple[Keys, Amplitudes]]) -> None:
        self.width = width
        self.run = run
        self.inputs, self.outputs = _Numbering(width), _Numbering(width)
        self.matrix = sparse.csc_array((0, 0), dtype=np.complex128)

    def apply(
        self, keys: Keys, amplitudes: Amplitudes, wires: Wires, check_size: Callable[[int], None]
    ) -> tuple[Keys, Amplitudes]:
        """The state is a matrix, by the definition's wires and by the others. Multiplies it from the left."""
        own, others = zero_keys(self.width, len(amplitudes)), keys.copy()
        _copy_bits(keys, wires, own, range(self.width))
        _copy_bits(own, range(self.width), others, wires)
        rows = self.inputs.numbers(own)
        self._learn()
        others, columns = distinct(others)
        heights = np.bincount(columns, np.diff(self.matrix.indptr)[rows])
        check_size(int(np.minimum(heights, self.matrix.shape[0]).sum()))
        state = sparse.csc_array((amplitudes, (rows, columns)), shape=(self.matrix.shape[1], others.shape[1]))
        result = (self.matrix @ state).tocoo()
        sizes = np.abs(result.data)
        kept = sizes > _NEGLIGIBLE * sizes.max()
        placed = np.zeros((len(keys), self.matrix.shape[0]), np.int64)
        _copy_bits(self.outputs.keys, range(self.width), placed, wires)
        return others.take(result.col[kept], axis=1) | placed.take(result.row[kept], axis=1), result.data[
            kept
        ]

    def _learn(self) -> None:
        """Runs all the new basis states at once, with extra wires to tell them apart."""
        new = self.inputs.keys[:, self.matrix.shape[1] :]
        if not (count := new.shape[1]):
            return
        tag = range(self.width + count.bit_length() - 1, self.width - 1, -1)
        keys = zero_keys(self.width + len(tag), count)
        keys[: len(new)] = new
        flip_bits(keys, tag, np.arange(count))
        keys, amplitudes = self.run(keys, np.ones(count, np.complex128))
        columns = read_bits(keys, tag)
        flip_bits(keys, tag, columns)
        rows = self.outputs.numbers(keys[: len(new)])
        height = self.outputs.keys.shape[1]
        self.matrix.resize((height, self.matrix.shape[1]))
        learnt = sparse.csc_array((amplitudes, (rows, columns)), shape=(height, count))
        self.matrix = sparse.hstack([self.matrix, learnt], format="csc")


def _copy_bits(source: Keys, wires: Sequence[int], target: Keys, onto: Sequence[int]) -> None:
    """Flips each wire of `onto` where its partner reads 1."""
    for start in range(0, len(wires), WORD):
        part = slice(start, start + WORD)
        flip_bits(target, onto[part][::-1], read_bits(source, wires[part][::-1]))
