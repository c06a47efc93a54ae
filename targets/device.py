"""What a target is: a dialect, a set of gates, and perhaps qubits and the pairs that are coupled."""

from __future__ import annotations

import json
from dataclasses import dataclass

from qlc.model.diagnostics import QlcError, did_you_mean, printable
from qlc.targets.dialects import DIALECTS

FORMAT = 1

Pair = tuple[int, int]

# Each list is in order of preference.
ENTANGLERS = ("cx", "cz", "ecr", "iswap", "rzz", "ms")
_CONTINUOUS = ("rzz", "ms")
_ONE_QUBIT_SETS = (("prx",), ("rz", "rx"), ("rz", "sx"), ("gpi", "gpi2"))
_CLIFFORD_T = ("h", "s", "sdg", "t", "tdg", "x", "z", "cx")


class FieldError(QlcError):
    """A fault in one field of a device, so that a file's reader can point at its line."""

    def __init__(self, field: str, message: str, hint: str | None = None) -> None:
        super().__init__(message, hint=hint)
        self.field = field


@dataclass(frozen=True)
class Device:
    """Without `qubits` there are as many as needed, and without `coupling` every pair is coupled.

    `needs_coupling` marks a family of chips, each with a coupling of its own that the user must supply.
    """

    name: str
    dialect: str
    gates: tuple[str, ...]
    description: str = ""
    discrete_rx: bool = False
    qubits: tuple[int, ...] | None = None
    first_qubit: int = 0
    directed: bool = False
    needs_coupling: bool = False
    coupling: tuple[Pair, ...] | None = None

    def __post_init__(self) -> None:
        if self.dialect not in DIALECTS:
            hint = did_you_mean(self.dialect, DIALECTS) or f"the dialects are {', '.join(DIALECTS)}"
            raise FieldError("dialect", f"unknown dialect `{self.dialect}`", hint)
        self._check_gates()
        if self.qubits is not None and len(set(self.qubits)) != len(self.qubits):
            raise FieldError("qubits", "`qubits` lists a label twice")
        if self.qubits is not None and self.coupling is not None:
            strangers = {qubit for pair in self.coupling for qubit in pair}.difference(self.qubits)
            if strangers:
                raise FieldError("coupling", f"`coupling` has qubit {min(strangers)}, but `qubits` has not")

    def _check_gates(self) -> None:
        known = sorted(DIALECTS[self.dialect].gates)
        for gate in self.gates:
            if gate not in known:
                message = f"qlc cannot write a gate `{gate}` in the dialect `{self.dialect}`"
                raise FieldError("gates", message, f"it can write {', '.join(known)}")
        if not self.has_any(*ENTANGLERS):
            message = f"`{self.name}` has no two-qubit gate that qlc can use"
            raise FieldError("gates", message, f"it needs one of {', '.join(ENTANGLERS)}")
        if not self.one_qubit_set and not self.has_all(*_CLIFFORD_T):
            sets = "; ".join(" ".join(gates) for gates in (*_ONE_QUBIT_SETS, _CLIFFORD_T))
            message = f"the gates of `{self.name}` cannot make every one-qubit gate"
            raise FieldError("gates", message, f"it needs one of these sets: {sets}")

    def has_all(self, *gates: str) -> bool:
        return all(gate in self.gates for gate in gates)

    def has_any(self, *gates: str) -> bool:
        return any(gate in self.gates for gate in gates)

    @property
    def one_qubit_set(self) -> tuple[str, ...]:
        """The gates that make every one-qubit gate exactly; none, if the device has no such set."""
        return next((gates for gates in _ONE_QUBIT_SETS if self.has_all(*gates)), ())

    @property
    def entangler(self) -> str:
        """The gate that stands in for a CX."""
        return next(gate for gate in ENTANGLERS if gate in self.gates)

    @property
    def continuous_entangler(self) -> str | None:
        return next((gate for gate in _CONTINUOUS if gate in self.gates), None)

    @property
    def is_approximate(self) -> bool:
        """Whether rotations must be approximated, from Clifford and T gates."""
        return not self.one_qubit_set

    def to_toml(self) -> str:
        """The text of a device file."""
        fields = {
            "format": FORMAT,
            "name": printable(self.name),
            "description": printable(self.description),
            "dialect": self.dialect,
            "gates": self.gates,
            "discrete_rx": self.discrete_rx,
            "qubits": self._qubits_field(),
            "first_qubit": self.first_qubit,
            "directed": self.directed,
            "needs_coupling": self.needs_coupling,
        }
        # These values read the same in JSON and in TOML.
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in fields.items() if value]
        if self.coupling is not None:
            pairs = [f"[{a}, {b}]," for a, b in self.coupling]
            rows = ("    " + " ".join(pairs[k : k + 8]) for k in range(0, len(pairs), 8))
            lines += ["coupling = [", *rows, "]"]
        return "\n".join([*lines, ""])

    def _qubits_field(self) -> int | tuple[int, ...] | None:
        count = len(self.qubits or ())
        is_run = self.qubits == tuple(range(self.first_qubit, self.first_qubit + count))
        return count if is_run else self.qubits
