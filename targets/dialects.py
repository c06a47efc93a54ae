"""The forms of OpenQASM that toolchains read. No single form suits them all."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qlc.targets.rotations import NamedGate


class Dialect(NamedTuple):
    version: str = "OPENQASM 3.0;"
    include: str | None = 'include "stdgates.inc";'
    has_definitions: bool = False
    has_physical_qubits: bool = False
    is_verbatim: bool = False
    qubit_register: str = "qubit[{}] q;"
    bit_register: str = "bit[{}] c;"
    measurement: str = "c[{bit}] = measure {qubit};"
    spellings: Mapping[str, str] = {}

    def head(self, gate: NamedGate) -> str:
        """The gate's text before its operands."""
        name, angles = gate
        name = self.spellings.get(name, name)
        return f"{name}({', '.join(map(_literal, angles))})" if angles else name


def _literal(angle: float) -> str:
    """The shortest text that reads back as the same float. OpenQASM 2 insists on the point."""
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")


_BRAKET_NAMES = {"cx": "cnot", "p": "phaseshift", "rzz": "zz", "sdg": "si", "sx": "v", "tdg": "ti"}

DIALECTS = {
    "standard": Dialect(has_definitions=True),
    "qasm2": Dialect(
        version="OPENQASM 2.0;",
        include='include "qelib1.inc";',
        has_definitions=True,
        qubit_register="qreg q[{}];",
        bit_register="creg c[{}];",
        measurement="measure {qubit} -> c[{bit}];",
    ),
    "braket": Dialect(include=None, spellings=_BRAKET_NAMES),
    "braket-verbatim": Dialect(
        include=None, has_physical_qubits=True, is_verbatim=True, spellings=_BRAKET_NAMES
    ),
    "ibm": Dialect(has_physical_qubits=True),
}
