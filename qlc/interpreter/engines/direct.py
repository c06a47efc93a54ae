"""The sparse engine without fusion. On few amplitudes, a compiled loop outruns any study of the program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Indices, Operator, Routine, Step, Wires
from qlc.interpreter.engines.basis import NotSparse
from qlc.interpreter.engines.sparse_kernel import UNUSED, WIRES, run_gates
from qlc.interpreter.keys import Keys
from qlc.model.diagnostics.progress import report_progress

_WORK_BETWEEN_REPORTS = 1 << 26


class Unfused:
    """Steps, unrolled into the arrays that the kernel reads."""

    def __init__(self, steps: Sequence[Step], wire_of: Mapping[int, int] | range) -> None:
        encoder = _Encoder()
        self.rows = encoder.rows(steps, wire_of)
        gates = list(encoder.numbers)
        self.shapes = np.array([(gate.controls, gate.targets) for gate in gates], np.int64).reshape(-1, 2)
        self.tables = np.concatenate([np.zeros(0, np.complex128), *[gate.table for gate in gates]], axis=None)

    def run(
        self, keys: Keys, amplitudes: Amplitudes, wires: Wires | None, most: int
    ) -> tuple[Keys, Amplitudes]:
        """Raises `NotSparse` past `most` amplitudes, and leaves its arguments as they were."""
        if len(keys) > 1 or len(amplitudes) > most or keys.max() >> UNUSED or UNUSED in (wires or ()):
            raise NotSparse
        rows = self.rows if wires is None else _moved(self.rows, wires)
        words, amplitudes = keys[0].copy(), amplitudes.copy()
        stride = max(1, _WORK_BETWEEN_REPORTS // most)
        for start in range(0, len(rows), stride):
            if wires is None:
                report_progress("simulating", start / len(rows))
            words, amplitudes = run_gates(
                words, amplitudes, rows[start : start + stride], self.shapes, self.tables, most
            )
            if len(words) > most:
                raise NotSparse
        return words[None], amplitudes


def _moved(rows: Indices, wires: Sequence[int]) -> Indices:
    rows = rows.copy()
    rows[:, 1:] = np.array([*wires, *[UNUSED] * (UNUSED + 1 - len(wires))]).take(rows[:, 1:])
    return rows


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
        # The pool has the calls' rows from its start, and the gates' from its end backwards.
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
                rows = _moved(self.unrolled(operator), wires)
                calls.append(rows)
                places.append((unrolled, len(rows)))
                unrolled += len(rows)
        pool: Indices = np.concatenate(
            [*calls, np.fromiter(chain(*reversed(gates)), np.int64).reshape(-1, 1 + WIRES)]
        )
        starts, lengths = np.array(places, np.int64).reshape(-1, 2)[[distinct[step] for step in steps]].T
        order: Indices = np.arange(lengths.sum()) + np.repeat(starts + lengths - np.cumsum(lengths), lengths)
        return pool.take(order, axis=0)
