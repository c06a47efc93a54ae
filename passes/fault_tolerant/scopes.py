"""A block as a straight list of operations, with what is known about its work qubits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from qlc.ir.circuit import (
    And,
    AndSign,
    Block,
    Call,
    Gate,
    Multiplexor,
    Operation,
    Phase,
    Qubits,
    Scaffold,
    Within,
)
from qlc.ir.gates import X
from qlc.ir.transforms import adjoint

# The first two steps need only T gates, and an addition leaves one rotation.
_FEWEST_STAIRS = 4


class Open(NamedTuple):
    """Work qubits come into use. Those that are `turned` get gates that make superpositions.

    An outer scope may use the same labels for other qubits, which are then hidden until the `Close`.
    """

    work: Qubits
    turned: frozenset[int] = frozenset()


class Close(NamedTuple):
    work: Qubits


class Flip(NamedTuple):
    """An X under controls. The last one on a work qubit `clears` it, so it can be an erasure."""

    target: int
    controls: Qubits
    clears: bool = False


class Stairs(NamedTuple):
    """Phases of `sign` times pi / 2, pi / 4 and so on, between `shared` and each of the `others`."""

    shared: int
    others: Qubits
    sign: int


Straight = Gate | Phase | Stairs | Multiplexor | Call | Flip | Open | Close


class Scopes(NamedTuple):
    """A block's straight list. `turned` has the arguments that get gates that make superpositions.

    Rounding such a gate may leave a work qubit slightly off 0, which would spoil a later erasure. So turned
    work qubits have places of their own, and `turned_work` is how many.
    """

    operations: list[Straight]
    turned: frozenset[int]
    turned_work: int


def scopes(block: Block, inverse: bool = False) -> Scopes:
    if (key := f"scopes {inverse}") not in block.memo:
        operations = _straight(adjoint(block.operations) if inverse else block.operations)
        block.memo[key] = _studied(list(_with_stairs(operations)))
    found: Scopes = block.memo[key]
    return found


def _straight(operations: Iterable[Operation]) -> Iterator[Straight]:
    """Flatten the operations. Margolus' gate becomes a true Toffoli, since nothing relies on its sign."""
    for operation in operations:
        match operation:
            case AndSign():
                pass
            case And(first, second, target):
                yield Flip(target, (first, second))
            case Gate(matrix, target, controls) if controls and matrix == X:
                yield Flip(target, controls)
            case Within(compute, act, work):
                yield from [Open(work)] if work else []
                yield from _straight((*compute, *act, *adjoint(compute)))
                yield from [Close(work)] if work else []
            case Scaffold(inner):
                yield from _straight(inner)
            case _:
                yield operation


def _with_stairs(operations: Iterable[Straight]) -> Iterator[Straight]:
    """Gather halving phases into `Stairs`. A Fourier transform has one such flight for each qubit."""

    def shared(operation: Straight) -> int | None:
        controls = operation.controls if isinstance(operation, Phase) else ()
        return controls[1] if len(controls) == 2 and min(controls) >= 0 else None

    for qubit, grouped in groupby(operations, shared):
        run = list(grouped)
        steps = sorted((each for each in run if isinstance(each, Phase)), key=lambda each: -abs(each.angle))
        if qubit is not None and len(steps) >= _FEWEST_STAIRS:
            sign, others = 1 if steps[0].angle > 0 else -1, tuple(each.controls[0] for each in steps)
            halve = all(each.angle == sign * math.ldexp(math.pi, -k) for k, each in enumerate(steps, 1))
            run = [Stairs(qubit, others, sign)] if halve and len(set(others)) == len(others) else run
        yield from run


def _studied(operations: list[Straight]) -> Scopes:
    """Mark the erasures and the turned qubits. Going backwards meets a work qubit's last change first."""
    untouched: set[int] = set()
    turned: set[int] = set()
    deepest = [0]
    hidden: list[tuple[set[int], set[int]]] = []
    for k in reversed(range(len(operations))):
        match operation := operations[k]:
            case Close(work):
                hidden.append((untouched.intersection(work), turned.intersection(work)))
                untouched.update(work)
                turned.difference_update(work)
                deepest.append(0)
            case Open(work):
                own = frozenset(turned.intersection(work))
                operations[k], inner = Open(work, own), deepest.pop()
                deepest[-1] = max(deepest[-1], inner + len(own))
                outer_untouched, outer_turned = hidden.pop()
                untouched = untouched.difference(work) | outer_untouched
                turned = (turned - own) | outer_turned
            case Flip(target) if target in untouched:
                operations[k] = operation._replace(clears=True)
                untouched.remove(target)
            case Gate(matrix, target):
                untouched.discard(target)
                turned.update([target] if matrix[0] and matrix[1] else [])
            case Multiplexor("y", target):
                untouched.discard(target)
                turned.add(target)
            case Call(block, qubits, _, inverse):
                called = scopes(block, inverse)
                untouched.difference_update(qubits[k] for k in _changed(block))
                turned.update(qubits[k] for k in called.turned)
                deepest[-1] = max(deepest[-1], called.turned_work)
    return Scopes(operations, frozenset(turned), deepest[0])


def _changed(block: Block) -> set[int]:
    """The arguments that are more than controls."""
    if "changed" not in block.memo:
        found: set[int] = set()
        for operation in _straight(block.operations):
            if isinstance(operation, Call):
                found.update(operation.qubits[k] for k in _changed(operation.block))
            elif isinstance(operation, Gate | Flip | Multiplexor):
                found.add(operation.target)
        block.memo["changed"] = {qubit for qubit in found if qubit < block.width}
    changed: set[int] = block.memo["changed"]
    return changed
