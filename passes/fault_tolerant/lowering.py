"""From a block to a procedure, for one choice of the gradient and of the widest circuit allowed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from typing import cast

from qlc.ir import gates
from qlc.ir.circuit import Block, Call, Gate, Multiplexor, Phase, Qubits, qubit_of
from qlc.ir.conjunction import conjunction, work_for
from qlc.ir.costs import is_half_turn
from qlc.ir.procedure import FaultTolerant, Named, Procedure
from qlc.passes.fault_tolerant.gradient import prepare_gradient, turn
from qlc.passes.fault_tolerant.scopes import Close, Flip, Open, Stairs, Straight, scopes
from qlc.passes.fault_tolerant.splits import Flight
from qlc.passes.fault_tolerant.tables import Resolution, Table, rotate_by_gradient, write_run
from qlc.passes.fault_tolerant.writer import Workspace, Writer

# A block of so few operations is written in place, where its gates can merge with their neighbours.
_SHORT = 6


def lowered(block: Block, bits: int | None, limit: float, most_listed: float = math.inf) -> FaultTolerant:
    """Lower a block. Its own qubits come first, then turned work qubits, the gradient and other work.

    The gradient is reset at the end, which costs no T gate. It is entangled with nothing.
    """
    turned = range(block.width, block.width + scopes(block).turned_work)
    gradient = tuple(range(turned.stop, turned.stop + (bits or 1) - 1))
    space = Workspace(turned.stop + len(gradient), limit)
    top = Writer(space, lambda *_: False)
    prepare_gradient(top, gradient)
    lowering = _Lowering(space, list(reversed(turned)), Resolution(gradient, most_listed))
    top.repeat(lowering.procedure(block, tuple(range(block.width)), False))
    top.body += [Named("reset", (qubit,)) for qubit in gradient]
    return FaultTolerant(top.finished("program"), max(space.width, space.first), bits)


class _Lowering:
    def __init__(self, space: Workspace, turned: list[int], resolution: Resolution) -> None:
        self._space, self._turned, self._resolution = space, turned, resolution

    def procedure(self, block: Block, qubits: Qubits, inverse: bool) -> Procedure:
        """The block on these qubits. It remembers the result, for all the circuits that call it so."""
        space, made = self._space, block.memo.setdefault("procedures", {})
        key = (
            qubits,
            inverse,
            self._resolution,
            space.first,
            space.limit,
            frozenset(space.busy),
            frozenset(self._turned),
        )
        if key not in made:
            outer, space.width = space.width, 0
            w = Writer(space, partial(rotate_by_gradient, self._resolution))
            self._write(w, block, qubits, inverse)
            made[key] = w.finished(f"{block.name}_inverse" if inverse else block.name), space.width
            space.width = outer
        procedure, width = made[key]
        space.width = max(space.width, width)
        return cast("Procedure", procedure)

    def _write(self, w: Writer, block: Block, qubits: Qubits, inverse: bool) -> None:
        place = _Places(qubits)
        tables: dict[int, Table] = block.memo.setdefault("tables", {})
        operations = scopes(block, inverse).operations
        for are_tables, run in groupby(operations, lambda each: isinstance(each, Multiplexor)):
            if not are_tables:
                for operation in run:
                    self._operation(w, operation, place)
                continue
            placed = []
            for each in run:
                assert isinstance(each, Multiplexor)
                table = tables[id(each)] = tables.get(id(each)) or Table(each)
                moved = each._replace(target=place[each.target], selects=place.of(each.selects))
                placed.append((moved, table))
            write_run(w, placed, self._resolution)

    def _operation(self, w: Writer, operation: Straight, place: _Places) -> None:
        match operation:
            case Flip(target, controls, clears):
                _flip(w, place[target], place.of(controls), clears)
            case Gate(matrix, target, ()):
                w.single(place[target], matrix)
            case Gate(matrix, target, controls):
                _controlled(w, matrix, place[target], place.of(controls))
            case Phase(angle, controls):
                _phase(w, angle, place.of(controls))
            case Stairs(shared, others, sign):
                _stairs(w, place[shared], place.of(others), sign, self._resolution)
            case Call(block, qubits, times, inverse):
                self._call(w, block, place.of(qubits), times, inverse)
            case Open(work, turned):
                if self._space.room < len(work):
                    w.forget(lambda _: True)
                place.open({k: self._turned.pop() if k in turned else self._space.take(1)[0] for k in work})
            case Close(work):
                freed = place.close(work)
                for qubit in reversed(freed):
                    w.change(qubit)
                    if qubit < self._space.first:
                        self._turned.append(qubit)
                self._space.give_back(freed)

    def _call(self, w: Writer, block: Block, qubits: Qubits, times: int, inverse: bool) -> None:
        if times == 1 and len(scopes(block, inverse).operations) <= _SHORT and not _has_tables(block):
            self._write(w, block, qubits, inverse)
            return
        w.forget(lambda _: True)
        w.change(*qubits)
        w.repeat(self.procedure(block, qubits, inverse), times)


class _Places(dict[int, int]):
    """The qubit that each of a block's labels stands for. An inner scope hides an outer one's labels."""

    def __init__(self, arguments: Iterable[int]) -> None:
        super().__init__(enumerate(arguments))
        self._hidden: list[dict[int, int]] = []

    def open(self, work: dict[int, int]) -> None:
        self._hidden.append({label: self[label] for label in work if label in self})
        self.update(work)

    def close(self, work: Qubits) -> Qubits:
        """End the innermost scope, and return the qubits that it held."""
        freed = tuple(map(self.pop, work))
        self.update(self._hidden.pop())
        return freed

    def of(self, controls: Sequence[int]) -> Qubits:
        return tuple([self[control] if control >= 0 else ~self[~control] for control in controls])


def _has_tables(block: Block) -> bool:
    return any(isinstance(each, Multiplexor | Call) for each in scopes(block).operations)


@contextmanager
def _at_most(w: Writer, most: int, controls: Qubits) -> Iterator[Qubits]:
    """Reduce the controls to `most`. Without a qubit for each AND, that costs twice as much."""
    if len(controls) <= most:
        yield controls
        return
    joined, rest = controls[: len(controls) - most + 1], controls[len(controls) - most + 1 :]
    w.forget(lambda key: key != joined[: len(key)])
    if len(joined) - 1 - len(w.products) <= max(w.space.room, work_for(len(controls), most)):
        yield (w.product(joined), *rest)
        return
    w.forget(lambda _: True)
    with w.space.borrowed(work_for(len(controls), most)) as work:
        toffolis, few = conjunction(controls, most, work)
        for first, second, target in toffolis:
            w.flip(target, first, second)
        yield few
        for first, second, target in reversed(toffolis):
            (w.erase if target in work else w.flip)(target, first, second)


def _flip(w: Writer, target: int, controls: Qubits, clears: bool) -> None:
    with _at_most(w, 2, controls) as few:
        (w.erase if clears and len(few) == 2 and target >= w.space.first else w.flip)(target, *few)


def _phase(w: Writer, angle: float, controls: Qubits) -> None:
    if abs(math.sin(angle / 2)) < gates.NEGLIGIBLE:
        return
    with _at_most(w, 2 if is_half_turn(angle) else 1, controls) as few:
        if len(few) == 2:
            w.cz(*few)
        elif few:
            w.single(qubit_of(few[0]), gates.p(angle if few[0] >= 0 else -angle))
        w.phase(angle if not few or (len(few) == 1 and few[0] < 0) else 0.0)


def _stairs(w: Writer, shared: int, others: Qubits, sign: int, resolution: Resolution) -> None:
    """Make the phases by one addition, with the `others` as its bits (Nam, Su, Maslov, arXiv:1803.04933).

    A phase a on s and t is exp(-i a s Z_t / 2) exp(i a s / 2). The second factors of all the flights merge.
    """
    flight = Flight(len(others), w.space.room + len(w.products))
    w.tables[flight] += 1
    angles = [sign * math.ldexp(math.pi, -k) for k in range(1, len(others) + 1)]
    if not flight.fits(resolution.bits):
        for other, angle in zip(others, angles, strict=True):
            _phase(w, angle, (other, shared))
        return
    w.forget(lambda _: True)
    w.read(shared, *others)
    with w.space.borrowed(1) as zero, w.positive([~shared] if sign > 0 else []):
        turn(w, shared, (*reversed(others), *zero), resolution.gradient)
    for other, angle in zip(others, angles, strict=True):
        w.single(other, gates.p(angle / 2))


def _controlled(w: Writer, matrix: gates.Unitary, target: int, controls: Qubits) -> None:
    phase, angle, basis = gates.diagonalised(matrix)
    w.single(target, gates.dagger(basis))
    if is_half_turn(angle):
        _phase(w, math.pi, (*controls, target))
        _phase(w, phase - angle / 2, controls)
    else:
        with _at_most(w, 1, controls) as (control,):
            for half in (angle / 2, -angle / 2):
                w.single(target, gates.rz(half))
                w.flip(target, control)
            _phase(w, phase, (control,))
    w.single(target, basis)
