"""Many one-qubit matrices as rotations at once, where no special angle or shorter form is in question."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qlc.ir.rotations import EIGHTH
from qlc.model.arrays import Array

# Whatever comes this near to a special case is left to `standard_gates`.
_CLEARANCE = 1e-6


class Group(NamedTuple):
    """Matrix `members[k]` is exp(i phases[k]) times rotations about `axes` by `angles[:, k]`, in turn."""

    axes: tuple[str, ...]
    members: Array
    angles: Array
    phases: Array


def ordinary_rotations(matrices: Array, noise: float) -> Iterator[Group]:
    """Yield what `standard_gates` would find for most of the matrices, which are rows of four entries."""
    a, b, c, d = matrices.T
    phases = np.angle(a * d - b * c) / 2
    unphase = np.exp(-1j * phases)
    w, x, y, z = (a * unphase).real, -(c * unphase).imag, (c * unphase).real, -(a * unphase).imag
    # The gate `p` serves where the first entry is 1.
    may_be_ordinary = np.abs(a - 1) > _CLEARANCE
    for axis, along, off in ("rz", z, (x, y)), ("ry", y, (x, z)), ("rx", x, (y, z)):
        is_about_axis = may_be_ordinary & (np.hypot(*off) < noise)
        yield _group((axis,), is_about_axis, [2 * np.arctan2(along, w)], phases)
    needs_three = may_be_ordinary
    for u, v, cross in (z, y, x), (x, z, y), (y, x, z):
        needs_three = needs_three & (np.abs(np.abs(w * cross) - np.abs(u * v)) > _CLEARANCE)
    total, difference = np.arctan2(z, w), np.arctan2(-x, y)
    middle = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    yield _group(("rz", "ry", "rz"), needs_three, [total - difference, middle, total + difference], phases)


def _group(axes: tuple[str, ...], is_member: Array, turned: list[Array], phases: Array) -> Group:
    angles = np.array(turned)
    is_clear = (np.abs(angles - EIGHTH * np.round(angles / EIGHTH)) > _CLEARANCE).all(axis=0)
    members = np.flatnonzero(is_member & is_clear)
    # A rotation by a whole turn is -1.
    whole_turns = np.round(angles[:, members] / math.tau)
    short = angles[:, members] - math.tau * whole_turns
    return Group(axes, members, short, phases[members] + math.pi * whole_turns.sum(axis=0))
