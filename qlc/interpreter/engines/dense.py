"""The dense engine: runs a plan on a vector, in place. A wire's position is its bit in the index."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import groupby

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Indices, Wires, rewired
from qlc.interpreter.engines.compiling import worth_compiling
from qlc.interpreter.engines.plans import KERNEL_QUBITS, KERNEL_TARGETS, Action, Plan, cost
from qlc.interpreter.engines.transfers import Transfer
from qlc.interpreter.keys import offsets
from qlc.model.diagnostics.progress import report_progress

# NumPy works on pieces of 2^this amplitudes, which stay in the cache.
_PIECE_BITS = 14
_MATRIX_ROW_BITS = 9
_LARGE_TARGETS = 5
_TILED_WIRES = 18
# The time that the kernels save, as a multiple of a plan's cost: with tiles, and on smaller states.
_TILES_SAVE, _STAGES_SAVE = 10, 0.3
_REPORT_EVERY = 5e7

# Something to do to the vector, and its cost.
Task = tuple[Callable[[], None], float]


def run_plan(plan: Plan, positions: Mapping[int, int], vector: Amplitudes, activity: str) -> None:
    runner = _Runner(vector, plan, activity)
    runner.run(runner.tasks(plan, positions))


class _Runner:
    def __init__(self, vector: Amplitudes, plan: Plan, activity: str) -> None:
        self.vector = vector
        self.qubits = len(vector).bit_length() - 1
        self.total = plan.cost(self.qubits)
        arithmetic = max(0.0, self.total - plan.cost(0))
        self.compiled = worth_compiling(
            arithmetic * (_TILES_SAVE if self.qubits >= KERNEL_QUBITS else _STAGES_SAVE)
        )
        self.activity = activity
        self.done = self.reported = 0.0
        self.bound: dict[Action, Task] = {}

    def run(self, tasks: Iterable[Task]) -> None:
        for task, work in tasks:
            task()
            self.done += work
            if self.done - self.reported > _REPORT_EVERY:
                self.reported = self.done
                report_progress(self.activity, min(1.0, self.done / self.total))

    def tasks(self, plan: Plan, positions: Wires | Mapping[int, int]) -> Iterator[Task]:
        actions = [(operator, rewired(wires, positions)) for operator, wires in plan.actions]
        for tiled, group in groupby(actions, self.fits_tiles):
            if tiled:
                from qlc.interpreter.engines.tiles import sweeps

                gates = [(gate, wires) for gate, wires in group if isinstance(gate, Gate)]
                work = len(gates) * cost(gates[0][0], self.qubits)
                yield from ((sweep, share * work) for sweep, share in sweeps(gates, self.vector))
            else:
                yield from map(self.task, group)

    def fits_tiles(self, action: Action) -> bool:
        gate = action[0]
        if not (self.compiled and self.qubits >= KERNEL_QUBITS and isinstance(gate, Gate)):
            return False
        from qlc.interpreter.engines.kernels import LANE_BITS

        widest = min(self.qubits - LANE_BITS, _TILED_WIRES)
        return bool(gate.targets <= KERNEL_TARGETS and gate.width <= widest)

    def task(self, action: Action) -> Task:
        if action not in self.bound:
            operator, positions = action
            if isinstance(operator, Plan):
                self.bound[action] = partial(self.run, list(self.tasks(operator, positions))), 0.0
            elif isinstance(operator, Gate):
                self.bound[action] = (
                    partial(_apply_gate, self.vector, operator, positions),
                    cost(operator, self.qubits),
                )
            else:
                task = partial(_apply_transfer, self.vector, operator, positions, self.compiled)
                self.bound[action] = task, cost(operator, self.qubits)
        return self.bound[action]


def _others(positions: Wires, qubits: int) -> Wires:
    return tuple([position for position in reversed(range(qubits)) if position not in positions])


@lru_cache(512)
def _gate_layout(
    positions: Wires, controls: int, qubits: int
) -> tuple[Indices, list[int], list[int], list[int]]:
    """The indices of a piece by control, other qubit and target; where pieces start; and the table's axes."""
    targets = positions[controls:]
    candidates = _others(positions if len(targets) >= _LARGE_TARGETS else targets, qubits)
    inner = candidates[-max(_PIECE_BITS - len(targets), _MATRIX_ROW_BITS) :]
    inner_controls = [position for position in positions[:controls] if position in inner]
    outer_controls = [position for position in positions[:controls] if position not in inner]
    rest = _others(positions, qubits)
    piece = offsets([*inner_controls, *[position for position in rest if position in inner], *targets])
    starts = offsets([position for position in rest if position not in inner])
    axes = [positions.index(position) for position in outer_controls + inner_controls]
    return (
        piece.reshape(1 << len(inner_controls), -1, 1 << len(targets)),
        offsets(outer_controls).tolist(),
        starts.tolist(),
        axes,
    )


def _apply_gate(vector: Amplitudes, gate: Gate, positions: Wires) -> None:
    piece, cases, starts, axes = _gate_layout(positions, gate.controls, len(vector).bit_length() - 1)
    side = piece.shape[2]
    tables = gate.table.reshape((2,) * gate.controls + (side, side))
    tables = tables.transpose([*axes, -1, -2]).reshape(len(cases), -1, side, side)
    for case, table in zip(cases, tables, strict=True):
        if len(starts) > 1 and (table == np.eye(side)).all():
            continue
        for start in starts:
            part = vector[case + start :]
            old = part.take(piece)
            if side == 1:
                part[piece] = old * table
            elif side == 2 and piece.shape[1] < 16 < len(piece):
                part[piece] = old[..., :1] * table[:, :1] + old[..., 1:] * table[:, 1:]
            elif len(starts) == 1 or old.any():
                part[piece] = old @ table


def _transfer_layout(positions: Wires, qubits: int, column_bits: int) -> tuple[Indices, list[int]]:
    """The indices of a piece by the transfer's own wires and by other qubits, and where pieces start."""
    rest = _others(positions, qubits)
    outer = max(0, len(rest) - column_bits)
    return offsets(positions + rest[outer:]).reshape(1 << len(positions), -1), offsets(rest[:outer]).tolist()


_remembered_transfer_layout = lru_cache(512)(_transfer_layout)


def _apply_transfer(vector: Amplitudes, transfer: Transfer, positions: Wires, compiled: bool) -> None:
    layout = _remembered_transfer_layout if len(positions) <= 16 else _transfer_layout
    column_bits = max(0, _PIECE_BITS + 1 - transfer.longest.bit_length(), 3 if len(positions) <= 16 else 0)
    piece, starts = layout(positions, len(vector).bit_length() - 1, column_bits)
    if compiled:
        from qlc.interpreter.engines.kernels import run_stage
    for start in starts:
        part = vector[start:]
        values = part.take(piece)
        for sources, weights in transfer.stages:
            if compiled:
                values = run_stage(values, sources, weights)
            else:
                terms = values.take(sources, axis=0)
                terms *= weights[:, :, None]
                values = terms[0] + terms[1] if len(terms) == 2 else terms.sum(axis=0)
        part[piece] = values
