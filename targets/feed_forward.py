"""Fault-tolerant programs as text. A gate definition cannot measure, so what repeats is a subroutine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from weakref import WeakKeyDictionary

from qlc.ir.circuit import Qubits
from qlc.ir.procedure import T_GATES, Erase, FaultTolerant, Named, Procedure
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.targets.coupling import Coupling, chip_for
from qlc.targets.depth import depth
from qlc.targets.device import Device
from qlc.targets.dialects import DIALECTS, Dialect
from qlc.targets.estimates import t_figures
from qlc.targets.placement import Placed
from qlc.targets.printer import numbered_names, opening, operand_list
from qlc.targets.program import Definition, Instruction

_STAY_HIERARCHICAL = "without --flat, what repeats is written only once"
_UNROUTED = "the coupling is not used: an error-corrected machine routes its logical qubits itself"

# The rungs of a ladder share procedures, and then share the work on their depths too.
_timetables = WeakKeyDictionary[Procedure, Definition]()


@dataclass(frozen=True)
class PlacedProcedure(Placed):
    _circuit: FaultTolerant

    @cached_property
    def resources(self) -> dict[str, int]:
        """The gates that an outcome may call for count, and together they are one layer of the depth."""
        counts = self._circuit.procedure.counts
        return {
            "qubits": self._circuit.width,
            "gates": counts.total() - counts["measure"] - counts["reset"],
            "two_qubit_gates": counts["cx"] + counts["cz"],
            "depth": depth(self._program),
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*[_UNROUTED] * self._is_unrouted, *filter(None, [self.device.notice]))

    @cached_property
    def t_figures(self) -> dict[str, int | None]:
        counts = self._circuit.procedure.counts
        extra = {"measurements": counts["measure"], "angle_bits": self._circuit.angle_bits}
        return {**t_figures(counts, self._program, T_GATES["rz"]), **extra}

    def pieces(self, comments: Iterable[str], *, flat: bool, measure: bool) -> Iterable[str]:
        """An erasure's outcome goes to a bit that is overwritten at the end, or that nothing else reads."""
        dialect, (top, width, _) = DIALECTS[self.device.dialect], self._circuit
        lines = opening(dialect, [*comments, *(f"Note: {warning}." for warning in self.warnings)])
        if flat:
            UNROLLED_GATES.check(top.counts.total(), "the flat circuit has", hint=_STAY_HIERARCHICAL)
        names = {} if flat else numbered_names(_subroutines(top, measure))
        inner = _Printer(dialect, names, "m", "  ")
        for procedure, name in names.items():
            lines += [f"def {name}(qubit[{width}] q) {{", "  bit m;", inner.body(procedure), "}"]
        lines.append(dialect.qubit_register.format(width))
        if measure or (flat and top.counts["measure"]):
            lines.append(dialect.bit_register.format(width))
        lines.append(_Printer(dialect, names, "c[{}]", "").body(top))
        lines += (dialect.measurement.format(bit=k, qubit=f"q[{k}]") for k in range(width) if measure)
        return (f"{line}\n" for line in lines if line)


def place_procedure(circuit: FaultTolerant, device: Device, coupling: Coupling | None) -> PlacedProcedure:
    is_unrouted = bool(chip_for(device, coupling, circuit.width).pairs)
    labels = range(circuit.width)
    program = _timetable(circuit.procedure)
    return PlacedProcedure(device, circuit.procedure.error, is_unrouted, program, labels, labels, circuit)


def _subroutines(top: Procedure, has_bits: bool) -> list[Procedure]:
    """What is called once is written in place, unless it needs a bit that the program does not have."""
    procedures, calls = top.definitions()[:-1], Counter(top.callees)
    for procedure in procedures:
        calls.update(procedure.callees)
    return [
        each
        for each in procedures
        if calls[each] > 1 or (each in top.callees and each.counts["measure"] and not has_bits)
    ]


class _Printer:
    def __init__(self, dialect: Dialect, names: dict[Procedure, str], bit: str, indent: str) -> None:
        self._dialect, self._names, self._bit, self._indent = dialect, names, bit, indent
        self.body, self._statement = cache(self._body), cache(self._new_statement)

    def _body(self, procedure: Procedure) -> str:
        return "\n".join(filter(None, map(self._statement, procedure.body)))

    def _new_statement(self, step: Named | Erase | Procedure) -> str:
        if isinstance(step, Procedure):
            return f"{self._indent}{self._names[step]}(q);" if step in self._names else self.body(step)
        if isinstance(step, Erase):
            return "\n".join(self._erasure(step))
        head = self._dialect.head((step.name, () if step.angle is None else (step.angle,)))
        return f"{self._indent}{head} {_operands(step.qubits)};"

    def _erasure(self, step: Erase) -> Iterator[str]:
        indent, qubit, bit = self._indent, f"q[{step.qubit}]", self._bit.format(step.qubit)
        yield f"{indent}h {qubit};\n{indent}{bit} = measure {qubit};\n{indent}if ({bit}) {{"
        for term in step.terms:
            yield f"{indent}  {'cz' if len(term) == 2 else 'z'} {_operands(term)};"
        yield f"{indent}  x {qubit};\n{indent}}}"


def _operands(qubits: Qubits) -> str:
    return operand_list([f"q[{qubit}]" for qubit in qubits])


def _timetable(top: Procedure) -> Definition:
    """What the depth needs: which qubits each step waits for. A call of a sketch waits for them all."""
    for procedure in (each for each in top.definitions() if each not in _timetables):
        body: list[Instruction] = []
        for step in procedure.body:
            if type(step) is Named:
                body.append(step[:2])
            elif type(step) is Erase:
                fixed = {step.qubit}.union(*step.terms)
                body += [("h", (step.qubit,)), ("measure", (step.qubit,)), ("if", tuple(fixed))]
            elif type(step) is Procedure and (callee := _timetables[step]).qubits:
                body += [("wait", callee.qubits)] if step.is_sketch else []
                body.append((callee, callee.qubits))
        touched = set[int]().union(*{qubits for _, qubits in body})
        _timetables[procedure] = Definition(procedure.name, tuple(sorted(touched)), body, procedure.turns)
    return _timetables[top]
