"""A circuit's blocks as boxes on its wires, with each repeating stretch drawn once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from textwrap import fill
from typing import Any, NamedTuple

from qlc.answers.display.summary import count
from qlc.ir.circuit import And, Block, Call, Gate, Multiplexor, Operation, Phase, Scaffold, Within, qubit_of
from qlc.ir.costs import cost
from qlc.ir.transforms import adjoint
from qlc.model.diagnostics import missing_extra

try:
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle
except ImportError:
    raise missing_extra("a drawing", "plot") from None

_LONGEST_PERIOD, _MOST_BOXES, _LETTERS_A_WIRE = 12, 40, 4
# Opening stops at this many operations, since a picture shows only a few of them.
_MOST_OPENED = 200_000


class Box(NamedTuple):
    """One box of the drawing: a call, or if `name` is empty, the gates between two calls."""

    name: str
    qubits: frozenset[int]
    cx: int


class Stretch(NamedTuple):
    """A sequence of boxes that repeats `times` times, and is drawn once."""

    boxes: Sequence[Box]
    times: int


def diagram(block: Block, data: Sequence[int], heading: str, depth: int) -> Any:
    stretches = list(_stretches(boxes_of(block, depth)))
    shown, left = [], _MOST_BOXES
    while stretches and left > 0:
        shown.append(stretches.pop(0))
        left -= len(shown[-1].boxes)
    rest = [(box, stretch.times) for stretch in stretches for box in stretch.boxes]
    if rest:
        qubits = frozenset().union(*(box.qubits for box, _ in rest))
        shown.append(Stretch([Box("the rest", qubits, sum(box.cx * times for box, times in rest))], 1))
    return _drawn(
        shown, block.width, data, f"{heading}\n{count(cost(block).cx)} CX gates before optimisation"
    )


def boxes_of(block: Block, depth: int) -> list[Box]:
    """List a block's boxes. At depth 1 each call is a box, and each further level opens unrepeated calls."""
    operations = list(_flattened(block.operations))
    pieces = [(each, tuple(range(block.width))) for each in operations]
    for _ in range(depth - 1):
        if len(pieces) < _MOST_OPENED:
            pieces = [inner for piece in pieces for inner in _opened(*piece)]
    boxes = []
    for is_call, run in groupby(pieces, lambda piece: type(piece[0]) is Call):
        for group in [[piece] for piece in run] if is_call else [list(run)]:
            first, operations = group[0][0], [each for each, _ in group]
            qubits = {wires[q] for each, wires in group for q in _qubits(each) if q < len(wires)} - {-1}
            name = _label(first) if type(first) is Call else ""
            if qubits:
                boxes.append(Box(name, frozenset(qubits), cost(Block("", 0, tuple(operations))).cx))
    return boxes


def _flattened(operations: Iterable[Operation]) -> Iterator[Operation]:
    for each in operations:
        if type(each) is Within:
            yield from _flattened((*each.compute, *each.act, *adjoint(each.compute)))
        elif type(each) is Scaffold:
            yield from _flattened(each.operations)
        else:
            yield each


def _opened(operation: Operation, wires: tuple[int, ...]) -> list[tuple[Operation, tuple[int, ...]]]:
    """Replace a call by the operations inside it, each with the wires that its qubits lie on.

    A work qubit has no wire, and gets -1. A block of plain gates stays shut, so that it keeps its name.
    """
    if type(operation) is not Call or operation.times > 1:
        return [(operation, wires)]
    body = operation.block.operations
    inner = list(_flattened(adjoint(body) if operation.inverse else body))
    if not any(type(each) is Call for each in inner):
        return [(operation, wires)]
    placed = tuple(wires[qubit] if qubit < len(wires) else -1 for qubit in operation.qubits)
    return [(each, placed) for each in inner]


def _qubits(operation: Operation) -> Iterable[int]:
    match operation:
        case Gate(_, target, controls) | Multiplexor(_, target, controls):
            return target, *map(qubit_of, controls)
        case Phase(_, controls):
            return map(qubit_of, controls)
        case And():
            return map(qubit_of, operation)
    assert type(operation) is Call
    return operation.qubits


def _label(call: Call) -> str:
    name = call.block.name + "\N{DAGGER}" if call.inverse else call.block.name
    return f"{name}, {count(call.times)} times" if call.times > 1 else name


def _stretches(boxes: list[Box]) -> Iterator[Stretch]:
    """Group the boxes into repeating stretches. Each takes the period whose repeats cover the most boxes."""
    start = 0
    while start < len(boxes):
        best = Stretch(boxes[start : start + 1], 1)
        for period in range(1, _LONGEST_PERIOD + 1):
            pattern, times = boxes[start : start + period], 1
            while boxes[start + times * period : start + (times + 1) * period] == pattern:
                times += 1
            if times > 1 and times * period > best.times * len(best.boxes):
                best = Stretch(pattern, times)
        yield best
        start += best.times * len(best.boxes)


def _drawn(stretches: list[Stretch], width: int, data: Sequence[int], heading: str) -> Any:
    length = sum(len(each.boxes) for each in stretches)
    # Labels run along the boxes, so the wires are spread to give them room.
    figure = Figure(figsize=(max(6, 1.5 + 0.55 * length), max(3.8, 1.5 + 0.25 * width)), layout="constrained")
    panel, place = figure.subplots(), 0
    colours = ["C0" if qubit in data else "0.6" for qubit in range(width)]
    panel.hlines(range(width), -0.8, length - 0.2, colours, lw=1, zorder=0)
    for boxes, times in stretches:
        if times > 1:
            panel.add_patch(
                Rectangle((place - 0.47, -0.6), len(boxes) - 0.06, width + 0.2, fill=False, ls="--")
            )
            panel.text(place + len(boxes) / 2 - 0.5, -0.7, f"{count(times)} times", ha="center", va="bottom")
        for name, qubits, cx in boxes:
            low, high, shade = min(qubits), max(qubits), "#cfe3f5" if name else "0.92"
            label = fill(name.replace("_", " "), _LETTERS_A_WIRE * (high - low + 1), break_long_words=False)
            panel.add_patch(Rectangle((place - 0.35, low - 0.4), 0.7, high - low + 0.8, fc=shade, ec="0.3"))
            panel.text(
                place,
                (low + high) / 2,
                label,
                rotation=90,
                ha="center",
                va="center",
                size=8,
                parse_math=False,
            )
            panel.text(place, width - 0.2, count(cx), ha="center", va="top", size=8, color="0.35")
            place += 1
    panel.text(-0.9, width - 0.2, "CX", ha="right", va="top", size=8, color="0.35")
    panel.set(xlim=(-0.8, length - 0.2), ylim=(width + 0.3, -1.3), xticks=[])
    panel.set_yticks(
        range(width), [f"{qubit} (data)" if qubit in data else str(qubit) for qubit in range(width)]
    )
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    figure.suptitle(heading, parse_math=False, size=10)
    return figure
