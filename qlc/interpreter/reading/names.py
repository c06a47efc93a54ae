"""The name of a program's own gate or subroutine may not be declared again, in any scope."""

from __future__ import annotations

from collections.abc import Sequence

from openqasm3 import ast

from qlc.interpreter.reading.trees import descendants, span_of
from qlc.model.diagnostics import QlcError, Source

# The field that holds the new name, for each kind of node that declares one.
_NAME_FIELDS = {
    ast.QuantumGateDefinition: "name",
    ast.SubroutineDefinition: "name",
    ast.QubitDeclaration: "qubit",
    ast.ClassicalDeclaration: "identifier",
    ast.ConstantDeclaration: "identifier",
    ast.IODeclaration: "identifier",
    ast.AliasStatement: "target",
    ast.ForInLoop: "identifier",
    ast.ClassicalArgument: "name",
    ast.QuantumArgument: "name",
}


def check_names(statements: Sequence[ast.QASMNode], source: Source) -> None:
    """Go through the text in order, so that a branch counts whether or not it is taken."""
    # What each global name stands for. Unlike a gate or a subroutine, a variable may be shadowed.
    defined: dict[str, str] = {}
    variables: set[str] = set()
    for statement in statements:
        if isinstance(statement, ast.QuantumGate):
            continue
        for node in descendants(statement) if defined else ():
            if (inner := _declared(node)) in defined:
                place = span_of(source, node) or span_of(source, statement)
                raise QlcError(f"the {defined[inner]} `{inner}` is already defined", place)
        name = _declared(statement)
        if isinstance(statement, ast.QuantumGateDefinition | ast.SubroutineDefinition):
            if name in variables:
                raise QlcError(f"`{name}` is already declared", span_of(source, statement))
            defined[name] = "gate" if isinstance(statement, ast.QuantumGateDefinition) else "subroutine"
        elif not isinstance(statement, ast.ForInLoop):
            variables.add(name)


def _declared(node: ast.QASMNode) -> str:
    """The name that the node declares, or the empty string."""
    field = _NAME_FIELDS.get(type(node))
    return str(getattr(node, field).name) if field else ""
