"""Which gate a name means at a point of a program."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from math import pi

from qlc.interpreter.circuit import Operator
from qlc.interpreter.reading.gates import Definition, built_in_gates
from qlc.interpreter.reading.text import Code
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.limits import counted

INCLUDES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc")

# Opaque gates whose meaning is known, with the built-in gate for each: Qiskit's pause, and Quantinuum's own.
_KNOWN_OPAQUE = {"delay": "u0"} | {name: name for name in ("Rz", "U1q", "ZZ", "RZZ", "Rxxyyzz")}


class _OpaqueError(QlcError):
    """Only a program that applies an opaque gate is at fault, not one that declares it."""


class Library:
    """A program's own definitions win over the built-in gates."""

    def __init__(self, code: Code) -> None:
        self._built_in = built_in_gates(code.version)
        self._known: dict[str, Definition] = {}
        self._own = {"U"} if code.version == 2 else {"U", "gphase"}
        self._opaque = code.opaque

    def __contains__(self, name: str) -> bool:
        return name in self._known or name in self._built_in

    def define(self, name: str, definition: Definition) -> None:
        if name in self._own:
            raise QlcError(f"the gate `{name}` is already defined")
        if name in self._opaque:
            definition = self._opaque_gate(name, definition)
        elif name in self._built_in:
            definition = definition._replace(build=partial(_labelled, name, definition))
        if not definition.parameters:
            with suppress(_OpaqueError):
                definition.build()
        self._own.add(name)
        self._known[name] = definition

    def find(self, name: str, parameters: int, inside: str | None = None) -> Definition:
        """The gate that a call means. `inside` names the definition that the call is part of."""
        if name == inside:
            raise QlcError(f"the gate `{name}` is recursive: it calls itself")
        if name not in self._known:
            if name not in self._built_in:
                near = did_you_mean(name, [*self._built_in, *self._known])
                raise QlcError(
                    f"unknown gate `{name}`", hint=near or "a gate must be defined before it is used"
                )
            self._known[name] = self._built_in[name]
        definition = self._known[name]
        if (name, parameters) == ("ms", 2) and name not in self._own:
            # On Braket, `ms` entangles fully unless it is given a third angle.
            return Definition(2, 2, lambda first, second: definition.build(first, second, pi / 2))
        if parameters != definition.parameters:
            raise QlcError(f"`{name}` takes {definition.parameters} parameters, but is given {parameters}")
        return definition

    def _opaque_gate(self, name: str, declared: Definition) -> Definition:
        known = self._built_in.get(_KNOWN_OPAQUE.get(name, ""))
        if known and (known.parameters, known.width) == (declared.parameters, declared.width):
            return known

        def refuse(*_: float) -> Operator:
            raise _OpaqueError(f"the opaque gate `{name}` has no meaning to simulate", hint="give it a body")

        return declared._replace(build=refuse)


def _labelled(name: str, definition: Definition, *angles: float) -> Operator:
    """A text for IBM has to define `ecr` and `rzz`, which noise must still meet as one gate each."""
    operator = definition.build(*angles)
    operator.label = (name, angles)
    return operator


def check_operands(name: str, width: int, wires: tuple[int, ...]) -> None:
    if len(wires) != width:
        raise QlcError(f"`{name}` acts on {counted(width, 'qubit')} here, but is given {len(wires)}")
    if width > 1 and len(set(wires)) != width:
        raise QlcError(f"`{name}` is given the same qubit twice")
