"""Cheaper forms of a definition that runs many times: one chain of sparse stages, or one matrix."""

from __future__ import annotations

from collections import Counter

import numpy as np

from qlc.interpreter.algebra import with_fewest_targets
from qlc.interpreter.circuit import ROUNDING, Amplitudes, Gate, GateStep, Wires, rewired
from qlc.interpreter.engines.dense import run_plan
from qlc.interpreter.engines.plans import CALL, Action, Plan, gate_cost, transfer_cost
from qlc.interpreter.engines.transfers import Transfer, chained, changed_wires
from qlc.model.diagnostics.progress import report_progress

_MATRIX_BITS = 23
_CHAIN_ENTRIES = 1 << 23
_LEAVES = 100_000


def shortened(plan: Plan, qubits: int) -> Plan:
    """The plan with each definition in its cheapest form, for a state of `qubits` qubits."""
    calls, mentions = Counter([plan]), Counter([plan])
    for depth in range(plan.depth, 1, -1):
        for caller in [caller for caller in calls if caller.depth == depth]:
            for callee in caller.callees():
                calls[callee] += calls[caller]
                mentions[callee] += 1
    made: dict[Plan, Plan] = {}

    def shorten(plan: Plan, width: int) -> Plan:
        if plan not in made:
            report_progress("shortening repetitions")
            actions = [action for operator, wires in plan.actions for action in placed(operator, wires)]
            made[plan] = _cheapest(Plan(actions), width, calls[plan], qubits)
        mentions[plan] -= 1
        # Most matrices are only steps on the way to a high power, and are let go at once.
        return made[plan] if mentions[plan] else made.pop(plan)

    def placed(operator: Gate | Transfer | Plan, wires: Wires) -> list[Action]:
        if not isinstance(operator, Plan):
            return [(operator, wires)]
        short = shorten(operator, len(wires))
        if len(short.actions) > 1 and calls[operator] > 1:
            return [(short, wires)]
        return [(inner, rewired(on, wires)) for inner, on in short.actions]

    return shorten(plan, qubits)


def _cheapest(plan: Plan, width: int, calls: int, qubits: int) -> Plan:
    """The form that is quickest to make and then run `calls` times on a state of `qubits` qubits."""
    if calls < 2 or not 0 < plan.count <= _LEAVES:
        return plan
    leaves = list(plan.leaves())
    if len(leaves) == 1 and isinstance(leaves[0][0], Gate):
        return plan
    targets = sorted({wire for leaf in leaves for wire in changed_wires(*leaf)}, reverse=True)
    controls = [wire for wire in reversed(range(width)) if wire not in targets]
    bits = width + len(targets)
    forms = [(calls * plan.cost(qubits), lambda: plan)]

    gates = [(gate, wires) for gate, wires in leaves if isinstance(gate, Gate)]
    running = calls * gate_cost(len(controls), len(targets), qubits)
    if bits <= _MATRIX_BITS:
        forms.append((running + plan.cost(bits) + 30 * 2**bits, lambda: _matrix(plan, controls, targets)))
    if len(gates) == len(leaves) and len({(gate.controls, wires) for gate, wires in gates}) == 1:
        making = (len(gates) - 1) * (CALL + 2.0 ** (bits + len(targets)) / 6)
        forms.append((running + making, lambda: _power(gates)))

    shapes = [_chain_shape(operator) for operator, _ in leaves]
    stages, entries = max(1, sum(shape[0] for shape in shapes)), max(1, sum(shape[1] for shape in shapes))
    if len(leaves) > 1 and entries * 2**width <= _CHAIN_ENTRIES:
        making = len(leaves) * (10 * CALL + 20 * 2**width) + 15 * entries * 2**width
        total = making + calls * transfer_cost(stages, entries, qubits)
        forms.append((total, lambda: Plan([(chained(leaves, width), tuple(reversed(range(width))))])))
    return min(forms, key=lambda form: form[0])[1]()


def _chain_shape(operator: Gate | Transfer) -> tuple[int, float]:
    """The stages, and their entries for each amplitude, that it adds to a chain."""
    if isinstance(operator, Gate):
        return (0, 0) if operator.permutes else (1, 2**operator.targets)
    if len(operator.stages[0].sources) == 1:
        return 0, 0
    return len(operator.stages), operator.entries / 2 ** len(operator.changed)


def _power(gates: list[GateStep]) -> Plan:
    table = gates[0][0].table
    for gate, _ in gates[1:]:
        table = gate.table @ table
    return Plan([(Gate(table), gates[0][1])])


def _matrix(plan: Plan, controls: list[int], targets: list[int]) -> Plan:
    """Runs the plan on all its columns at once, with extra qubits to number them."""
    wires, side = (*controls, *targets), 1 << len(targets)
    table = np.zeros((1 << len(controls), side, side), np.complex128) + np.eye(side)
    position_of = {wire: len(targets) + place for place, wire in enumerate(reversed(wires))}
    run_plan(plan, position_of, table.reshape(-1), "finding a definition's matrix")
    gate, wires = with_fewest_targets((Gate(table), wires))
    return Plan([(Gate(_nearest_unitary(gate.table)), wires)])


def _nearest_unitary(table: Amplitudes) -> Amplitudes:
    """One Newton step. Rounding errs the same way in every `h`, and a high power would multiply that."""
    identity = np.eye(table.shape[1])
    table = 1.5 * table - 0.5 * table @ (table.conj().transpose(0, 2, 1) @ table)
    table[np.abs(table - identity).max(axis=(1, 2)) < ROUNDING] = identity
    return table
