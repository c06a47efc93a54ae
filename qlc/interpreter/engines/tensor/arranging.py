"""Looks at a circuit before it runs: which gates are classical, and in what order the qubits should lie."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from qlc.interpreter.algebra import product, with_fewest_targets
from qlc.interpreter.circuit import ROUNDING, Gate, GateStep, Wires
from qlc.model.diagnostics.progress import report_progress

_WIDEST_CLASSICAL = 7
# The search for a classical product takes so many gates, on so many qubits, from among so many.
_MOST_FACTORS, _MOST_WIRES, _LOOK_AHEAD = 12, 6, 400


def is_classical(gate: Gate) -> bool:
    return gate.width <= _WIDEST_CLASSICAL and gate.permutes


def with_target(gate: Gate, wires: Wires, target: int) -> GateStep:
    """A gate that changes no qubit but `target`, with that as its one target."""
    if gate.targets:
        return gate, wires
    diagonals = np.moveaxis(gate.table.reshape((2,) * gate.width), wires.index(target), -1).reshape(-1, 2)
    return Gate(diagonals[:, :, None] * np.eye(2)), (*[wire for wire in wires if wire != target], target)


def unmasked(steps: Sequence[GateStep]) -> list[GateStep]:
    """Multiply out the short stretches that are classical only as a whole, such as merged Toffolis."""
    waiting: list[GateStep | None] = [*steps]
    for start in range(len(waiting)):
        step = waiting[start]
        if step and not step[0].permutes and step[0].width <= 4:
            report_progress("fusing gates")
            if found := _classical_product(waiting, start, step):
                places, step = found
                for place in places:
                    waiting[place] = None
                waiting[places[-1]] = step
    return _with_turns_early([step for step in waiting if step])


def _classical_product(
    steps: Sequence[GateStep | None], start: int, first: GateStep
) -> tuple[list[int], GateStep] | None:
    """The product can stand in the last factor's place, since the gates passed over commute with it."""
    places, block, waiting = [start], first, []
    for place, step, may_permute in _factors(steps, start, first):
        places.append(place)
        waiting.append(step)
        if not may_permute:
            continue
        block, waiting = reduce(product, waiting, block), []
        if block[0].permutes:
            gate, wires = block
            return places, with_fewest_targets((Gate(gate.table * (np.abs(gate.table) > ROUNDING)), wires))
    return None


def _factors(
    steps: Sequence[GateStep | None], start: int, first: GateStep
) -> Iterator[tuple[int, GateStep, bool]]:
    """Each gate that the product must take in, its place, and whether it could make the product classical.

    A classical gate cannot. Nor is a product classical while one turn alone has changed some qubit.
    """
    wires, targets = set(first[1]), set(first[1][first[0].controls :])
    turned_once, count = set(targets) if first[0].targets == 1 else set(), 1
    for place in range(start + 1, min(start + _LOOK_AHEAD, len(steps))):
        if (step := steps[place]) is None or wires.isdisjoint(step[1]):
            continue
        gate, own = step
        changes = own[gate.controls :]
        if targets.isdisjoint(own) and wires.isdisjoint(changes):
            continue
        wires.update(own)
        if (count := count + 1) > _MOST_FACTORS or len(wires) > _MOST_WIRES:
            return
        turned_once.difference_update(changes)
        if gate.targets == 1 and not gate.permutes and own[-1] not in targets:
            turned_once.add(own[-1])
        targets.update(changes)
        yield place, step, not (gate.permutes or turned_once)


def _with_turns_early(steps: list[GateStep]) -> list[GateStep]:
    """Move one-qubit gates up to the qubit's previous gate, if they end its use or that gate flipped it.

    A qubit is then finished sooner, and a turn that an optimiser delayed stays out of later arithmetic.
    """
    last = {wire: place for place, (gate, wires) in enumerate(steps) if gate.width > 1 for wire in wires}
    times: list[int] = []
    flipped: dict[int, int] = {}
    for place, (gate, wires) in enumerate(steps):
        if len(wires) == 1:
            times.append(min(flipped.get(wires[0], place), last.get(wires[0], place)))
            continue
        times.append(place)
        for wire in wires:
            flipped.pop(wire, None)
        if gate.permutes:
            flipped |= dict.fromkeys(wires[gate.controls :], place)
    return [steps[place] for place in sorted(range(len(steps)), key=times.__getitem__)]


def first_order(steps: Sequence[GateStep], qubits: Iterable[int]) -> list[int]:
    """Order the qubits by when each is last turned.

    A Fourier transform and the loading of a smooth vector both turn a register's qubits in their order of
    significance. An optimiser moves turns past gates that only flip the qubit, so those are moved back.
    A turn that a work qubit controls is part of some arithmetic, and says nothing.
    """
    turned: dict[int, int] = {}
    read: dict[int, int] = {}
    flipped: set[int] = set()
    for place, (gate, wires) in enumerate(steps):
        controls, targets = wires[: gate.controls], wires[gate.controls :]
        if gate.permutes:
            flipped.update(targets if controls else ())
        elif turned.keys() >= set(controls) or not turned.keys() >= set(targets):
            times = {wire: read.get(wire, place) if wire in flipped else place for wire in targets}
            turned, read = turned | times, read | times
        read |= dict.fromkeys(controls, place)
        flipped.difference_update(controls)
    return sorted(qubits, key=lambda qubit: (turned.get(qubit, len(steps)), qubit))


def interleaved_order(steps: Iterable[GateStep], order: Sequence[int], held: Collection[int]) -> list[int]:
    """Put each qubit of `held` behind the first partner that it meets, so that an adder's inputs pair up.

    This follows Fujii, Ootomo and Hori (ICCAD 1993). Any other qubit stands for the last partner it had.
    """
    placed: list[int] = []
    anchors: dict[int, int] = {}
    for _, wires in (step for step in steps if len(step[1]) > 1):
        anchor = max((anchors[wire] for wire in wires if wire in anchors), key=placed.index, default=None)
        for wire in wires:
            if wire in held and wire not in anchors:
                placed.insert(len(placed) if anchor is None else placed.index(anchor) + 1, wire)
                anchors[wire] = anchor = wire
        if anchor is not None and wires[-1] not in held:
            anchors[wires[-1]] = anchor
    return placed + [qubit for qubit in order if qubit not in held or qubit not in anchors]


def beside_partners(
    steps: Iterable[GateStep], order: Sequence[int], held: Collection[int], moved: Collection[int]
) -> list[int]:
    """Put each qubit of `moved` behind the qubit of `held` that last controlled it, directly or not."""
    partners: dict[int, int] = {}
    for gate, wires in steps:
        if gate.controls and gate.targets and wires[-1] in moved:
            near = [wire for wire in wires if wire in held] or [partners[w] for w in wires if w in partners]
            partners |= {wires[-1]: near[0]} if near else {}
    ranks: dict[int, float] = {qubit: rank for rank, qubit in enumerate(order)}
    ranks |= {qubit: ranks[partner] + 0.5 for qubit, partner in partners.items()}
    return sorted(order, key=ranks.__getitem__)
