"""Trotter-Suzuki product formulas as circuits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, Scaffold
from qlc.passes.colouring.splitting import Splitting
from qlc.passes.colouring.terms import basis_change

ORDERS = (1, 2, 4, 6)


def sweep_lengths(order: int) -> list[float]:
    """Suzuki's recursion: a step of an even order is second-order sweeps of these relative lengths."""
    if order <= 2:
        return [1.0]
    outer = 1 / (4 - 4 ** (1 / (order - 1)))
    shares = outer, outer, 1 - 4 * outer, outer, outer
    return [share * length for share in shares for length in sweep_lengths(order - 2)]


@dataclass(frozen=True)
class ProductFormula:
    """A formula with steps of time `step`. If it is symmetric, the first term's half steps merge."""

    splitting: Splitting
    order: int
    step: float

    def evolution(self, steps: int) -> Block:
        """Build so many steps, which are near exp(-i matrix steps step) on the index."""
        c = Builder("evolution", self.splitting.index_width)
        c.phase(-self.splitting.centre * steps * self.step)
        self._plain.run(c, steps, ())
        return c.block()

    def directed(self, steps: int) -> Block:
        """Build `evolution` where one more qubit is 1, and its exact inverse where that is 0."""
        c = Builder("directed_evolution", self.splitting.index_width)
        direction = c.qubit()
        c.rz(-2 * self.splitting.centre * steps * self.step, direction)
        if self.order == 1 and not self.splitting.commutes:
            # Running this formula backwards in time does not give its inverse.
            with c.controlled(direction):
                self._plain.run(c, steps, ())
            with c.controlled(~direction), c.inverted():
                self._plain.run(c, steps, ())
        elif (reversal := self.splitting.reversal) is None:
            self._directed.run(c, steps, (direction,))
        else:
            with c.within() as act:
                for qubit, letter in reversal.letters().items():
                    c.gate(gates.FIXED[letter], qubit, ~direction)
                act()
                self._plain.run(c, steps, ())
        return c.block()

    @cached_property
    def _plain(self) -> _Blocks:
        return _Blocks(self, directed=False)

    @cached_property
    def _directed(self) -> _Blocks:
        return _Blocks(self, directed=True)


class _Blocks:
    """The blocks of a formula, each built once. They start and end in the first term's basis."""

    def __init__(self, formula: ProductFormula, directed: bool) -> None:
        self._terms, self._width = formula.splitting.terms, formula.splitting.width
        self._index_width, self._is_directed = formula.splitting.index_width, directed
        self._is_symmetric = formula.order > 1
        self._times = [length * formula.step for length in sweep_lengths(formula.order)]
        self._cores: dict[tuple[int, float], Block] = {}
        self._sweeps: dict[float, Block] = {}

    def run(self, c: Builder, steps: int, direction: Qubits) -> None:
        if not self._terms:
            return
        with c.within() as act:
            register = (*range(self._index_width), *c.work(self._width - self._index_width))
            for call in self._terms[0].basis:
                c.call(call.block, (register[qubit] for qubit in call.qubits))
            act()
            qubits, first = (*register, *direction), self._times[0]
            if self._is_symmetric:
                c.call(self._core(0, first / 2), qubits)
                c.call(self._period, qubits, times=steps - 1)
                c.call(self._body, qubits)
                c.call(self._core(0, first / 2), qubits)
            else:
                c.call(self._period, qubits, times=steps)

    @cached_property
    def _period(self) -> Block:
        c = self._builder("trotter_step")
        blocks = self._body, self._core(0, self._times[0])
        for block in blocks if self._is_symmetric else blocks[::-1]:
            c.call(block)
        return c.block()

    @cached_property
    def _body(self) -> Block:
        """A step without the first term at its ends."""
        c = self._builder("trotter_body")
        c.call(self._sweep(self._times[0]))
        for earlier, later in pairwise(self._times):
            c.call(self._core(0, (earlier + later) / 2))
            c.call(self._sweep(later))
        return c.block()

    def _sweep(self, time: float) -> Block:
        if time not in self._sweeps:
            c, last = self._builder("sweep"), len(self._terms) - 1
            way_back = range(last - 1, 0, -1) if self._is_symmetric else ()
            for previous, k in pairwise([*range(last + 1), *way_back, 0]):
                c.add(Scaffold(tuple(basis_change(self._terms[previous].basis, self._terms[k].basis))))
                if k:
                    c.call(self._core(k, time / 2 if self._is_symmetric and k < last else time))
            self._sweeps[time] = c.block()
        return self._sweeps[time]

    def _core(self, k: int, time: float) -> Block:
        if (k, time) not in self._cores:
            self._cores[k, time] = self._terms[k].core(time, self._width, self._is_directed)
        return self._cores[k, time]

    def _builder(self, name: str) -> Builder:
        return Builder(name, self._width + self._is_directed)
