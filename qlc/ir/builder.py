"""Writing circuits one operation at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial

from qlc.ir import gates
from qlc.ir.circuit import (
    FIRST_WORK_QUBIT,
    And,
    Block,
    Call,
    Gate,
    Operation,
    Phase,
    Qubits,
    Scaffold,
    Within,
)
from qlc.ir.transforms import adjoint, control
from qlc.model.diagnostics import CompilerBug

# Long circuits repeat a few distinct gates, so each is stored once.
_remembered = lru_cache(1 << 14)
_flip, _and, _scaffold = _remembered(partial(Gate, gates.X)), _remembered(And), _remembered(Scaffold)
_shared: Callable[[Qubits], Qubits] = _remembered(tuple)


class Builder:
    """Collects a block. A gate takes its angle, then its target, then any controls.

    c = Builder("marked")
    pair, target = c.register(2), c.qubit()
    with c.within() as act:
        (both,) = c.work(1)
        c.logical_and(*pair, both)
        act()
        c.ry(0.3, target, both)
    block = c.block()
    """

    def __init__(self, name: str, width: int = 0) -> None:
        self.name = name
        self.width = width
        self._operations: list[Operation] = []
        self._work_in_use = 0

    def register(self, size: int) -> Qubits:
        """Add `size` arguments to the block."""
        self.width += size
        return tuple(range(self.width - size, self.width))

    def qubit(self) -> int:
        return self.register(1)[0]

    def work(self, count: int) -> Qubits:
        """Zero qubits, which must be zero again when the innermost `within`, or else the block, ends."""
        self._work_in_use += count
        return self._work_since(self._work_in_use - count)

    def block(self) -> Block:
        operations = tuple(self._operations)
        if self._work_in_use:
            operations = (Within((), operations, self._work_since(0)),)
        return Block(self.name, self.width, operations)

    def add(self, *operations: Operation) -> None:
        self._operations += operations

    def gate(self, matrix: gates.Unitary, target: int, *controls: int) -> None:
        self._operations.append(Gate(matrix, target, controls and _shared(controls)))

    def x(self, target: int, *controls: int) -> None:
        self._operations.append(_flip(target, controls))

    def z(self, target: int, *controls: int) -> None:
        self._operations.append(Gate(gates.Z, target, controls))

    def h(self, target: int, *controls: int) -> None:
        self._operations.append(Gate(gates.H, target, controls))

    def rx(self, angle: float, target: int, *controls: int) -> None:
        if abs(angle) > gates.NEGLIGIBLE:
            self._operations.append(Gate(gates.rx(angle), target, controls))

    def ry(self, angle: float, target: int, *controls: int) -> None:
        if abs(angle) > gates.NEGLIGIBLE:
            self._operations.append(Gate(gates.ry(angle), target, controls))

    def rz(self, angle: float, target: int, *controls: int) -> None:
        if angle:
            self._operations.append(Gate(gates.rz(angle), target, controls))

    def phase(self, angle: float, *controls: int) -> None:
        if angle:
            self._operations.append(Phase(angle, controls))

    def logical_and(self, first: int, second: int, target: int) -> None:
        self._operations.append(_and(first, second, target))

    def swap(self, first: int, second: int, *controls: int) -> None:
        with self.within() as act:
            self.x(first, second)
            act()
            self.x(second, first, *controls)

    def call(
        self, block: Block, qubits: Iterable[int] | None = None, *, times: int = 1, inverse: bool = False
    ) -> None:
        """Without `qubits`, the block acts on this one's first arguments."""
        qubits = tuple(range(block.width) if qubits is None else qubits)
        if len(set(qubits)) != block.width or len(qubits) != block.width:
            raise CompilerBug(f"`{block.name}` takes {block.width} distinct qubits, not {qubits}")
        if times and block.operations:
            self._operations.append(Call(block, qubits, times, inverse))

    @contextmanager
    def within(self) -> Iterator[Callable[[], None]]:
        """What comes before the yielded function is called is computed, and uncomputed at the end."""
        start, outer_work, ends = len(self._operations), self._work_in_use, [0]
        yield lambda: ends.append(len(self._operations) - start)
        operations, work = self._take(start), self._work_since(outer_work)
        self._work_in_use = outer_work
        self.add(Within(operations[: ends[-1]], operations[ends[-1] :], work))

    @contextmanager
    def controlled(self, *controls: int) -> Iterator[None]:
        start = len(self._operations)
        yield
        for qubit in controls:
            self._operations.extend(control(self._take(start), qubit))

    @contextmanager
    def inverted(self) -> Iterator[None]:
        start = len(self._operations)
        yield
        self._operations.extend(adjoint(self._take(start)))

    @contextmanager
    def repeated(self, times: int) -> Iterator[None]:
        """No work qubit may be in use."""
        start = len(self._operations)
        yield
        self.call(Block(f"{self.name}_step", self.width, self._take(start)), times=times)

    @contextmanager
    def scaffold(self) -> Iterator[None]:
        start = len(self._operations)
        yield
        operations = self._take(start)
        is_one_gate = len(operations) == 1 and type(operations[0]) is And
        self.add((_scaffold if is_one_gate else Scaffold)(operations))

    def _take(self, start: int) -> tuple[Operation, ...]:
        taken = tuple(self._operations[start:])
        del self._operations[start:]
        return taken

    def _work_since(self, count: int) -> Qubits:
        return tuple(range(FIRST_WORK_QUBIT + count, FIRST_WORK_QUBIT + self._work_in_use))
