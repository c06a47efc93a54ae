"""Checking a report that was read from a file, and so may be damaged or not a report at all."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, cast

from qlc.answers.schemas.report import FORMAT, Report
from qlc.model.diagnostics import QlcError
from qlc.model.problem import MOST_OBSERVED_ENTRIES

Rules = dict[str, Callable[[Any], bool]]


def _is_index(value: Any) -> bool:
    return type(value) is int and value >= 0


def _is_qubits(value: Any) -> bool:
    is_list = isinstance(value, list) and all(_is_index(each) and each < 1 << 24 for each in value)
    return is_list and 0 < len(value) == len(set(value))


def _is_positive(value: Any) -> bool:
    return isinstance(value, int | float) and 0 < value < 1e308


_READOUT_KEYS: Rules = dict.fromkeys(("solution_qubits", "solution_bits", "measured_qubits"), _is_qubits)
_MAIN_KEYS: Rules = {
    "dimension": _is_index,
    "scale": _is_positive,
    "success_probability": lambda value: value in (None, 0) or _is_positive(value),
    "names": lambda value: value is None or (isinstance(value, list) and all(type(n) is str for n in value)),
    "unknown": lambda value: value is None or type(value) is str,
    "observables": lambda value: value is None or isinstance(value, Mapping),
}
_GUESS_KEYS: Rules = {
    "solution_bits": _is_qubits,
    "solution_qubits": _is_qubits,
    "norms": lambda value: isinstance(value, list) and all(map(_is_positive, value)),
    "height": lambda value: _is_positive(value) and value < 1,
}
_TEST_KEYS: Rules = {
    "scale": _is_positive,
    "circuits": lambda value: isinstance(value, Mapping) and set(value) in ({"real"}, {"real", "imaginary"}),
}
_LADDER_KEYS: Rules = {
    "kind": lambda kind: kind != "entries",
    "scale": _is_positive,
    "solver_error": lambda value: value == 0 or _is_positive(value),
    "circuits": lambda value: isinstance(value, Mapping) and bool(value),
}
_RUNG_KEYS: Rules = _READOUT_KEYS | {
    "part": lambda part: part in ("real", "imaginary"),
    "rounds": lambda rounds: _is_index(rounds) and rounds < 1e15,
}
_OBSERVABLE_KEYS: dict[str, Rules] = {
    "norm": {},
    "weight": {"first": _is_index, "last": _is_index},
    "overlap": _TEST_KEYS,
    "expectation": _TEST_KEYS,
    "entries": _TEST_KEYS,
}


def checked_report(report: Any) -> Report:
    """Refuse a report unless the keys that `decode` and `verify` rely on are valid.

    Keys whose value is null are dropped, and those without a rule here may be missing. Read them with `get`.
    """
    if not isinstance(report, Mapping) or "format" not in report:
        raise QlcError("this is not a qlc report", hint="`qlc compile --report OUT.json` writes one")
    if report["format"] != FORMAT:
        raise QlcError(f"this qlc reads reports of format {FORMAT}, not {str(report['format'])[:20]}")
    report = {key: value for key, value in report.items() if value is not None}
    _require(report, _MAIN_KEYS | _READOUT_KEYS)
    if (guesses := report.get("guesses")) is not None:
        _require(guesses, _GUESS_KEYS)
        _require(guesses, {"norms": lambda norms: len(norms) == 1 << len(guesses["solution_bits"])})
    for entry in report.get("observables", {}).values():
        _require(entry, {"kind": lambda kind: kind in tuple(_OBSERVABLE_KEYS)})
        is_ladder = entry.get("readout") == "amplitude"
        rules = _LADDER_KEYS if is_ladder else _OBSERVABLE_KEYS[entry["kind"]]
        _require(entry, rules)
        if entry["kind"] == "entries":
            _require(report, {"dimension": lambda size: size <= MOST_OBSERVED_ENTRIES})
        for circuit in entry["circuits"].values() if "circuits" in rules else ():
            _require(circuit, _RUNG_KEYS if is_ladder else _READOUT_KEYS)
    return cast(Report, report)


def _require(data: Any, rules: Rules) -> None:
    for key, is_valid in rules.items():
        if not isinstance(data, Mapping) or not is_valid(data.get(key)):
            raise QlcError(f"the report's `{key}` is missing or damaged", hint="compile again, with --report")
