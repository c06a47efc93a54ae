"""Programs as OpenQASM text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import TypeVar

from qlc.ir.circuit import Qubits
from qlc.ir.procedure import Procedure
from qlc.model.diagnostics import CompilerBug, printable
from qlc.targets.dialects import Dialect
from qlc.targets.program import Definition, Instruction

Called = TypeVar("Called", Definition, Procedure)

_LONGEST_STEM = 60
_LINES_A_PIECE = 1 << 14


def printed(
    program: Definition,
    dialect: Dialect,
    *,
    comments: Iterable[str],
    preamble: Iterable[str],
    labels: Sequence[int],
    measured: Sequence[int],
    flat: bool,
) -> Iterator[str]:
    """Yield the text in pieces of whole lines.

    The program's qubit k is written as `labels[k]`. `measured` has the qubit that each bit reads.
    """
    operand = [f"${k}" if dialect.has_physical_qubits else f"q[{k}]" for k in labels].__getitem__
    names = {} if flat else numbered_names(program.definitions())
    yield _lines([*opening(dialect, comments), *preamble])
    for definition in names:
        yield from _definition(definition, names)
    if not dialect.has_physical_qubits:
        yield _lines([dialect.qubit_register.format(max(labels) + 1)])
    if measured:
        yield _lines([dialect.bit_register.format(len(measured))])
    if dialect.is_verbatim:
        yield "#pragma braket verbatim\nbox {\n"
    yield from (
        [_lines(_unrolled(program.body, operand))] if flat else _statements(program.body, names, operand, "")
    )
    if dialect.has_physical_qubits and not measured:
        # Nothing declares a physical qubit, so one that no statement names would be missing.
        named = {qubit for qubits in {qubits for _, qubits in program.body} for qubit in qubits}
        yield _lines([f"barrier {operand(qubit)};" for qubit in range(len(labels)) if qubit not in named])
    if dialect.is_verbatim:
        yield "}\n"
    yield _lines([dialect.measurement.format(bit=bit, qubit=operand(q)) for bit, q in enumerate(measured)])


def _lines(lines: list[str]) -> str:
    return "\n".join([*lines, ""])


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
    yield f"gate {names[definition]} {', '.join(arguments.values())} {{\n"
    yield from _statements(definition.body, names, arguments.__getitem__, "  ")
    yield "}\n"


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
) -> Iterator[str]:
    ending = cache(lambda qubits: f" {operand_list([*map(operand, qubits)])};\n")
    for start in range(0, len(body), _LINES_A_PIECE):
        some = body[start : start + _LINES_A_PIECE]
        words = [indent] * (3 * len(some))
        words[1::3] = [head if isinstance(head, str) else names[head] for head, _ in some]
        words[2::3] = map(ending, map(itemgetter(1), some))
        yield "".join(words)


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
