"""Lists of basis states of any width: one column of 63-bit words for each, bit 0 of word 0 being wire 0."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from qlc.interpreter.circuit import Indices

Keys: TypeAlias = Indices
WORD = 63


def zero_keys(width: int, count: int) -> Keys:
    return np.zeros((width // WORD + 1, count), np.int64)


def _fields(wires: Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
    """Word, bit, place in the value and mask, for each stretch of neighbouring wires."""
    end = len(wires)
    while end:
        start = end - 1
        while start and wires[start - 1] == wires[start] + 1 and wires[start - 1] % WORD:
            start -= 1
        word, bit = divmod(wires[end - 1], WORD)
        yield word, bit, len(wires) - end, (1 << (end - start)) - 1
        end = start


def read_bits(keys: Keys, wires: Sequence[int]) -> Indices:
    """What up to 63 wires read, most significant first."""
    values = np.zeros(keys.shape[1], np.int64)
    for word, bit, place, mask in _fields(wires):
        field = keys[word] >> (bit - place) if bit >= place else keys[word] << (place - bit)
        field &= mask << place
        values |= field
    return values


def flip_bits(keys: Keys, wires: Sequence[int], values: Indices | int) -> None:
    for word, bit, place, mask in _fields(wires):
        keys[word] ^= (values >> place & mask) << bit


def wires_set(keys: Keys) -> set[int]:
    """The wires that read 1 in any key."""
    words = np.bitwise_or.reduce(keys, axis=1).tolist()
    return {
        WORD * at + bit
        for at, word in enumerate(words)
        for bit in range(word.bit_length())
        if word >> bit & 1
    }


def distinct(keys: Keys) -> tuple[Keys, Indices]:
    """The different keys, and the place of each key among them."""
    order = np.argsort(keys[0], kind="stable") if len(keys) == 1 else np.lexsort(keys)
    ordered = keys.take(order, axis=1)
    first = np.ones(len(order), bool)
    first[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(first) - 1
    return ordered.compress(first, axis=1), places


def subset_sums(strides: Sequence[int]) -> Indices:
    """Entry k is the sum of the strides that the bits of k pick, most significant first."""
    sums = np.zeros(1 << len(strides), np.int64)
    for bit, stride in enumerate(reversed(strides)):
        np.add(sums[: 1 << bit], stride, out=sums[1 << bit : 2 << bit])
    return sums


def offsets(positions: Sequence[int]) -> Indices:
    """The index in a vector of each value of the bits at `positions`, most significant first."""
    return subset_sums([1 << position for position in positions])
