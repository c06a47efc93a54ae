"""Programs as OpenQASM text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import starmap
from typing import TypeVar

from qlc.ir.circuit import Qubits
from qlc.ir.procedure import Procedure
from qlc.model.diagnostics import CompilerBug, printable
from qlc.targets.dialects import Dialect
from qlc.targets.program import Definition, Instruction

Called = TypeVar("Called", Definition, Procedure)

_LONGEST_STEM = 60
_REMEMBERED = 1 << 14


def printed(
    program: Definition,
    dialect: Dialect,
    *,
    comments: Iterable[str],
    preamble: Iterable[str],
    labels: Sequence[int],
    measured: Sequence[int],
    flat: bool,
) -> str:
    """The program's qubit k is written as `labels[k]`. `measured` has the qubit that each bit reads."""
    operand = [f"${k}" if dialect.has_physical_qubits else f"q[{k}]" for k in labels].__getitem__
    names = {} if flat else numbered_names(program.definitions())
    lines = [*opening(dialect, comments), *preamble]
    for definition in names:
        lines.append("\n".join(_definition(definition, names)))
    if not dialect.has_physical_qubits:
        lines.append(dialect.qubit_register.format(max(labels) + 1))
    if measured:
        lines.append(dialect.bit_register.format(len(measured)))
    body = _unrolled(program.body, operand) if flat else _statements(program.body, names, operand, "")
    if dialect.has_physical_qubits and not measured:
        # Nothing declares a physical qubit, so one that no statement names would be missing.
        named = {qubit for qubits in {qubits for _, qubits in program.body} for qubit in qubits}
        body += (f"barrier {operand(qubit)};" for qubit in range(len(labels)) if qubit not in named)
    lines += ["#pragma braket verbatim", "box {", *body, "}"] if dialect.is_verbatim else body
    lines += (dialect.measurement.format(bit=bit, qubit=operand(q)) for bit, q in enumerate(measured))
    lines.append("")
    return "\n".join(lines)


def opening(dialect: Dialect, comments: Iterable[str]) -> list[str]:
    return [dialect.version, *map(_comment, comments), *filter(None, [dialect.include])]


def _comment(text: str) -> str:
    """One line of ASCII, whatever the text holds."""
    return f"// {printable(text).encode('ascii', 'backslashreplace').decode()}".rstrip()


def numbered_names(definitions: list[Called]) -> dict[Called, str]:
    """Each name ends in a number, so none is a keyword, a gate, a register or another's name."""
    names, taken = {}, Counter[str]()
    for definition in definitions:
        stem = "_".join(re.findall("[a-z0-9]+", definition.name.lower()))[-_LONGEST_STEM:]
        stem = stem if stem[:1].isalpha() else f"block_{stem}".rstrip("_")
        taken[stem] += 1
        names[definition] = f"{stem}_{taken[stem]}"
    return names


def _definition(definition: Definition, names: dict[Definition, str]) -> Iterator[str]:
    arguments = {qubit: f"a{k}" for k, qubit in enumerate(definition.qubits)}
    yield f"gate {names[definition]} {', '.join(arguments.values())} {{"
    yield from _statements(definition.body, names, arguments.__getitem__, "  ")
    yield "}"


def operand_list(operands: Sequence[str]) -> str:
    """Join a statement's operands, after checking that they are distinct, as OpenQASM requires."""
    text = ", ".join(operands)
    if len(set(operands)) < len(operands):
        raise CompilerBug(f"a gate would get the same qubit twice: {text}")
    return text


def _operands(operand: Callable[[int], str]) -> Callable[[Qubits], str]:
    return cache(lambda qubits: operand_list([*map(operand, qubits)]))


def _statements(
    body: list[Instruction], names: dict[Definition, str], operand: Callable[[int], str], indent: str
) -> list[str]:
    operands = _operands(operand)

    @lru_cache(_REMEMBERED)
    def statement(head: str | Definition, qubits: Qubits) -> str:
        return f"{indent}{names[head] if type(head) is Definition else head} {operands(qubits)};"

    return list(starmap(statement, body))


def _unrolled(body: list[Instruction], operand: Callable[[int], str]) -> list[str]:
    """A call on the same qubits gives the same text, so it is written once and copied."""
    operands = _operands(operand)

    def statements(instructions: Iterable[Instruction]) -> list[str]:
        return [
            call(head, qubits) if type(head) is Definition else f"{head} {operands(qubits)};"
            for head, qubits in instructions
        ]

    @cache
    def call(definition: Definition, arguments: Qubits) -> str:
        operands(arguments)  # The call is not printed, but its qubits must be distinct all the same.
        return "\n".join(statements(definition.on(arguments)))

    return statements(body)
