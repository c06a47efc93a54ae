"""The array types and index arithmetic that the whole compiler shares."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def qubits_for(size: int) -> int:
    """The bits that an index below `size` needs: at least one, so that every register exists."""
    return max(1, (size - 1).bit_length())


def is_power_of_two(size: int) -> bool:
    return size & (size - 1) == 0


def set_bits(mask: int) -> Iterator[int]:
    """Their places, from the lowest."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def gray_rank(code: int) -> int:
    """The place of `code` in the Gray code."""
    shift = 1
    while code >> shift:
        code, shift = code ^ code >> shift, 2 * shift
    return code


def narrowed(values: Any) -> Array:
    """`values` as doubles: real ones, unless an imaginary part is nonzero."""
    array = np.asarray(values)
    if np.iscomplexobj(array) and array.imag.any():
        return array.astype(complex)
    return np.array(array.real, dtype=float)


def padded(values: Array, *shape: int) -> Array:
    result = np.zeros(shape, values.dtype)
    result[tuple(slice(size) for size in values.shape)] = values
    return result


def norm(values: Array) -> float:
    """The 2-norm of all entries, safe where their squares would overflow or underflow."""
    sizes = np.abs(values)
    largest = float(sizes.max(initial=0))
    return largest and largest * float(np.linalg.norm(sizes / largest))


def summed_by(groups: Array, values: Array, count: int) -> Array:
    """The sum of `values` in each of `count` groups."""
    total = np.bincount(groups, values.real, count)
    return total + 1j * np.bincount(groups, values.imag, count) if np.iscomplexobj(values) else total


def walsh_transform(values: Array) -> Array:
    """result[..., k] = sum over j of (-1)^popcount(j & k) * values[..., j]."""
    result, half = values, values.shape[-1] // 2
    # Each pass combines the lowest bit and moves it to the top, so that NumPy always has long runs.
    for _ in range(half.bit_length()):
        even, odd, result = result[..., 0::2], result[..., 1::2], np.empty(values.shape, values.dtype)
        np.add(even, odd, out=result[..., :half])
        np.subtract(even, odd, out=result[..., half:])
    return result
