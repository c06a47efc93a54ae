"""Adjoint and control, for any operation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import cast

from qlc.ir import gates
from qlc.ir.circuit import (
    FIRST_WORK_QUBIT,
    And,
    AndSign,
    Block,
    Call,
    Gate,
    Multiplexor,
    Operation,
    Phase,
    Scaffold,
    Within,
    qubit_of,
)


def adjoint(operations: Sequence[Operation]) -> tuple[Operation, ...]:
    return tuple(map(_adjoint, reversed(operations)))


def adjoint_block(block: Block) -> Block:
    return Block(f"{block.name}_adjoint", block.width, adjoint(block.operations))


def control(operations: Iterable[Operation], qubit: int) -> tuple[Operation, ...]:
    """The operations where `qubit` holds, and the identity elsewhere."""
    result: list[Operation] = []
    for shared, grouped in groupby(operations, lambda each: each.controls if type(each) is Gate else ()):
        run = list(grouped)
        if len(shared) == 1 and len(run) > 2:
            result.append(_fan_out(cast("list[Gate]", run), qubit, *shared))
        else:
            result += (new for operation in run for new in _control(operation, qubit))
    return tuple(result)


def controlled_block(block: Block) -> Block:
    """`block` with one more argument, the last, as its control."""
    if "controlled" not in block.memo:
        operations = control(block.operations, block.width)
        block.memo["controlled"] = Block(f"controlled_{block.name}", block.width + 1, operations)
    result: Block = block.memo["controlled"]
    return result


def _adjoint(operation: Operation) -> Operation:
    match operation:
        case Gate(matrix, target, controls):
            if matrix is gates.X or matrix is gates.Z:
                return operation
            return type(operation)(gates.dagger(matrix), target, controls)
        case Phase(angle, controls):
            return Phase(-angle, controls)
        case And():
            return operation
        case Multiplexor(axis, target, selects, masks, angles, before, after):
            negated = tuple(-angle for angle in reversed(angles))
            return type(operation)(axis, target, selects, masks[::-1], negated, after, before)
        case Call():
            return operation._replace(inverse=not operation.inverse)
        case Within():
            return operation._replace(act=adjoint(operation.act))
        case Scaffold(operations):
            return Scaffold(adjoint(operations))


def _control(operation: Operation, qubit: int) -> Iterator[Operation]:
    match operation:
        case Gate() | Phase():
            yield operation._replace(controls=(qubit, *operation.controls))
        case And(first, second, target):
            yield Gate(gates.X, target, (qubit, first, second))
            yield AndSign(gates.Z, target, (qubit, first, ~second))
        case Multiplexor():
            yield from _controlled_multiplexor(operation, qubit)
        case Call(block, qubits, times, inverse):
            call = Call(controlled_block(block), (*qubits, qubit_of(qubit)), times, inverse)
            yield Within((Gate(gates.X, ~qubit),), (call,)) if qubit < 0 else call
        case Within():
            yield operation._replace(act=control(operation.act, qubit))
        case Scaffold():
            yield operation


def _fan_out(run: list[Gate], first: int, second: int) -> Within:
    """Gates with the same two controls share one Toffoli.

    Its work qubit is numbered down from the builder's, and below either control that came about this way.
    """
    taken = [qubit for qubit in map(qubit_of, (first, second)) if qubit > FIRST_WORK_QUBIT // 2]
    both = min([FIRST_WORK_QUBIT, *taken]) - 1
    return Within(
        (And(first, second, both),), tuple(gate._replace(controls=(both,)) for gate in run), (both,)
    )


def _controlled_multiplexor(operation: Multiplexor, qubit: int) -> Iterator[Operation]:
    """Two half rotations, which add up where the control holds and cancel elsewhere."""
    axis, target, selects, masks, angles, before, after = operation

    def signs(mask: int) -> Iterator[Operation]:
        return (Gate(gates.Z, target, (qubit, select)) for k, select in enumerate(selects) if mask >> k & 1)

    top, second_half = 1 << len(selects), 0.5 if qubit < 0 else -0.5
    yield from signs(before)
    yield type(operation)(
        axis,
        target,
        (*selects, qubit_of(qubit)),
        (*masks, *(mask | top for mask in reversed(masks))),
        (*(angle / 2 for angle in angles), *(second_half * angle for angle in reversed(angles))),
    )
    yield from signs(after)
