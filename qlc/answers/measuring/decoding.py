"""`qlc decode`: a device's counts, back in the problem's terms."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from qlc.answers.display.summary import Row, Summary, count, number
from qlc.answers.measuring.guesses import entry_size, norm_from_guesses
from qlc.answers.measuring.ladders import all_observed
from qlc.answers.measuring.postselection import tally_of
from qlc.answers.measuring.statistics import Estimate, Interval, Tally, observables_table
from qlc.answers.reports.report import has_classical_scale
from qlc.answers.reports.saved_report import checked_report
from qlc.answers.reports.warnings import CLASSICAL_SCALE
from qlc.answers.schemas.commands import Decoding, MeasuredValue
from qlc.answers.schemas.json_data import plain
from qlc.answers.schemas.report import FORMAT, Report, SolutionPlace
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.sampling import check_sampling

_MOST_LISTED, _MOST_ROWS = 1 << 16, 32
# Counts this many standard errors from the prediction are not bad luck.
_SUSPICIOUS = 5
_ADVICE = "check the bit order, and the device's noise"
_NO_SUCCESS = f"no shot succeeded: take more, or {_ADVICE}"


@dataclass(frozen=True, repr=False)
class Decoded:
    """What a device's counts say about x and the observables.

    `magnitudes` has |x| by index. In a huge system, the indices that never came up are left out.
    `intervals` has a 95% interval for each observable that `readout = amplitude` measured.
    """

    shots: int
    successes: int
    norm: Estimate
    magnitudes: dict[int, Estimate]
    observables: dict[str, Estimate]
    warnings: list[str]
    _names: Sequence[str]
    _unknown: str
    _is_measured: bool
    _takes_norm: bool
    intervals: dict[str, Interval]

    @property
    def report(self) -> Decoding:
        def listed(each: Estimate) -> MeasuredValue:
            return {"value": each.value, "standard_error": each.standard_error}

        found: Decoding = {
            "format": FORMAT,
            "shots": self.shots,
            "successes": self.successes,
            "norm": listed(self.norm),
            "magnitudes": {self._label(k, "{}"): listed(each) for k, each in self.magnitudes.items()},
            "observables": {name: listed(each) for name, each in self.observables.items()},
            "warnings": self.warnings,
        }
        for name, interval in self.intervals.items():
            found["observables"][name]["interval"] = list(interval)
        return plain(found)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _label(self, index: int, form: str) -> str:
        return self._names[index] if index < len(self._names) else form.format(index, self._unknown)

    def _summary(self) -> Summary:
        shown = sorted(sorted(self.magnitudes, key=lambda k: -self.magnitudes[k].value.real)[:_MOST_ROWS])
        table: list[Row] = [
            [self._unknown if len(shown) == len(self.magnitudes) else f"largest {len(shown)}", "size", "+/-"]
        ]
        for index in shown:
            value, error, _ = self.magnitudes[index]
            table.append([self._label(index, "{1}[{0}]"), number(value, 4), number(error, 2)])
        source = "" if self._is_measured else ", classical and not measured"
        tables = [table]
        if self.observables:
            tables.append(observables_table(self.observables, self._names, self.intervals))
        return Summary(
            f"{count(self.successes)} of {count(self.shots)} shots succeeded",
            [("norm", f"{number(self.norm.value)} +/- {number(self.norm.standard_error, 2)}{source}")],
            tables,
            list(self._notes()),
        )

    def _notes(self) -> Iterator[str]:
        if not any(np.ndim(each.value) for each in self.observables.values()):
            yield "Counts give sizes. For signs, add `observe all = entries(x)`."
        if self._is_measured and self._takes_norm and self.successes > 0:
            yield f"To use this norm, compile with --norm {self.norm.value:.4g}."
        yield "The errors are sampling's, without the device's noise."


def decode(
    report: Mapping[str, Any],
    counts: Any,
    *,
    bit_order: str | None = None,
    observables: Mapping[str, Any] | None = None,
    shots: int | None = None,
) -> Decoded:
    """Turn a device's result into the sizes of x and the observables, each with its standard error.

    `counts` maps bit strings to numbers, lists the shots, or is a result of Braket, Qiskit, pytket, Cirq or
    IonQ, as returned or as saved. `bit_order` is "qiskit", "braket" or "ionq", and is needed only where the
    format leaves it open. `observables` has the results of `Compilation.observable_qasm`, by the same names.
    `shots` is for probabilities that come without their number of shots.

        qlc.decode(compiled.report, sampler.run([circuit]).result()).magnitudes[0].value
    """
    check_sampling(shots, None)
    return _decoded(checked_report(report), counts, observables or {}, bit_order, shots)


def _decoded(
    report: Report, counts: Any, results: Mapping[str, Any], bit_order: str | None, shots: int | None
) -> Decoded:
    main = tally_of(counts, report, bit_order, shots, "the counts")
    inside = {index: hits for index, hits in main.hits.items() if index < report["dimension"]}
    main, scale = Tally(inside, main.shots), report["scale"]
    circuits = {
        f"{name}.{part}": circuit
        for name, entry in report.get("observables", {}).items()
        for part, circuit in entry.get("circuits", {}).items()
    }
    tests = {}
    for given, found in results.items():
        name = given if given in circuits else f"{given}.real"
        if name not in circuits:
            hint = did_you_mean(given, circuits) or f"it has: {', '.join(circuits) or 'none'}"
            raise QlcError(f"the report has no observable's circuit `{given}`", hint=hint)
        tests[name] = tally_of(found, circuits[name], bit_order, shots, f"the counts of `{name}`")
    warnings = _implausible_counts(main, report)
    if has_classical_scale(report):
        warnings.append(CLASSICAL_SCALE)
    values, intervals, misfits = all_observed(report, main, tests)
    norm = main.root_of_share(main.successes, scale)
    size_of = partial(main.root_of_share, scale=scale)
    if has_guesses := bool(report.get("guesses")):
        both = tally_of(counts, _with_guess(report), bit_order, shots, "the counts")
        main, norm = norm_from_guesses(both, report)
        size_of = partial(entry_size, norm, successes=main.successes)
        warnings = [CLASSICAL_SCALE] if values else []
        if not main.successes:
            warnings.append(_NO_SUCCESS)
    warnings += [f"{misfit}: {_ADVICE}" for misfit in misfits]
    # A ladder needs only its lowest rungs.
    if missing := [name for name in circuits if name not in tests and name.rpartition(".")[0] not in values]:
        families = dict.fromkeys(re.sub(r"-\d+$", "-*", name) for name in missing)
        warnings.append(f"no counts were given for the circuits {', '.join(families)}")
    indices = range(report["dimension"]) if report["dimension"] <= _MOST_LISTED else sorted(main.hits)
    return Decoded(
        main.shots or 0,
        int(main.successes),
        norm,
        {index: size_of(main.hits.get(index, 0)) for index in indices},
        values,
        warnings,
        report.get("names", ()),
        report.get("unknown", "x"),
        has_guesses or not has_classical_scale(report),
        report.get("task") == "solve" and not report.get("subroutine"),
        intervals,
    )


def _with_guess(report: Report) -> SolutionPlace:
    """Return the place of x, followed by the bits that say which norm a shot guessed."""
    guesses = report["guesses"]
    return {
        "solution_qubits": report["solution_qubits"] + guesses["solution_qubits"],
        "solution_bits": report["solution_bits"] + guesses["solution_bits"],
        "measured_qubits": report["measured_qubits"],
    }


def _implausible_counts(main: Tally, report: Report) -> list[str]:
    """Warn if no shot succeeded, or if the share that did is far from the report's prediction."""
    predicted, (share, error, _) = report.get("success_probability"), main.share(main.successes)
    spread = max(error.real, math.sqrt((predicted or 0) / (main.shots or 1)))
    if predicted and abs(share - predicted) > _SUSPICIOUS * spread + 0.05 * predicted:
        return [f"a share of {share:.3g} succeeded, but {predicted:.3g} was predicted: {_ADVICE}"]
    # A ladder needs so few shots that the main circuit may well have no success among as many.
    has_ladder = any(each.get("readout") == "amplitude" for each in report.get("observables", {}).values())
    return [] if main.successes or has_ladder else [_NO_SUCCESS]
