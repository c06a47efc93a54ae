"""The forms of OpenQASM that toolchains read. No single form suits them all."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qlc.ir.rotations import NamedGate

_EVERYWHERE = frozenset(("x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "cx", "cz"))
_STANDARD = _EVERYWHERE | {"sx", "p", "ecr", "rzz"}
_BRAKET = _STANDARD | {"gpi", "gpi2", "prx", "ms", "rxx", "iswap"}
_QISKIT = _STANDARD | {"prx", "rxx", "iswap", "u", "u3"}
FEED_FORWARD_GATES = frozenset(("x", "z", "h", "s", "sdg", "t", "tdg", "rz", "cx", "cz", "ccx"))

_BRAKET_SPELLINGS = {
    "cx": "cnot",
    "p": "phaseshift",
    "rxx": "xx",
    "rzz": "zz",
    "sdg": "si",
    "sx": "v",
    "tdg": "ti",
}
_QISKIT_SPELLINGS = {"prx": "r"}
_QUANTINUUM_SPELLINGS = {"prx": "U1q", "rz": "Rz", "rzz": "RZZ"}

# Gates that stdgates.inc lacks. With the phase, a reader that has its own `ecr` agrees with one that has not.
_DECLARATIONS = {
    "ecr": "gate ecr a, b { gphase(-0.7853981633974483); s a; sx b; cx a, b; x a; }",
    "rzz": "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
    "rxx": "gate rxx(theta) a, b { cx a, b; rx(theta) a; cx a, b; }",
    "iswap": "gate iswap a, b { s a; s b; cz a, b; swap a, b; }",
    # Qiskit binds arguments to parameters in alphabetical order.
    "prx": "gate r(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }",
    "u": "gate u(p0, p1, p2) a { p(p2) a; ry(p0) a; p(p1) a; }",
}


class Dialect(NamedTuple):
    gates: frozenset[str]
    version: str = "OPENQASM 3.0;"
    include: str | None = None
    declarations: Mapping[str, str] = {}
    spellings: Mapping[str, str] = {}
    has_definitions: bool = False
    has_physical_qubits: bool = False
    is_verbatim: bool = False
    qubit_register: str = "qubit[{}] q;"
    bit_register: str = "bit[{}] c;"
    measurement: str = "c[{bit}] = measure {qubit};"

    def head(self, gate: NamedGate) -> str:
        """The gate's text before its operands."""
        name, angles = gate
        name = self.spellings.get(name, name)
        return f"{name}({', '.join(map(_literal, angles))})" if angles else name


def canonical_name(gate: str) -> str:
    """The name that qlc has for a gate, given that name or a vendor's."""
    spellings = (*_BRAKET_SPELLINGS.items(), *_QISKIT_SPELLINGS.items(), *_QUANTINUUM_SPELLINGS.items())
    return next((name for name, spelling in spellings if spelling == gate), gate)


def _literal(angle: float) -> str:
    """The shortest text that reads back as the same float. OpenQASM 2 insists on the point."""
    text = repr(float(angle))
    return text if "." in text else text.replace("e", ".0e")


_VERSION_3 = Dialect(_STANDARD, include='include "stdgates.inc";', declarations=_DECLARATIONS)
_VERSION_2 = Dialect(
    _EVERYWHERE,
    version="OPENQASM 2.0;",
    include='include "qelib1.inc";',
    qubit_register="qreg q[{}];",
    bit_register="creg c[{}];",
    measurement="measure {qubit} -> c[{bit}];",
)

DIALECTS = {
    "standard": _VERSION_3._replace(has_definitions=True),
    "feed-forward": _VERSION_3._replace(gates=FEED_FORWARD_GATES, has_definitions=True),
    "ibm": _VERSION_3._replace(has_physical_qubits=True),
    "qiskit": _VERSION_3._replace(gates=_QISKIT, spellings=_QISKIT_SPELLINGS, has_physical_qubits=True),
    "braket": Dialect(_BRAKET, spellings=_BRAKET_SPELLINGS),
    "braket-verbatim": Dialect(
        _BRAKET, spellings=_BRAKET_SPELLINGS, has_physical_qubits=True, is_verbatim=True
    ),
    "qasm2": _VERSION_2._replace(has_definitions=True),
    "quantinuum": _VERSION_2._replace(
        gates=frozenset(_QUANTINUUM_SPELLINGS),
        include='include "hqslib1.inc";',
        spellings=_QUANTINUUM_SPELLINGS,
    ),
}
