"""What a block will cost once lowered, counted on the hierarchy and before any optimisation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from qlc.ir.circuit import And, Block, Call, Gate, Multiplexor, Operation, Phase, Scaffold, Within
from qlc.ir.gates import NEGLIGIBLE, X, Z, angle_about_y, diagonalised


class Cost(NamedTuple):
    cx: int = 0
    toffolis: int = 0
    work: int = 0


def cost(block: Block) -> Cost:
    if "cost" not in block.memo:
        block.memo["cost"] = _total(block.operations)
    result: Cost = block.memo["cost"]
    return result


def total_width(block: Block) -> int:
    return block.width + cost(block).work


def rotation_cost(controls: int) -> Cost:
    """A controlled gate of determinant 1. Three controls need no work qubit."""
    extra = max(0, controls - 3)
    return Cost(((0, 2, 4, 8)[controls - extra]) + 6 * extra, 2 * max(0, controls - 1), min(1, extra))


def phase_cost(controls: int) -> Cost:
    """A phase on one pattern of `controls` qubits."""
    extra = max(0, controls - 3)
    return Cost(((0, 0, 2, 6)[controls - extra]) + 6 * extra, 2 * extra + (controls > 2), min(1, extra))


def is_half_turn(angle: float) -> bool:
    return abs(math.cos(angle / 2)) < NEGLIGIBLE


def _total(operations: Iterable[Operation]) -> Cost:
    cx = toffolis = work = 0
    for operation in operations:
        more_cx, more_toffolis, needed = _cost(operation)
        cx, toffolis, work = cx + more_cx, toffolis + more_toffolis, max(work, needed)
    return Cost(cx, toffolis, work)


_FREE, _ONE_CX, _AND = Cost(), Cost(1), Cost(3, 1)


def _cost(operation: Operation) -> Cost:
    match operation:
        case Gate(matrix, _, controls):
            if not controls:
                return _FREE
            if len(controls) == 1 and (matrix is X or matrix is Z):
                return _ONE_CX
            about_y = angle_about_y(matrix)
            phase, angle = diagonalised(matrix)[:2] if about_y is None else (0, about_y)
            if len(controls) == 1 and is_half_turn(angle):
                return _ONE_CX
            return rotation_cost(len(controls)) if abs(phase) < NEGLIGIBLE else phase_cost(len(controls) + 1)
        case And():
            return _AND
        case Phase(angle, controls):
            return _ONE_CX if len(controls) == 2 and is_half_turn(angle) else phase_cost(len(controls))
        case Multiplexor():
            path = (operation.z_before, *operation.masks, operation.z_after)
            return Cost(sum((here ^ there).bit_count() for here, there in pairwise(path)))
        case Call(block, _, times):
            each = cost(block)
            return Cost(times * each.cx, times * each.toffolis, each.work)
        case Within(compute, act, work):
            outer, inner = _total(compute), _total(act)
            needed = len(work) + max(outer.work, inner.work)
            return Cost(2 * outer.cx + inner.cx, 2 * outer.toffolis + inner.toffolis, needed)
        case Scaffold(operations):
            return _total(operations)
