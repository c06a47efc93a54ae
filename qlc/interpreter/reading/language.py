"""The general reader: runs a program's classical part, and lists the quantum instructions that it comes to.

A measurement's result is unknown when it is listed. Where the program needs one, the list ends, and is
made again from the start once the simulation has supplied the results so far.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from openqasm3 import ast

from qlc.interpreter.circuit import Collapse, Instruction, Outcome, Program, Routine, Step, touched
from qlc.interpreter.limits import QUBITS, STATEMENTS
from qlc.interpreter.reading.calls import Call, qubits_of, signature, steps_of
from qlc.interpreter.reading.expressions import Expressions, Variable, unsupported
from qlc.interpreter.reading.gates import Definition
from qlc.interpreter.reading.library import INCLUDES, Library
from qlc.interpreter.reading.modifiers import Modifiers
from qlc.interpreter.reading.names import check_names
from qlc.interpreter.reading.syntax import parse
from qlc.interpreter.reading.text import Code, too_deep
from qlc.interpreter.reading.trees import descendants, span_of
from qlc.interpreter.reading.values import Bits, Qubits, Undecided, cast, number, reported_bits, whole, zero
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import NESTING
from qlc.model.diagnostics.progress import report_progress

_JUMPS = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement)
_SHORT_LOOP = 16


@dataclass
class _Parsed:
    """What all the readings of one text share."""

    code: Code
    statements: list[ast.QASMNode]
    modifiers: Modifiers = field(default_factory=Modifiers)
    definitions: dict[int, Definition] = field(default_factory=dict)
    # The node of each gate call in a definition, and the gate that its name meant at that place.
    callees: dict[int, Definition] = field(default_factory=dict)


class _Jump(Exception):
    """A `break`, `continue`, `return` or `end` on its way out."""

    def __init__(self, statement: ast.QASMNode, value: Any = None) -> None:
        self.statement = statement
        self.value = value


def read_general(code: Code) -> Program:
    statements = parse(code)
    check_names(statements, code.source)
    return _read(_Parsed(code, statements), 0, {})


def _read(parsed: _Parsed, work: int, outcomes: dict[int, int]) -> Program:
    reader = _Reader(parsed, work, outcomes)
    resume = None
    try:
        with suppress(_Jump):
            reader.run(parsed.statements)
    except Undecided:
        resume = partial(_read, parsed, reader.work)
    except RecursionError:
        raise too_deep(parsed.code.source) from None
    values = [variable.value for variable in reader.outputs or reader.expressions.globals.values()]
    shown = [value for value in values if reader.outputs or isinstance(value, Bits)]
    return Program(parsed.code.source, reader.qubits, reader.instructions, reported_bits(shown), resume)


class _Reader:
    def __init__(self, parsed: _Parsed, work: int, outcomes: dict[int, int]) -> None:
        self.parsed = parsed
        self.work = work
        self.outcomes = outcomes
        self.library = Library(parsed.code)
        self.expressions = Expressions(parsed.code.version, self.effect, self.count)
        self.value = self.expressions.value
        self.subroutines: dict[str, ast.SubroutineDefinition] = {}
        self.instructions: list[Instruction] = []
        self.outputs: list[Variable] = []
        self.qubits = 0
        self.physical = False
        self.depth = 0
        self.in_gate = False

    def count(self, work: int) -> None:
        before, self.work = self.work, self.work + work
        if before >> 12 != self.work >> 12:
            report_progress("evaluating OpenQASM")
            STATEMENTS.check(self.work, "the program comes to at least")

    def run(self, statements: Sequence[ast.QASMNode]) -> None:
        for statement in statements:
            try:
                self.count(1)
                self.execute(statement)
            except QlcError as error:
                raise error.at(span_of(self.parsed.code.source, statement)) from None

    def block(self, statements: Sequence[ast.QASMNode], names: dict[str, Variable] | None = None) -> None:
        scopes = self.expressions.scope.maps
        scopes.insert(0, names or {})
        try:
            self.count(1)
            self.run(statements)
        finally:
            del scopes[0]

    def execute(self, node: ast.QASMNode) -> None:
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                self.call_gate(node)
            case ast.ClassicalAssignment():
                symbol = node.op.name[:-1]
                if symbol == "~":
                    raise unsupported("the operator `~=`")
                old = symbol and self.value(node.lvalue)
                new = self.expressions.binary(symbol, old, node.rvalue) if symbol else self.value(node.rvalue)
                self.expressions.assign(node.lvalue, new)
            case ast.BranchingStatement():
                self.block(node.if_block if number(self.value(node.condition)) else node.else_block)
            case ast.ForInLoop():
                self.for_loop(node)
            case ast.WhileLoop():
                while number(self.value(node.while_condition)) and self.iteration(node.block, {}):
                    pass
            case ast.SwitchStatement():
                self.switch(node)
            case ast.QuantumMeasurementStatement():
                bits = self.value(node.measure)
                if node.target:
                    self.expressions.assign(node.target, bits)
            case ast.QuantumReset():
                self.collapse(Collapse.RESET, node.qubits)
            case ast.QuantumBarrier():
                for operand in node.qubits:
                    qubits_of(self.expressions, operand)
            case ast.Box():
                self.block(node.body)
            case ast.CompoundStatement():
                self.block(node.statements)
            case ast.ExpressionStatement():
                self.value(node.expression)
            case ast.ReturnStatement():
                raise _Jump(node, node.expression and self.value(node.expression))
            case ast.BreakStatement() | ast.ContinueStatement() | ast.EndStatement():
                raise _Jump(node)
            case _:
                self.declare(node)

    def declare(self, node: ast.QASMNode) -> None:
        expressions = self.expressions
        match node:
            case ast.QubitDeclaration():
                start = self.qubits
                self.add_qubits(
                    start + (expressions.size(node.size, least=0) if node.size else 1), physical=False
                )
                qubits = Qubits(tuple(range(start, self.qubits)), is_register=node.size is not None)
                expressions.declare(node.qubit.name, Variable(qubits))
            case ast.IODeclaration() if node.io_identifier.name == "input":
                raise QlcError(f"the input `{node.identifier.name}` has no value", hint="make it a `const`")
            case ast.ClassicalDeclaration() | ast.IODeclaration():
                of, given = expressions.type(node.type), getattr(node, "init_expression", None)
                self.count(of.cells)
                variable = Variable(cast(self.value(given), of) if given else zero(of), of)
                expressions.declare(node.identifier.name, variable)
                self.outputs += [variable] * isinstance(node, ast.IODeclaration)
            case ast.ConstantDeclaration():
                value = cast(self.value(node.init_expression), expressions.type(node.type))
                expressions.check_constant(node.init_expression)
                expressions.declare(node.identifier.name, Variable(value, constant=True))
            case ast.AliasStatement():
                if not isinstance(value := self.value(node.value), Qubits):
                    raise unsupported("an alias of anything but qubits")
                expressions.declare(node.target.name, Variable(value))
            case ast.QuantumGateDefinition():
                self.define_gate(node)
            case ast.SubroutineDefinition():
                self.subroutines[node.name.name] = node
            case ast.Include():
                if node.filename not in INCLUDES:
                    raise QlcError(
                        f"cannot include `{node.filename}`", hint=f"only {', '.join(INCLUDES)} are known"
                    )
            case _:
                raise unsupported("this statement")

    def add_qubits(self, total: int, physical: bool) -> None:
        QUBITS.check(total, "the program has")
        if self.qubits and physical != self.physical:
            raise QlcError("a program uses either declared qubits or physical ones, not both")
        self.qubits, self.physical = max(self.qubits, total), physical

    def effect(self, node: Any) -> Any:
        if isinstance(node, ast.FunctionCall):
            arguments = [self.value(argument) for argument in node.arguments]
            if node.name.name in self.subroutines:
                return self.call_subroutine(self.subroutines[node.name.name], arguments)
            return self.expressions.built_in(node.name.name, arguments)
        if isinstance(node, ast.QuantumMeasurement):
            positions = self.collapse(Collapse.MEASURE, node.qubit)
            return Bits(tuple([self.outcomes.get(position, Outcome(position)) for position in positions]))
        if self.in_gate:
            raise QlcError("a gate definition cannot use a physical qubit")
        self.add_qubits(int(node.name[1:]) + 1, physical=True)
        return Qubits((int(node.name[1:]),), is_register=False)

    def collapse(self, kind: Collapse, operand: ast.QASMNode) -> range:
        if self.in_gate:
            raise QlcError(f"a gate definition cannot {kind.value} a qubit")
        wires = qubits_of(self.expressions, operand).wires
        self.count(len(wires))
        self.instructions += [(kind, (wire,)) for wire in wires]
        return range(len(self.instructions) - len(wires), len(self.instructions))

    def call_gate(self, call: Call) -> None:
        name, arguments = signature(call)
        definition = self.parsed.callees.get(id(call)) or self.library.find(name, len(arguments))
        steps = steps_of(call, definition, self.expressions, self.parsed.modifiers)
        self.count(len(steps))
        self.instructions += steps

    def define_gate(self, node: ast.QuantumGateDefinition) -> None:
        if id(node) not in self.parsed.definitions:
            names = [identifier.name for identifier in node.arguments + node.qubits]
            if len(set(names)) != len(names):
                raise QlcError(f"`{node.name.name}` uses one name for two of its arguments")
            for call in descendants(node.body):
                if isinstance(call, Call):
                    self.resolve(call, node.name.name)
            definition = Definition(
                len(node.arguments), len(node.qubits), cache(partial(self.build_gate, node))
            )
            self.parsed.definitions[id(node)] = definition
        self.library.define(node.name.name, self.parsed.definitions[id(node)])

    def resolve(self, call: Call, inside: str) -> None:
        name, arguments = signature(call)
        try:
            self.parsed.callees[id(call)] = self.library.find(name, len(arguments), inside)
        except QlcError as error:
            raise error.at(span_of(self.parsed.code.source, call)) from None

    def build_gate(self, node: ast.QuantumGateDefinition, *angles: float) -> Routine:
        names = {name.name: Variable(angle) for name, angle in zip(node.arguments, angles, strict=True)}
        names |= {name.name: Variable(Qubits((wire,), False)) for wire, name in enumerate(node.qubits)}
        with self.recorded() as body, self.frame(names, in_gate=True):
            try:
                self.run(node.body)
            except _Jump:
                raise QlcError("a gate definition cannot end the program") from None
        return Routine(len(node.qubits), body)

    @contextmanager
    def recorded(self) -> Iterator[list[Step]]:
        """Gates go to a list of their own. The caller sees to it that nothing is measured."""
        steps: list[Any] = []
        outer, self.instructions = self.instructions, steps
        try:
            yield steps
        finally:
            self.instructions = outer

    @contextmanager
    def frame(self, names: dict[str, Variable], in_gate: bool) -> Iterator[None]:
        NESTING.check(self.depth + 1, "the calls have at least")
        outer = self.expressions.scope, self.in_gate
        self.expressions.scope, self.in_gate = ChainMap(names, self.expressions.constants), in_gate
        self.depth += 1
        try:
            yield
        finally:
            self.expressions.scope, self.in_gate = outer
            self.depth -= 1

    def call_subroutine(self, node: ast.SubroutineDefinition, arguments: list[Any]) -> Any:
        if len(arguments) != len(node.arguments):
            raise QlcError(
                f"`{node.name.name}` takes {len(node.arguments)} arguments, but is given {len(arguments)}"
            )
        with self.frame({}, self.in_gate):
            for formal, argument in zip(node.arguments, arguments, strict=True):
                self.expressions.declare(formal.name.name, self.expressions.bound(formal, argument))
            result_type = node.return_type and self.expressions.type(node.return_type)
            result = None
            try:
                self.run(node.body)
            except _Jump as jump:
                if not isinstance(jump.statement, ast.ReturnStatement):
                    raise
                result = jump.value
        if result_type and result is None:
            raise QlcError(f"`{node.name.name}` ended without returning a value")
        return cast(result, result_type) if result_type else None

    def switch(self, node: ast.SwitchStatement) -> None:
        target = whole(self.value(node.target))
        for labels, body in node.cases:
            if any(whole(self.value(label)) == target for label in labels):
                self.block(body.statements)
                return
        self.block(node.default.statements if node.default else [])

    def iteration(self, body: Sequence[ast.QASMNode], names: dict[str, Variable]) -> bool:
        """Whether the loop goes on."""
        try:
            self.block(body, names)
        except _Jump as jump:
            if not isinstance(jump.statement, ast.BreakStatement | ast.ContinueStatement):
                raise
            return isinstance(jump.statement, ast.ContinueStatement)
        return True

    def for_loop(self, node: ast.ForInLoop) -> None:
        of, values = self.expressions.type(node.type), self.expressions.loop_values(node.set_declaration)
        # `len` overflows on a long range.
        rounds = -((values.start - values.stop) // values.step) if isinstance(values, range) else len(values)
        if rounds > _SHORT_LOOP:
            if _only_repeats(node):
                self.repeat(node.block, rounds)
                return
            if not any(isinstance(inner, _JUMPS) for inner in descendants(node.block)):
                STATEMENTS.check(self.work + rounds, "with this loop, the program comes to at least")
        for value in values:
            if not self.iteration(node.block, {node.identifier.name: Variable(cast(value, of), of)}):
                break

    def repeat(self, statements: Sequence[ast.QASMNode], rounds: int) -> None:
        with self.recorded() as steps:
            self.block(statements)
        wires = sorted(touched(steps))
        local = {wire: index for index, wire in enumerate(wires)}
        body = Routine(
            len(wires), [(operator, tuple([local[wire] for wire in on])) for operator, on in steps]
        )
        self.instructions.append((self.parsed.modifiers.power(body, rounds), tuple(wires)))


def _only_repeats(loop: ast.ForInLoop) -> bool:
    """Whether every round applies the same gates, and does nothing else."""
    return all(isinstance(statement, Call | ast.QuantumBarrier) for statement in loop.block) and not any(
        isinstance(node, ast.FunctionCall)
        or (isinstance(node, ast.Identifier) and node.name == loop.identifier.name)
        for node in descendants(loop.block)
    )
