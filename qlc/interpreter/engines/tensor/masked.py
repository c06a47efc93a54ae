"""Turns that prove to be classical only much later.

An optimiser cancels the H gates between two Toffolis on one target, and then moves phases from one to the
other. Neither is classical alone. Their product is, as a function of the values that the controls had.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from qlc.interpreter.circuit import ROUNDING, Amplitudes, Gate, GateStep, permutes
from qlc.interpreter.engines.tensor.arranging import is_classical, with_target
from qlc.interpreter.engines.tensor.diagrams import FALSE
from qlc.interpreter.engines.tensor.frame import Frame, Value

_LOOK_AHEAD, _MOST_FUNCTIONS = 1000, 5


def follow_masked(frame: Frame, steps: Sequence[GateStep], start: int, busy: Collection[int]) -> int | None:
    """Take the turn at `start` into the frame, with the gates up to where it is undone, and return that end.

    It gives up at another qubit's turn or at a `busy` qubit, and the frame is then spoilt.
    """
    product, target = _Product(frame), steps[start][1][-1]
    for place in range(start, min(start + _LOOK_AHEAD, len(steps))):
        gate, wires = steps[place]
        if any(wire in busy for wire in wires):
            return None
        if target not in wires and is_classical(gate):
            frame.follow(gate, wires)
            continue
        if target not in wires or set(wires[gate.controls :]) - {target}:
            return None
        gate, wires = with_target(gate, wires, target)
        if not product.multiply(gate, [frame.values[wire] for wire in wires[:-1]]):
            return None
        if permutes(product.table):
            table = product.table * (np.abs(product.table) > ROUNDING)
            values = [*map(Value, product.basis[::-1]), frame.values[target]]
            frame.values[target] = frame.values_after(Gate(table), values)[-1]
            return place + 1
    return None


class _Product:
    """A 2 x 2 block for each value of the functions in `basis`, the first of which is least significant."""

    def __init__(self, frame: Frame) -> None:
        self.basis: list[int] = []
        self.table: Amplitudes = np.eye(2, dtype=np.complex128)[None]
        # Each xor of the basis, by the mask of the functions in it.
        self._sums, self._diagrams = [FALSE], frame.diagrams

    def multiply(self, gate: Gate, controls: Sequence[Value]) -> bool:
        """Return False if that would take too many functions."""
        for function, _ in controls:
            if function not in self._sums:
                if len(self.basis) == _MOST_FUNCTIONS:
                    return False
                self.basis.append(function)
                self._sums += [self._diagrams.xor(each, function) for each in self._sums]
                self.table = np.concatenate([self.table, self.table])
        cases = np.zeros(len(self.table), np.int64)
        for function, flip in controls:
            parities = np.bitwise_count(np.arange(len(cases)) & self._sums.index(function)) & 1
            cases = 2 * cases + (parities ^ flip)
        self.table = gate.table[cases] @ self.table
        return True
