"""The text of many one-qubit gates at once, for long circuits whose gates all differ."""

from __future__ import annotations

import math
from itertools import chain

import numpy as np

from qlc.ir.gates import Unitary
from qlc.ir.ordinary_rotations import ordinary_rotations
from qlc.ir.rotations import ROUNDING
from qlc.model.arrays import Array
from qlc.targets.dialects import Dialect
from qlc.targets.outline import Spelling

# Python writes smaller numbers with an exponent, which `Dialect.head` has to mend.
_LEAST_PLAIN = 1e-4


def spell_most(dialect: Dialect, noise: float, matrices: list[Unitary]) -> list[Spelling | None]:
    """Spell in rx, ry and rz those matrices that are no special case, and give None for the others."""
    entries = np.fromiter(chain.from_iterable(matrices), complex, 4 * len(matrices)).reshape(-1, 4)
    found: list[Spelling | None] = [None] * len(matrices)
    for axes, members, angles, phases in ordinary_rotations(entries, noise):
        heads = zip(*(_heads(dialect, *each) for each in zip(axes, angles, strict=True)), strict=True)
        for member, spelling in zip(members.tolist(), zip(heads, _turns(phases), strict=True), strict=True):
            found[member] = spelling
    return found


def _heads(dialect: Dialect, axis: str, angles: Array) -> list[str]:
    name = dialect.head((axis, ()))
    return [
        f"{name}({angle!r})" if abs(angle) >= _LEAST_PLAIN else dialect.head((axis, (angle,)))
        for angle in angles.tolist()
    ]


def _turns(phases: Array) -> list[float]:
    """Do as `as_turns` does."""
    turns = phases / math.tau
    simple = np.round(turns * 32) / 32
    return list(np.where(np.abs(turns - simple) < ROUNDING / math.tau, simple, turns).tolist())
