"""From polynomials on the cells of a mesh to a tensor train."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.diagnostics.work import spend
from qlc.model.smooth.pieces import Partition, volumes_of
from qlc.model.smooth.trains import ROUNDING, Cores, TrainVector, bits_of, factored


def train_of_pieces(
    sizes: Sequence[int], mesh: Sequence[Partition], terms: dict[tuple[int, ...], Array], tolerance: float
) -> tuple[TrainVector, float]:
    """Return the train, and its distance from the pieces.

    It goes axis by axis, from the last: a few functions of that axis span the rest.
    """
    count, roots = 1 + max(map(max, terms)), np.sqrt(volumes_of(mesh))
    ENTRIES.check(roots.size * count ** len(mesh), "bounding this formula would take")
    rest = np.zeros([n for each in mesh for n in (len(each.starts), count)], np.result_type(*terms.values()))
    for key, values in terms.items():
        rest[tuple(place for power in key for place in (slice(None), power))] = values * roots
    if not math.isfinite(unit := norm(rest) or 1.0):
        raise QlcError("this formula's values are too large for floating-point numbers")
    rest, lost = rest.reshape(-1, 1) / unit, 0.0
    cores: Cores = []
    for size, partition in reversed(list(zip(sizes, mesh, strict=True))):
        shape = len(partition.starts), count, rest.shape[1]
        rest, functions, dropped = _factored(
            rest.reshape(-1, math.prod(shape)), tolerance / count ** len(mesh)
        )
        own, coordinates = _axis_cores(bits_of(size), partition, functions.reshape(-1, *shape))
        rest, cores = rest @ coordinates, own + cores
        # The monomials on a cell have a Gram matrix of norm at most `count`.
        lost += dropped * count ** (len(mesh) / 2)
    return TrainVector.of(sizes, [np.tensordot(rest, cores[0], 1), *cores[1:]]).scaled(unit), lost * unit


def _axis_cores(bits: int, partition: Partition, functions: Array) -> tuple[Cores, Array]:
    """Orthonormal cores for piecewise polynomials, and the coordinates of each at the top.

    From the lowest bit up, a basis spans the monomials and each run that has finer cells inside it.
    """
    count, _, degrees, right = functions.shape
    ENTRIES.check(8 * (degrees * right) ** 2, "bounding this formula would take")
    monomials = np.eye(degrees * right, right).reshape(degrees, right, right)
    halves = [
        np.array(
            [
                [math.comb(m, j) * side ** (m + j) / 2 ** (m + 0.5) for j in range(degrees)]
                for m in range(degrees)
            ]
        )
        for side in (-1, 1)
    ]
    starts, runs, cores = np.zeros(0, int), np.zeros((0, count, right)), []
    for bit in range(bits + 1):
        is_here = partition.widths == 1 << bit
        starts = np.append(starts, partition.starts[is_here])
        runs = np.concatenate([runs, np.tensordot(functions[:, is_here], monomials, 2).swapaxes(0, 1)])
        if bit == bits:
            break
        parents, places = np.unique(starts >> bit + 1 << bit + 1, return_inverse=True)
        ENTRIES.check(2 * len(parents) * count * runs.shape[2], "bounding this formula would take")
        paired = np.zeros((len(parents), count, 2, runs.shape[2]), runs.dtype)
        paired[places, :, starts >> bit & 1] = runs
        wider = np.stack([np.tensordot(half, monomials, 1) for half in halves], axis=2)
        wider = wider * (partition.widths > 1 << bit).any()
        rows = np.concatenate([each.reshape(-1, 2 * runs.shape[2]) for each in (wider, paired)])
        rows, basis, _ = _factored(rows, ROUNDING / 30)
        cores.append(basis.reshape(len(basis), 2, -1))
        monomials = rows[: degrees * right].reshape(degrees, right, -1)
        starts, runs = parents, rows[degrees * right :].reshape(len(parents), count, len(basis))
    return cores[::-1], runs[0]


def _factored(matrix: Array, level: float) -> tuple[Array, Array, float]:
    """Pay for a singular value decomposition before it starts."""
    short, long = sorted(matrix.shape)
    spend(
        (1000 + matrix.size / 10 + short**2 * (long + 1.5 * short) / 1300)
        * (3 if np.iscomplexobj(matrix) else 1)
    )
    return factored(matrix, level)
