"""Picking the successful shots out of a device's readings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from qlc.answers.measuring.formats import readings_of
from qlc.answers.measuring.readings import Readings
from qlc.answers.measuring.statistics import Tally
from qlc.answers.schemas.report import SolutionPlace
from qlc.model.diagnostics import QlcError

_ORDERS = (
    "`qiskit` if bit 0 is the rightmost character, `braket` if it is the leftmost, or `ionq` for decimal keys"
)
_NUMBERS = (int, float, np.integer)
# Vendors round their probabilities, and may leave out the least.
_SUM_TOLERANCE = 0.02
# Python refuses to read an integer of many more digits.
_LONGEST_DECIMAL = 4000


def tally_of(
    given: Any, circuit: SolutionPlace, bit_order: str | None, shots: int | None, subject: str
) -> Tally:
    """Count the successful shots in a device's result, by the index that their solution bits read."""
    readings = readings_of(given, subject)
    # Qiskit's own kind of dictionary implies its order, but a caller may have filled one in another.
    is_qiskit = hasattr(given, "int_outcomes") and bit_order is None
    asked = None if str(bit_order).lower() == readings.vendor else bit_order
    order = _order("qiskit" if is_qiskit else asked, readings.order)
    counts = _as_counts(readings, shots, subject)
    measured, qubits = circuit["measured_qubits"], readings.qubits
    if order == "ionq" or readings.is_by_qubit:
        qubits = qubits or list(range(max(measured) + 1))
    width, bits = len(measured), circuit["solution_bits"]
    if qubits is not None:
        if not isinstance(qubits, list) or any(qubit not in qubits for qubit in measured):
            raise QlcError(f"{subject} do not cover every qubit that the circuit measures")
        width, bits = len(qubits), [qubits.index(qubit) for qubit in circuit["solution_qubits"]]
    others, hits, total = ~sum(1 << bit for bit in bits), Counter[int](), 0
    for key, times in counts.items():
        value, times = _reading(key, width, order, subject), _whole(times, key, subject)
        total += times
        if times and not value & others:
            hits[sum((value >> bit & 1) << k for k, bit in enumerate(bits))] += times
    if not total:
        raise QlcError(f"{subject} hold no shots")
    return Tally(hits, total)


def _order(asked: str | None, stated: Any) -> str:
    orders = {str(order).lower() for order in (asked, stated) if order is not None}
    if not orders:
        raise QlcError(
            "the order of the bits is not given, and a guess could give a wrong answer that looks right",
            hint=f"set `--bit-order` (`bit_order` in Python) to {_ORDERS}",
        )
    if len(orders) > 1:
        raise QlcError(f"the counts state the bit order `{stated}`, but `{asked}` was asked for")
    if not orders <= {"qiskit", "braket", "ionq"}:
        raise QlcError(f"unknown bit order `{orders.pop()}`", hint=f"choose {_ORDERS}")
    return orders.pop()


def _as_counts(readings: Readings, shots: int | None, subject: str) -> Mapping[Any, Any]:
    """Return the readings as counts. Probabilities are converted if the number of shots is known."""
    values, stated = readings.counts.values(), readings.shots or shots
    is_shares = all(isinstance(value, _NUMBERS) and 0 <= value <= 1 for value in values)
    if not (stated and is_shares and math.isclose(sum(values), 1, abs_tol=_SUM_TOLERANCE)):
        return readings.counts
    total = _whole(stated, "shots", subject)
    return {key: round(share * total) for key, share in readings.counts.items()}


def _reading(key: Any, width: int, order: str, subject: str) -> int:
    """Parse a key of the counts into the integer whose bit k is the result's bit k."""
    text = key.replace(" ", "").replace("_", "") if isinstance(key, str) else ""
    if isinstance(key, int | np.integer) and not isinstance(key, bool) and 0 <= int(key) < 1 << width:
        return int(f"{key:0{width}b}"[::-1], 2) if order == "braket" else int(key)
    if order == "ionq":
        if not (text.isdecimal() and len(text) <= _LONGEST_DECIMAL) or int(text) >> width:
            raise QlcError(f"{subject} have the key `{str(key)[:40]}`, which is not a number of {width} bits")
        return int(text)
    is_hex = text[:2] == "0x" and text[2:] and not text[2:].strip("0123456789abcdefABCDEF")
    if is_hex and order == "qiskit" and not int(text, 16) >> width:
        return int(text, 16)
    if not text or text.strip("01"):
        raise QlcError(f"{subject} have the key `{str(key)[:40]}`, which is not a string of {width} bits")
    if len(text) != width:
        raise QlcError(
            f"{subject} have strings of {len(text)} bits, but the circuit measures {width}",
            hint="the report and the counts must come from one program, with its own measurements",
        )
    return int(text if order == "qiskit" else text[::-1], 2)


def _whole(times: Any, key: Any, subject: str) -> int:
    if isinstance(times, bool) or not isinstance(times, _NUMBERS) or not 0 <= times < 2**63 or times % 1:
        raise QlcError(
            f"{subject} give `{str(times)[:40]}` for `{key}`, which is not a number of shots",
            hint="standard errors need counts; with probabilities, give `--shots` (`shots` in Python)",
        )
    return int(times)
