"""The sparse engine without fusion. On few amplitudes, a compiled loop outruns any study of the program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain

import numpy as np

from qlc.interpreter.circuit import Gate, Indices, Operator, Routine, Step
from qlc.interpreter.engines.sparse import NotSparse
from qlc.interpreter.engines.sparse_kernel import UNUSED, WIRES, run_gates
from qlc.interpreter.state import State
from qlc.model.diagnostics.progress import report_progress

_WORK_BETWEEN_REPORTS = 1 << 26


def run_direct(state: State, steps: Sequence[Step], held: Sequence[int], most_amplitudes: int) -> State:
    wire_of = {qubit: wire for wire, qubit in enumerate(held)}
    if len(state.amplitudes) > most_amplitudes:
        raise NotSparse
    encoder = _Encoder()
    rows = encoder.rows(steps, wire_of)
    shapes = np.array([(gate.controls, gate.targets) for gate in encoder.numbers], np.int64).reshape(-1, 2)
    tables = np.concatenate(
        [np.zeros(0, np.complex128), *[gate.table for gate in encoder.numbers]], axis=None
    )
    (keys,), amplitudes = state.entries(wire_of)
    stride = max(1, _WORK_BETWEEN_REPORTS // most_amplitudes)
    for start in range(0, len(rows), stride):
        report_progress("simulating", start / len(rows))
        keys, amplitudes = run_gates(
            keys, amplitudes, rows[start : start + stride], shapes, tables, most_amplitudes
        )
        if len(keys) > most_amplitudes:
            raise NotSparse
    return State(state.qubits, held, amplitudes, keys[None])


class _Encoder:
    """Unrolls steps into rows: a gate's number, then its wires, padded in front."""

    def __init__(self) -> None:
        self.numbers: dict[Gate, int] = {}
        self.unrolled = cache(self._unrolled)

    def _unrolled(self, operator: Operator) -> Indices:
        return self.rows(
            operator.body if isinstance(operator, Routine) else operator.parts, range(operator.width)
        )

    def rows(self, steps: Sequence[Step], wire_of: Mapping[int, int] | range) -> Indices:
        distinct = {step: index for index, step in enumerate(dict.fromkeys(steps))}
        gates: list[tuple[int, ...]] = []
        calls: list[Indices] = []
        places = []
        unrolled = 0
        for operator, qubits in distinct:
            wires = [wire_of[qubit] for qubit in qubits]
            if isinstance(operator, Gate) and not operator.parts:
                if operator.width > WIRES or (operator.targets > 1 and not operator.permutes):
                    raise NotSparse
                gates.append(
                    (
                        self.numbers.setdefault(operator, len(self.numbers)),
                        *[UNUSED] * (WIRES - len(wires)),
                        *wires,
                    )
                )
                places.append((-len(gates), 1))
            else:
                rows = self.unrolled(operator).copy()
                rows[:, 1:] = np.array(wires + [UNUSED] * (UNUSED + 1 - len(wires))).take(rows[:, 1:])
                calls.append(rows)
                places.append((unrolled, len(rows)))
                unrolled += len(rows)
        pool: Indices = np.concatenate([*calls, np.fromiter(chain(*reversed(gates)), np.int64).reshape(-1, 1 + WIRES)])
        starts, lengths = np.array(places, np.int64).reshape(-1, 2)[[distinct[step] for step in steps]].T
        return pool.take(
            np.arange(lengths.sum()) + np.repeat(starts + lengths - np.cumsum(lengths), lengths), axis=0
        )
