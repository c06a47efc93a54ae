"""A vector's weight on a grid's lowest modes, from its form and at any size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.smooth.fields import coordinates, leading_axes
from qlc.model.smooth.pieces import along
from qlc.model.smooth.trains import TrainVector, bits_of, ones
from qlc.model.vectors import InputVector, KronVector, UniformVector, Vector
from qlc.passes.analysis.grid_form import GridForm, Modes

_MOST_MODES, _MOST_PER_AXIS = 1 << 16, 2048
_MOST_LISTED, _MOST_SPIKES = 1 << 24, 256


class LowModes(NamedTuple):
    """Eigenvalues and a unit vector's amplitudes on them. The rest lies on eigenvalues from `beyond` up."""

    values: Array
    amplitudes: Array
    beyond: float

    @property
    def weights(self) -> Array:
        return np.asarray(np.abs(self.amplitudes) ** 2)

    @property
    def rest(self) -> float:
        return max(0.0, 1 - float(self.weights.sum()))


def low_modes(form: GridForm, vector: Vector) -> LowModes | None:
    """Find the vector's amplitudes on a constant form's lowest modes, or None if that is too slow."""
    most = min(_MOST_PER_AXIS, round(_MOST_MODES ** (1 / len(form.axes))))
    numbers = [_lowest_numbers(modes, most) for modes in form.modes]
    if isinstance(vector, InputVector) or (found := _overlaps(vector, form.modes, numbers)) is None:
        return None
    values, steps = np.full(found.shape, form.mass), [math.inf]
    for axis, (hop, modes, k) in enumerate(zip(form.hops, form.modes, numbers, strict=True)):
        values += along(axis, len(numbers), 4 * hop * np.sin(np.pi * (k / modes.period)) ** 2)
        if len(k) < modes.axis.size:
            steps.append(hop * (modes.eigenvalue(int(k.max()) + 1) - modes.eigenvalue(modes.first)))
    return LowModes(values.ravel(), found.ravel() / vector.norm, form.lowest + min(steps))


def _lowest_numbers(modes: Modes, most: int) -> Array:
    count = min(most | 1, modes.axis.size)
    return np.arange(count) + (-(count // 2) if modes.axis.wrap == "cyclic" else modes.first)


def _overlaps(vector: Vector, axes: Sequence[Modes], numbers: Sequence[Array]) -> Array | None:
    sizes = [modes.axis.size for modes in axes]
    if isinstance(vector, UniformVector):
        vector = TrainVector.of(sizes, ones(sizes)).scaled(vector.value)
    if isinstance(vector, TrainVector) and _have_same_bits(vector.sizes, sizes):
        total, cores = np.full(1, vector.factor), iter(vector.cores)
        for modes, k in zip(axes, numbers, strict=True):
            own = [next(cores) for _ in range(bits_of(modes.axis.size))]
            waves = [_wave_sums(own, sign * k, modes.period, total.shape[-1]) for sign in (1, -1)]
            total = np.einsum("...l,klr->...kr", total, _combined(modes, k, waves))
        return total[..., 0]
    if isinstance(vector, KronVector) and (cut := leading_axes(vector.left.size, sizes)):
        high = _overlaps(vector.left, axes[:cut], numbers[:cut])
        low = _overlaps(vector.right, axes[cut:], numbers[cut:])
        return None if high is None or low is None else np.multiply.outer(high, low)
    if vector.entry_count <= _MOST_SPIKES:
        total = np.zeros([len(k) for k in numbers], complex)
        for index, value in vector.nonzeros().items():
            places = coordinates(index, sizes)
            total += value * reduce(np.multiply.outer, map(_at_point, axes, numbers, places))
        return total
    if vector.size > _MOST_LISTED:
        return None
    total = vector.dense().reshape(sizes)
    for modes, k in zip(axes, numbers, strict=True):
        spectrum = np.fft.fft(total, modes.period, axis=0)
        total = np.moveaxis(_combined(modes, k, [spectrum[-k], spectrum[k]]), 0, -1)
    return total


def _have_same_bits(first: Sequence[int], second: Sequence[int]) -> bool:
    is_full = all(size == 1 << bits_of(size) for size in (*first, *second))
    return is_full or tuple(first) == tuple(second)


def _wave_sums(cores: Sequence[Array], numbers: Array, period: int, left: int) -> Array:
    """The sum over an axis' indices j of exp(2 pi i j k / period) times its matrices, for each k."""
    total = np.eye(left)[None]
    for bit, core in zip(reversed(range(len(cores))), cores, strict=True):
        turns = np.exp(2j * np.pi * numbers * ((1 << bit) / period))
        total = total @ (core[:, 0] + turns[:, None, None] * core[:, 1])
    return np.broadcast_to(total, (len(numbers), *total.shape[1:]))


def _at_point(modes: Modes, numbers: Array, place: int) -> Array:
    turns = np.exp(2j * np.pi * numbers * (place / modes.period))
    return _combined(modes, numbers, [turns, turns.conj()])


def _combined(modes: Modes, numbers: Array, sums: Sequence[Array]) -> Array:
    """Turn the sums with exp(+ik...) and exp(-ik...) into the overlaps with unit modes, up to phases."""
    if modes.axis.wrap == "cyclic":
        return np.asarray(sums[0] / math.sqrt(modes.period))
    k = along(0, sums[0].ndim, numbers)
    shift = np.exp(1j * np.pi * k * ((1 + modes.first) / modes.period))
    mirrored = sums[0] * shift + (-1) ** modes.first * sums[1] / shift
    return np.asarray(mirrored / np.sqrt(float(modes.period) * np.where(k == 0, 2, 1)))
