"""Results that are plain counts or a plain list of shots. IonQ's formats are of this kind."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from qlc.answers.measuring.readings import REGISTER, Readings, count_shots, is_list

_COUNTS_KEYS = ("counts", "measurement_counts", "measurementCounts", "histogram", "probabilities")
_SHOTS_KEYS = ("shots", "memory", "samples", REGISTER)
_QUBITS_KEYS = ("measured_qubits", "measuredQubits")


def from_counts(given: Any) -> Readings | None:
    """Read counts or probabilities, alone or in an object that also states their shots or bit order."""
    if not isinstance(given, Mapping):
        return None
    inner = given["data"] if isinstance(given.get("data"), Mapping) else given
    name = next((key for key in _COUNTS_KEYS if isinstance(inner.get(key), Mapping)), None)
    counts = (
        inner[name] if name else {k: value for k, value in given.items() if k not in ("bit_order", "shots")}
    )
    order, shots = given.get("bit_order"), given.get("shots")
    qubits = next((given[key] for key in _QUBITS_KEYS if key in given), None)
    if isinstance(registers := counts.get("registers"), Mapping):
        return _ionq_readings(dict(registers[register := _ionq_register(registers)]), register, order, shots)
    if counts and all(isinstance(key, tuple) for key in counts):
        # From `get_counts()` of pytket.
        return Readings({"".join(str(int(bit)) for bit in key): counts[key] for key in counts}, "braket")
    is_decimal = all(isinstance(key, str) and re.fullmatch("0|[1-9][0-9]*", key) for key in counts)
    if is_decimal and (name == "histogram" or any(key.strip("01") for key in counts)):
        order = order or "ionq"
    elif counts and all(isinstance(key, str) and key.startswith("0x") for key in counts):
        order = order or "qiskit"
    return Readings(counts, order or ("braket" if name == "measurementCounts" else None), qubits, shots)


def _ionq_register(registers: Mapping[str, Any]) -> str:
    """Name the register to read: the program's own, or else the one in which IonQ reports every qubit."""
    return REGISTER if REGISTER in registers else "output_all"


def _ionq_readings(counts: Mapping[Any, Any], register: str, order: Any, shots: Any) -> Readings:
    """Read counts in IonQ's formats of version 2, which write bit 0 first, as Braket does."""
    order = "braket" if order in (None, "ionq") else order
    return Readings(counts, order, None, shots, register != REGISTER, "ionq")


def from_shots(given: Any) -> Readings | None:
    """Read a list of shots, alone or under a key. Only IonQ's lists fix the order of their bits."""
    known = given if isinstance(given, Mapping) else {"shots": given}
    name = next((key for key in _SHOTS_KEYS if is_list(known.get(key))), None)
    if name is None or any(isinstance(known.get(key), Mapping) for key in _COUNTS_KEYS):
        return None
    shots = known[name]
    if len(shots) and isinstance(shots[0], Mapping):
        register = _ionq_register(shots[0]["registers"])
        counts = count_shots(shot["registers"][register] for shot in shots)
        return _ionq_readings(counts, register, known.get("bit_order"), None)
    stated = {key: known[key] for key in ("bit_order", *_QUBITS_KEYS) if key in known}
    return from_counts({**stated, "counts": count_shots(shots)})
