"""What a target is: a dialect, a set of gates, and perhaps qubits and the pairs that are coupled."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass

from qlc.model.diagnostics import QlcError, did_you_mean, printable
from qlc.targets.dialects import DIALECTS

FORMAT = 1

Pair = tuple[int, int]
# One rate for the whole device, or rows of one or two qubits and their rate.
Rates = float | tuple[tuple[float, ...], ...] | None

# The fields that hold rates, and the qubits in a row of each.
RATE_FIELDS = {"two_qubit_error": 2, "one_qubit_error": 1, "readout_error": 1}

# Each list is in order of preference.
ENTANGLERS = ("cx", "cz", "ecr", "iswap", "rzz", "ms", "rxx")
_CONTINUOUS = ("rzz", "ms", "rxx")
_ONE_QUBIT_SETS = (("prx",), ("rz", "rx"), ("rz", "sx"), ("gpi", "gpi2"), ("u3",), ("u",))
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
    The errors of gates are average infidelities. A circuit past `max_gates` or `max_two_qubit_gates` gets a
    warning, and every circuit gets `notice` as one.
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
    two_qubit_error: Rates = None
    one_qubit_error: Rates = None
    readout_error: Rates = None
    max_gates: int | None = None
    max_two_qubit_gates: int | None = None
    notice: str = ""

    def __post_init__(self) -> None:
        if self.dialect not in DIALECTS:
            hint = did_you_mean(self.dialect, DIALECTS) or f"the dialects are {', '.join(DIALECTS)}"
            raise FieldError("dialect", f"unknown dialect `{self.dialect}`", hint)
        self._check_gates()
        if self.qubits is not None and len(set(self.qubits)) != len(self.qubits):
            raise FieldError("qubits", "`qubits` lists a label twice")
        self._check_labels("coupling", self.coupling or ())
        for field in RATE_FIELDS:
            if isinstance(rows := getattr(self, field), tuple):
                self._check_labels(field, (row[:-1] for row in rows))

    def _check_labels(self, field: str, rows: Iterable[tuple[int, ...]]) -> None:
        if self.qubits is not None and (strangers := {q for row in rows for q in row} - set(self.qubits)):
            raise FieldError(field, f"`{field}` has qubit {min(strangers)}, but `qubits` has not")

    def _check_gates(self) -> None:
        known = sorted(DIALECTS[self.dialect].gates)
        for gate in self.gates:
            if gate not in known:
                message = f"qlc cannot write a gate `{gate}` in the dialect `{self.dialect}`"
                raise FieldError("gates", message, f"it can write {', '.join(known)}")
        if self.is_fault_tolerant and not self.has_all(*known):
            raise FieldError("gates", f"the dialect `{self.dialect}` needs all of {', '.join(known)}")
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

    @property
    def is_fault_tolerant(self) -> bool:
        """Whether it has Toffoli gates, and can act on a measurement in the middle of a circuit."""
        return self.dialect == "feed-forward"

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
            "max_gates": self.max_gates,
            "max_two_qubit_gates": self.max_two_qubit_gates,
            "notice": printable(self.notice),
        }
        # These values read the same in JSON and in TOML.
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in fields.items() if value]
        for key in ("coupling", *RATE_FIELDS):
            if isinstance(value := getattr(self, key), tuple):
                items, step = [f"{json.dumps(row)}," for row in value], 8 if key == "coupling" else 4
                rows = ("    " + " ".join(items[k : k + step]) for k in range(0, len(items), step))
                lines += [f"{key} = [", *rows, "]"]
            elif value is not None:
                lines.append(f"{key} = {value}")
        return "\n".join([*lines, ""])

    def _qubits_field(self) -> int | tuple[int, ...] | None:
        count = len(self.qubits or ())
        is_run = self.qubits == tuple(range(self.first_qubit, self.first_qubit + count))
        return count if is_run else self.qubits
