"""Regroups gates into multiplexors: all that happens to one qubit while others only control it.

A Toffoli written as one-qubit gates and `cx` is such a run, and so is a multiplexed rotation. A run ends as
soon as it is found, numerically, to do no more than permute and phase basis states.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from qlc.interpreter.algebra import product, product_of, with_fewest_targets
from qlc.interpreter.circuit import ROUNDING, Gate, GateStep, Routine, Step, permutes, rewired
from qlc.model.diagnostics.progress import report_progress

# Runs with more controls than this are multiplied out once, at their end.
_WATCHED_CONTROLS = 3
_MOST_CONTROLS = 16
_TINY_DEFINITION = 20


class Fused:
    """The multiplexors of each definition, found once."""

    def __init__(self) -> None:
        self.body = cache(lambda routine: multiplexed(routine.body))

    def gates(self, steps: Iterable[Step]) -> Iterator[GateStep]:
        for operator, wires in steps:
            if isinstance(operator, Gate):
                yield operator, wires
            else:
                yield from self.gates((inner, rewired(on, wires)) for inner, on in self.body(operator))


def multiplexed(steps: Iterable[Step]) -> list[Step]:
    grouper = _Grouper()
    for count, (operator, wires) in enumerate(_opened(steps), 1):
        if not count & 0x7FFF:
            report_progress("fusing gates")
        if isinstance(operator, Routine) or operator.targets > 1:
            grouper.end_runs_on(wires)
            grouper.slots.append((operator, wires))
        else:
            grouper.add(operator, wires)
    grouper.end_runs_on(list(grouper.runs))
    return [step for step in grouper.slots if step]


def _opened(steps: Iterable[Step]) -> Iterator[Step]:
    """Opens tiny definitions, such as a device's own gates, which would hide the runs they are part of."""
    for operator, wires in steps:
        if isinstance(operator, Gate) and operator.parts:
            yield from [(part, rewired(on, wires)) for part, on in operator.parts]
        elif isinstance(operator, Routine) and operator.size <= _TINY_DEFINITION:
            yield from _opened([(inner, rewired(on, wires)) for inner, on in operator.body])
        else:
            yield operator, wires


class _Run:
    __slots__ = ("controls", "slot", "steps")

    def __init__(self) -> None:
        self.steps: list[GateStep] = []
        self.controls: set[int] = set()
        # The run takes the place of its last gate, since it commutes with all that came between.
        self.slot = 0


class _Grouper:
    def __init__(self) -> None:
        self.slots: list[Step | None] = []
        self.runs: dict[int, _Run] = {}
        self.controlled_by: defaultdict[int, set[int]] = defaultdict(set)

    def add(self, gate: Gate, wires: tuple[int, ...]) -> None:
        runs = self.runs
        unfinished = [wire for wire in wires if wire in runs]
        if gate.targets:
            target = wires[-1]
            for other in sorted(self.controlled_by[target]):
                self.end(other)
        elif unfinished:
            target = max(unfinished, key=lambda wire: (len(runs[wire].controls), runs[wire].slot))
        else:
            self.slots.append((gate, wires))
            return
        for wire in unfinished:
            if wire != target and wire in runs:
                self.end(wire)
        if target in runs and len(wires) > 1 and len(runs[target].controls.union(wires)) > _MOST_CONTROLS + 1:
            self.end(target)
        if target in runs or not gate.permutes:
            self.extend(target, (gate, wires))
        else:
            self.slots.append((gate, wires))

    def extend(self, target: int, step: GateStep) -> None:
        run = self.runs.get(target) or self.runs.setdefault(target, _Run())
        for wire in step[1]:
            if wire != target:
                run.controls.add(wire)
                self.controlled_by[wire].add(target)
        run.slot = len(self.slots)
        self.slots.append(None)
        if not run.steps or len(run.controls) > _WATCHED_CONTROLS:
            run.steps.append(step)
            return
        gate, wires = run.steps[0] = product(run.steps[0], step)
        if gate.permutes:
            self.end(target)
        elif len(step[1]) > 1 and (parts := _permutation_then_turn(gate)):
            run.steps[0] = (parts[0], wires)
            self.end(target)
            self.extend(target, (parts[1], (target,)))

    def end(self, target: int) -> None:
        run = self.runs.pop(target)
        for wire in run.controls:
            self.controlled_by[wire].discard(target)
        gate, wires = product_of(run.steps)
        self.slots[run.slot] = (_tidied(gate) if gate.permutes else gate, wires)

    def end_runs_on(self, wires: Iterable[int]) -> None:
        for wire in wires:
            for target in [wire, *self.controlled_by[wire]]:
                if target in self.runs:
                    self.end(target)


@lru_cache(4096)
def _permutation_then_turn(gate: Gate) -> tuple[Gate, Gate] | None:
    """Splits off a last one-qubit gate, which an optimiser may have merged into the next Toffoli."""
    table = gate.table
    overlap = table.item(0).conjugate() * table.item(-4) + table.item(2).conjugate() * table.item(-2)
    if ROUNDING < abs(overlap) < 0.99:
        return None
    rest = table[0].conj().T @ table
    return (Gate(rest), Gate(table[:1])) if permutes(rest) else None


@lru_cache(1024)
def _tidied(gate: Gate) -> Gate:
    """A permutation without the residue of rounding. With one target at most, its wires stay in order."""
    table = gate.table * (abs(gate.table) > ROUNDING)
    return with_fewest_targets((Gate(table), tuple(range(gate.width))))[0]
