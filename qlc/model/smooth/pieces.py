"""Meshes: the cells of a grid, and Taylor models of the indices on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.smooth.taylor import Taylor, powers

# By the number of axes.
_ORDERS = (6, 6, 5, 4, 2)


class Partition(NamedTuple):
    """Runs of indices along one axis. Each width is a power of two, and divides its start."""

    starts: Array
    widths: Array

    @classmethod
    def covering(cls, size: int) -> Partition:
        widths = np.array([1 << bit for bit in reversed(range(size.bit_length())) if size >> bit & 1])
        return cls(np.cumsum(widths) - widths, widths)

    def split(self, chosen: Array) -> Partition:
        widths = np.repeat(self.widths >> chosen, 1 + chosen)
        return Partition(np.cumsum(widths) - widths, widths)


def order_for(axes: int) -> int:
    return _ORDERS[min(axes, len(_ORDERS) - 1)]


def along(axis: int, axes: int, values: Array) -> Array:
    return values.reshape([-1 if k == axis else 1 for k in range(axes)])


def indices_on(mesh: Sequence[Partition], order: int) -> list[Taylor]:
    return [
        Taylor.over(k, along(k, len(mesh), starts * 1.0), along(k, len(mesh), widths * 1.0), order)
        for k, (starts, widths) in enumerate(mesh)
    ]


def centred_terms(model: Taylor, mesh: Sequence[Partition]) -> dict[tuple[int, ...], Array]:
    """The coefficients by their powers, for variables that count from a cell's middle in half widths."""
    shape = [len(partition.starts) for partition in mesh]
    stretches = [along(k, len(mesh), w / np.maximum(w - 1, 1)) for k, (_, w) in enumerate(mesh)]
    found = {powers(term, len(mesh)): value for term, value in model.terms.items()}
    return {
        key: np.broadcast_to(value * math.prod(map(pow, stretches, key)), shape)
        for key, value in found.items()
    }


def volumes_of(mesh: Sequence[Partition]) -> Array:
    return np.asarray(math.prod(along(k, len(mesh), 1.0 * each.widths) for k, each in enumerate(mesh)))
