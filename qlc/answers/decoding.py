"""`qlc decode`: a device's counts, back in the problem's terms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qlc.answers.describe import observables_table
from qlc.answers.report import FORMAT, Report, plain
from qlc.answers.saved_report import checked_report
from qlc.answers.statistics import Estimate, Tally, observed
from qlc.answers.summary import Row, Summary, count, number
from qlc.model.diagnostics import QlcError, did_you_mean

Counts = Mapping[Any, Any]

_ORDERS = "`qiskit` if bit 0 is the rightmost character, or `braket` if it is the leftmost"
_COUNTS_KEYS = ("counts", "measurement_counts", "measurementCounts")
_QUBITS_KEYS = ("measured_qubits", "measuredQubits")
_NUMBERS = (int, float, np.integer)
_MOST_LISTED, _MOST_ROWS = 1 << 16, 32
# Counts this many standard errors from the prediction are not bad luck.
_SUSPICIOUS = 5


@dataclass(frozen=True, repr=False)
class Decoded:
    """`magnitudes` has |x| by index. In a huge system, the indices that never came up are left out."""

    shots: int
    successes: int
    norm: Estimate
    magnitudes: dict[int, Estimate]
    observables: dict[str, Estimate]
    warnings: list[str]
    _names: Sequence[str]

    @property
    def report(self) -> Report:
        def listed(each: Estimate) -> Report:
            return {"value": each.value, "standard_error": each.standard_error}

        found = {
            "format": FORMAT,
            "shots": self.shots,
            "successes": self.successes,
            "norm": listed(self.norm),
        }
        found["magnitudes"] = {self._label(k, "{}"): listed(each) for k, each in self.magnitudes.items()}
        found["observables"] = {name: listed(each) for name, each in self.observables.items()}
        result: Report = plain(found | {"warnings": self.warnings})
        return result

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _label(self, index: int, form: str) -> str:
        return self._names[index] if index < len(self._names) else form.format(index)

    def _summary(self) -> Summary:
        shown = sorted(sorted(self.magnitudes, key=lambda k: -self.magnitudes[k].value.real)[:_MOST_ROWS])
        table: list[Row] = [
            ["x" if len(shown) == len(self.magnitudes) else f"largest {len(shown)}", "size", "+/-"]
        ]
        for index in shown:
            value, error, _ = self.magnitudes[index]
            table.append([self._label(index, "x[{}]"), number(value, 4), number(error, 2)])
        return Summary(
            f"{count(self.successes)} of {count(self.shots)} shots succeeded",
            [("norm", f"{number(self.norm.value)} +/- {number(self.norm.standard_error, 2)}")],
            [table, *([observables_table(self.observables)] if self.observables else [])],
            ["Counts give sizes, not signs. The errors are sampling's, without the device's noise."],
        )


def decode(
    report: Mapping[str, Any],
    counts: Counts,
    *,
    bit_order: str | None = None,
    observables: Mapping[str, Counts] | None = None,
) -> Decoded:
    """`bit_order` is "qiskit" or "braket". `observables` has the counts of `Compilation.observable_qasm`."""
    report = checked_report(report)
    main = _tally(counts, report, bit_order, "the counts")
    inside = {index: hits for index, hits in main.hits.items() if index < report["dimension"]}
    main, scale = Tally(inside, main.shots), report["scale"]
    circuits = {
        f"{name}.{part}": circuit
        for name, entry in report.get("observables", {}).items()
        for part, circuit in entry.get("circuits", {}).items()
    }
    tests = {}
    for given, found in (observables or {}).items():
        name = given if given in circuits else f"{given}.real"
        if name not in circuits:
            hint = did_you_mean(given, circuits) or f"it has: {', '.join(circuits) or 'none'}"
            raise QlcError(f"the report has no observable's circuit `{given}`", hint=hint)
        tests[name] = _tally(found, circuits[name], bit_order, f"the counts of `{name}`")
    indices = range(report["dimension"]) if report["dimension"] <= _MOST_LISTED else sorted(inside)
    warnings = _doubts(main, report)
    if missing := [name for name in circuits if name not in tests]:
        warnings.append(f"no counts were given for the circuits {', '.join(missing)}")
    return Decoded(
        main.shots or 0,
        int(main.successes),
        main.root_of_share(main.successes, scale),
        {index: main.root_of_share(inside.get(index, 0), scale) for index in indices},
        observed(report, main, tests),
        warnings,
        report.get("names", ()),
    )


def _doubts(main: Tally, report: Mapping[str, Any]) -> list[str]:
    predicted, (share, error, _) = report.get("success_probability"), main.share(main.successes)
    advice = "check the bit order, and the device's noise"
    spread = max(error.real, math.sqrt((predicted or 0) / (main.shots or 1)))
    if predicted and abs(share - predicted) > _SUSPICIOUS * spread + 0.05 * predicted:
        return [f"a share of {share:.3g} succeeded, but {predicted:.3g} was predicted: {advice}"]
    return [] if main.successes else [f"no shot succeeded: take more, or {advice}"]


def _tally(given: Counts, circuit: Mapping[str, Any], bit_order: str | None, subject: str) -> Tally:
    if not isinstance(given, Mapping):
        raise QlcError(f"{subject} must map bit strings to numbers", hint='as in {"010": 57, "110": 43}')
    counts = next((given[key] for key in _COUNTS_KEYS if isinstance(given.get(key), Mapping)), given)
    order = _order(bit_order, given.get("bit_order"))
    if counts is given:
        counts = {key: value for key, value in given.items() if key != "bit_order"}
    width, bits = len(circuit["measured_qubits"]), circuit["solution_bits"]
    if (listed := next((given[key] for key in _QUBITS_KEYS if key in given), None)) is not None:
        if not isinstance(listed, list) or any(qubit not in listed for qubit in circuit["measured_qubits"]):
            raise QlcError(f"{subject} do not cover every qubit that the circuit measures")
        width, bits = len(listed), [listed.index(qubit) for qubit in circuit["solution_qubits"]]
    others, hits, shots = ~sum(1 << bit for bit in bits), Counter[int](), 0
    for key, times in counts.items():
        value, times = _reading(key, width, order, subject), _whole(times, key, subject)
        shots += times
        if times and not value & others:
            hits[sum((value >> bit & 1) << k for k, bit in enumerate(bits))] += times
    if not shots:
        raise QlcError(f"{subject} hold no shots")
    return Tally(hits, shots)


def _order(asked: str | None, stated: Any) -> str:
    orders = {str(order).lower() for order in (asked, stated) if order is not None}
    if not orders:
        raise QlcError(
            "the order of the bits is not given, and a guess could give a wrong answer that looks right",
            hint=f"set `--bit-order` (`bit_order` in Python) to {_ORDERS}",
        )
    if len(orders) > 1:
        raise QlcError(f"the counts state the bit order `{stated}`, but `{asked}` was asked for")
    if not orders <= {"qiskit", "braket"}:
        raise QlcError(f"unknown bit order `{orders.pop()}`", hint=f"choose {_ORDERS}")
    return orders.pop()


def _reading(key: Any, width: int, order: str, subject: str) -> int:
    """The number whose bit k is the program's."""
    text = key.replace(" ", "").replace("_", "") if isinstance(key, str) else ""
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
            hint="standard errors need whole counts, not probabilities",
        )
    return int(times)
