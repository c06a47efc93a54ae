"""The fast reader, for programs that are a list of gates, definitions and measurements.

It handles each distinct statement once, and raises `NotPlain` at anything beyond that subset.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

from qlc.interpreter.circuit import Collapse, Instruction, Outcome, Program, Routine, Wires
from qlc.interpreter.limits import QUBITS, STATEMENTS
from qlc.interpreter.reading.angles import Angle, NotPlain, read_angles
from qlc.interpreter.reading.gates import Definition
from qlc.interpreter.reading.library import INCLUDES, Library, check_operands
from qlc.interpreter.reading.text import RESERVED, Code, span_at
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.progress import report_progress

NAME = r"[A-Za-z_]\w*"
_NAMES = rf"{NAME}(?:\s*,\s*{NAME})*"


def pattern(text: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(text, re.ASCII | re.DOTALL).fullmatch


_PIECE = re.compile(r"[^;{}]*[;{}]|[^;{}]+")
_VERSION = pattern(r"OPENQASM\s+[23](?:\.\d)?")
_INCLUDE = pattern(r'include\s*"([\w.]*)"')
_DECLARATION = pattern(rf"(qubit|bit)(?:\s*\[(\d{{1,30}})\]\s*|\s+)({NAME})")
_OLD_DECLARATION = pattern(rf"([qc])reg\s+({NAME})\s*\[(\d{{1,30}})\]")
_HEADER = pattern(rf"gate\s+({NAME})(?:\s*\(\s*({_NAMES})\s*\)\s*|\s+)({_NAMES})")
_CALL = pattern(rf"({NAME})(?:\s*\((.*)\)|\s|$)([\w\s,$\[\]]*)")
_MEASURE = pattern(r"([^=]*)=\s*measure\s(.*)")
_OLD_MEASURE = pattern(r"measure\s([^-]*)->(.*)")
_OPERAND = pattern(rf"\$(\d{{1,30}})|({NAME})(?:\[(\d{{1,30}})\])?")
BLANK = " \t\n"


def read_plain(code: Code) -> Program:
    source = code.source
    for stray in "\v\f":
        # Regular expressions take these for blanks, and OpenQASM does not.
        if stray in code.text:
            raise QlcError("unexpected control character", span_at(source, code.text.index(stray)))
    reader = PlainReader(code)
    try:
        reader.read()
    except QlcError as error:
        raise error.at(span_at(source, *reader.place())) from None
    except NotPlain:
        raise NotPlain(*reader.place()) from None
    return Program(source, reader.qubits, reader.instructions, reader.bits)


class PlainReader:
    def __init__(self, code: Code) -> None:
        self.text = code.text
        self.version = code.version
        self.reserved = RESERVED - code.borrowed
        self.library = Library(code)
        self.qubits = 0
        self.bits: list[int | Outcome] = []
        self.instructions: list[Instruction] = []
        self.registers: dict[str, tuple[str, range]] = {}
        self.defined: set[str] = set()
        self.physical = False
        self.index = 0
        self.expanded = 0
        self.pieces: Iterator[tuple[int, str]] = enumerate(_PIECE.findall(code.text.rstrip(BLANK)))
        self.seen: dict[str, Instruction] = {}
        self.seen_operands: dict[str, Wires] = {}

    def place(self) -> tuple[int, int]:
        """The offset and length of the statement being read."""
        piece = next(islice(_PIECE.finditer(self.text), self.index, None))
        text = piece[0].lstrip(BLANK)
        return piece.end() - len(text), len(text)

    def read(self) -> None:
        boxed = False
        seen, instructions = self.seen, self.instructions
        for index, piece in self.pieces:
            if known := seen.get(piece):
                instructions.append(known)
                continue
            self.index = index
            if not index & 0x3FFF:
                report_progress("reading OpenQASM")
            text, end = piece[:-1].strip(BLANK), piece[-1]
            if end == ";":
                if not self.operation(text, piece):
                    self.declaration(text, boxed)
            elif (text, end) == (("", "}") if boxed else ("box", "{")):
                boxed = not boxed
            elif end == "{" and not boxed and (header := _HEADER(text)):
                self.definition(header[1], self.names(header[2]), self.names(header[3]))
            else:
                raise NotPlain
        if boxed or (self.physical and any(kind == "qubit" for kind, _ in self.registers.values())):
            raise NotPlain

    def expand(self, statements: int) -> None:
        """Counts the work that the length of the text does not bound."""
        self.expanded += statements
        STATEMENTS.check(self.expanded, "the program comes to at least")

    def operation(self, text: str, piece: str) -> bool:
        call = _CALL(text)
        if call and call[1] not in self.reserved:
            self.call(call[1], read_angles(call[2], (), self.version), call[3], piece)
        elif call and call[1] in ("barrier", "reset") and call[2] is None:
            groups = [self.operand(part, "qubit") for part in _parts(call[3])]
            if call[1] == "reset":
                if len(groups) != 1:
                    raise NotPlain
                self.expand(len(groups[0]) - 1)
                self.instructions += [(Collapse.RESET, (qubit,)) for qubit in groups[0]]
        elif match := _MEASURE(text):
            self.measure(match[2], match[1])
        elif match := _OLD_MEASURE(text):
            self.measure(match[1], match[2])
        else:
            return False
        return True

    def call(self, name: str, angles: list[Angle], operands: str, piece: str) -> None:
        wires = self.seen_operands.get(operands)
        if wires is None:
            groups = [self.operand(part, "qubit") for part in _parts(operands)]
            if any(len(group) != 1 for group in groups):
                raise NotPlain
            wires = self.seen_operands[operands] = tuple([group[0] for group in groups])
        if (name in self.registers and name not in self.library) or self.is_nop(name):
            raise NotPlain
        definition = self.library.find(name, len(angles))
        if name == "gphase" and wires:
            raise NotPlain
        check_operands(name, definition.width, wires)
        self.seen[piece] = (definition.build(*[angle(()) for angle in angles]), wires)
        self.instructions.append(self.seen[piece])

    def measure(self, qubit_text: str, bit_text: str) -> None:
        qubits, bits = self.operand(qubit_text, "qubit"), self.operand(bit_text, "bit")
        if len(qubits) != len(bits):
            raise NotPlain
        self.expand(len(qubits) - 1)
        for qubit, bit in zip(qubits, bits, strict=True):
            self.bits[bit] = Outcome(len(self.instructions))
            self.instructions.append((Collapse.MEASURE, (qubit,)))

    def operand(self, text: str, kind: str) -> range:
        match = _OPERAND(text.strip(BLANK))
        if match and match[1] and kind == "qubit":
            qubit = int(match[1])
            QUBITS.check(qubit + 1, "the program has")
            self.physical, self.qubits = True, max(self.qubits, qubit + 1)
            return range(qubit, qubit + 1)
        if match and match[2] and match[2] not in self.registers and match[2] not in self.reserved:
            raise QlcError(f"unknown name `{match[2]}`", hint=did_you_mean(match[2], self.registers))
        if not match or match[2] not in self.registers or self.registers[match[2]][0] != kind:
            raise NotPlain
        register = self.registers[match[2]][1]
        if match[3] is None:
            return register
        index = int(match[3])
        if index >= len(register):
            raise QlcError(f"index {index} is outside `{match[2]}`, which has size {len(register)}")
        return register[index : index + 1]

    def declaration(self, text: str, boxed: bool) -> None:
        if boxed:
            raise NotPlain
        if match := _DECLARATION(text):
            self.declare(match[1], match[3], int(match[2] or 1))
        elif match := _OLD_DECLARATION(text):
            self.declare("qubit" if match[1] == "q" else "bit", match[2], int(match[3]))
        elif match := _INCLUDE(text):
            if match[1] not in INCLUDES:
                raise NotPlain
        elif self.index or not _VERSION(text):
            raise NotPlain

    def declare(self, kind: str, name: str, size: int) -> None:
        if name in self.registers or not self.names(name):
            raise NotPlain
        if name in self.defined:
            raise QlcError(f"the gate `{name}` is already defined")
        start = self.qubits if kind == "qubit" else len(self.bits)
        QUBITS.check(start + size, "the program has")
        self.registers[name] = (kind, range(start, start + size))
        if kind == "qubit":
            self.qubits += size
        else:
            self.bits += [0] * size

    def definition(self, name: str, parameters: tuple[str, ...], qubits: tuple[str, ...]) -> None:
        if not self.names(name) or len({*parameters, *qubits}) != len(parameters) + len(qubits):
            raise NotPlain
        if name in self.registers:
            raise QlcError(f"`{name}` is already declared")
        self.defined.add(name)
        header = self.index
        calls = self.body(name, parameters, {qubit: wire for wire, qubit in enumerate(qubits)})

        def build(*values: float) -> Routine:
            if values:
                self.expand(len(calls))
            body = [
                (gate.build(*[angle(values) for angle in angles]), wires) for gate, angles, wires in calls
            ]
            return Routine(len(qubits), body)

        self.index = header
        self.library.define(name, Definition(len(parameters), len(qubits), cache(build)))
        # The name may have meant a built-in gate so far.
        self.seen.clear()

    def body(
        self, name: str, parameters: tuple[str, ...], wire_of: dict[str, int]
    ) -> list[tuple[Definition, list[Angle], Wires]]:
        seen: dict[str, tuple[Definition, list[Angle], Wires]] = {}
        calls: list[tuple[Definition, list[Angle], Wires]] = []
        for index, piece in self.pieces:
            if piece not in seen:
                self.index = index
                if piece.lstrip(BLANK) == "}":
                    return calls
                call = _CALL(piece[:-1].strip(BLANK))
                if not call or piece[-1] != ";" or call[1] in self.reserved or self.is_nop(call[1]):
                    raise NotPlain
                try:
                    wires = tuple([wire_of[part] for part in _parts(call[3])])
                except KeyError:
                    raise NotPlain from None
                angles = read_angles(call[2], parameters, self.version)
                gate = self.library.find(call[1], len(angles), inside=name)
                if call[1] == "gphase" and wires:
                    raise NotPlain
                check_operands(call[1], gate.width, wires)
                seen[piece] = (gate, angles, wires)
            calls.append(seen[piece])
        raise NotPlain

    def is_nop(self, name: str) -> bool:
        return name == "nop" and name not in self.library

    def names(self, text: str | None) -> tuple[str, ...]:
        names = tuple(_parts(text or ""))
        if any(name in self.reserved or name in ("gphase", "nop", "pi", "tau", "euler") for name in names):
            raise NotPlain
        return names


def _parts(text: str) -> list[str]:
    return [part.strip(BLANK) for part in text.split(",")] if text.strip(BLANK) else []
