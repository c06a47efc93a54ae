"""Rewrites a stream of gates for the basis states that can reach them."""

from __future__ import annotations

import cmath
from collections import defaultdict

from qlc.ir.gates import X
from qlc.ir.routine import CX, Single, Step
from qlc.passes.optimiser.cancel_gates import Peephole
from qlc.passes.optimiser.constants import runs
from qlc.passes.optimiser.constants.choices import as_choice
from qlc.passes.optimiser.constants.reachable import Parity, Reachable
from qlc.passes.optimiser.constants.refitting import as_preparation, refitted
from qlc.passes.optimiser.constants.runs import Outcome, Run, controls_of
from qlc.passes.optimiser.rewriting import NOISE, is_diagonal, qubits_of

_LONGEST_TOFFOLI = 12


class Propagation:
    """Holds gates in a run on their target until that is needed as a control. The table follows `output`.

    A constant qubit that would only become a parity of others is left as it is, and that parity is *owed* to
    it. So the high bits of a counter near zero cost nothing until the end.
    """

    def __init__(self, width: int, zero: frozenset[int], most_targets: int) -> None:
        self.output = Peephole(width)
        self.reachable = Reachable(width, zero)
        self.savings = self.since_saving = 0  # in CX gates
        self._changed: set[int] = set()
        self._most_targets = most_targets
        self._runs: dict[int, Run] = {}
        self._readers: defaultdict[int, dict[int, None]] = defaultdict(dict)
        # For each such qubit: the constant that it holds, and the value that it should.
        self._owed: dict[int, tuple[bool, Parity]] = {}

    def single(self, gate: Single) -> None:
        run = self._runs.get(gate.qubit)
        if run and 4 < len(run) < _LONGEST_TOFFOLI and type(run[-1]) is not int and runs.is_toffoli_like(run):
            self._finish(gate.qubit)
        if gate.qubit in self._runs or gate.qubit in self._owed or not is_diagonal(gate.matrix):
            self._runs.setdefault(gate.qubit, []).append(gate.matrix)
        else:
            self.output.single(gate)

    def cx(self, gate: CX) -> None:
        if gate.control in self._runs:
            self._finish(gate.control)
        self._runs.setdefault(gate.target, []).append(gate.control)
        self._readers[gate.control][gate.target] = None

    def debts(self) -> list[Step]:
        """Write out every run. `output` and the steps returned then do what the gates so far do."""
        while self._runs:
            self._finish(next(iter(self._runs)))
        return [step for qubit in self._owed for step in self._payment(qubit)]

    def _finish(self, target: int) -> None:
        """Write out a run, after those that read its target's present value."""
        waiting = [target]
        while waiting:
            qubit = waiting[-1]
            if qubit in self._runs and (readers := self._readers.pop(qubit, None)):
                waiting += readers
            elif (run := self._runs.pop(waiting.pop(), None)) is not None:
                for control in controls_of(run):
                    self._readers[control].pop(qubit, None)
                self._write(run, qubit)

    def _write(self, run: Run, target: int) -> None:
        cost = len(controls_of(run))
        self.since_saving += cost
        may_change = target in self._changed or len(self._changed) < self._most_targets
        if may_change and cost:
            run = self._with_sources(run, target)
        qubits = [target, *dict.fromkeys(controls_of(run))]
        results = runs.outcomes(run, qubits, self.reachable) if run else None
        usable = results if may_change else None
        if not run or (usable and (cost or target in self._owed) and self._owe(target, usable, cost)):
            self._note_saving(target, 0 if run else cost)
            return
        steps = self._cheapest(run, qubits, usable) if usable and cost else runs.steps_of(run, target)
        if cost:
            self._note_saving(target, cost - _cx_count(steps))
        if self._owed:
            for qubit in dict.fromkeys(qubit for step in steps for qubit in qubits_of(step)):
                self._pay(qubit)
            self._pay(target)
        self._record(target, results)
        self.output.extend(steps)

    def _with_sources(self, run: Run, target: int) -> Run:
        """Replace each control by a constant or the oldest holder of its value, so copies fall idle."""
        sources = {}
        for control in dict.fromkeys(controls_of(run)):
            if (column := self.reachable.column(control)) is not None:
                source = self.reachable.parity(column, target, 1)
                if source and source.qubits != (control,):
                    sources[control] = source
        if not sources:
            return run
        self._changed.add(target)
        run = runs.substituted(run, sources)
        return refitted(run, list(dict.fromkeys(controls_of(run)))) if len(run) > _LONGEST_TOFFOLI else run

    def _cheapest(self, run: Run, qubits: list[int], results: list[Outcome]) -> list[Step]:
        cost, (target, *controls) = len(controls_of(run)), qubits
        if cost and (choice := as_choice(results, qubits, self.reachable, cost - 1)):
            return choice
        values = {result.case >> 1 for result in results}
        if len(values) >= min(cost, 2 ** len(controls)):
            return runs.steps_of(run, target)
        forms = runs.steps_of(refitted(run, controls, values), target), as_preparation(results, qubits)
        return min(filter(None, forms), key=_cx_count)

    def _owe(self, target: int, results: list[Outcome], cost: int) -> bool:
        reachable, column = self.reachable, self.reachable.column(target)
        if not (target in self._owed or column in (0, reachable.rows)) or not runs.is_classical(results):
            return False
        factor = results[0].up + results[0].down
        if any(abs(up + down - factor) > 2 * NOISE for _, _, up, down in results):
            return False
        ones = sum([rows for rows, _, up, _ in results if abs(up) < 0.5])
        if (parity := reachable.parity(ones, target, 2)) is None:
            return False
        held, old = self._owed.get(target, (bool(column), Parity((), False)))
        self._owed[target] = held, parity
        self._changed.add(target)
        self._note_saving(target, cost + len(old.qubits) - len(parity.qubits))
        self.output.factor *= cmath.exp(1j * cmath.phase(factor))
        reachable.assign(target, reachable.rows ^ ones, ones)
        reachable.hide(target)
        if not parity.qubits:
            self._pay(target)
        return True

    def _record(self, target: int, results: list[Outcome] | None) -> None:
        """Enter the target's new value. Debts in terms of its old one are restated, or else paid."""
        reachable = self.reachable
        if results is None:
            reachable.forget(target)
        else:
            may_be_0 = sum([rows for rows, _, up, _ in results if abs(up) > NOISE])
            may_be_1 = sum([rows for rows, _, _, down in results if abs(down) > NOISE])
            reachable.assign(target, may_be_0, may_be_1)
        restated: dict[int, Parity] = {}
        for qubit in [qubit for qubit, (_, parity) in self._owed.items() if target in parity.qubits]:
            column = reachable.column(qubit) or 0
            if parity := restated.get(column) or reachable.parity(column, qubit, 2):
                self._owed[qubit], restated[column] = (self._owed[qubit][0], parity), parity
            else:
                self._pay(qubit)

    def _pay(self, qubit: int) -> None:
        if qubit in self._owed:
            self.output.extend(self._payment(qubit))
            del self._owed[qubit]
            self.reachable.show(qubit)

    def _payment(self, qubit: int) -> list[Step]:
        held, parity = self._owed[qubit]
        return runs.steps_of([*parity.qubits, *([X] if held != parity.negated else [])], qubit)

    def _note_saving(self, target: int, count: int) -> None:
        if count > 0:
            self.savings, self.since_saving = self.savings + count, 0
            self._changed.add(target)


def _cx_count(steps: list[Step]) -> int:
    return sum([type(step) is CX for step in steps])
