"""Estimating an observable from the counts of its ladder, under `readout = amplitude`.

After k rounds the mark reads 0 with the chance sin^2((2k + 1) t). The estimate is the mean over the
posterior of t, from a flat prior, so a second value of t that fits the counts widens the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qlc.answers.measuring.statistics import Estimate, Interval, Tally, observed_by_shots
from qlc.answers.schemas.report import ObservableEntry, Report
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError

CONFIDENCE = 0.95
_VALUES: dict[str, Callable[[Array], Array]] = {
    "norm": np.sin,
    "weight": lambda t: np.sin(t) ** 2,
    "overlap": lambda t: -np.cos(2 * t),
    "expectation": lambda t: -np.cos(2 * t),
}
# The grid has this many cells to a standard error, and drops those whose log-likelihood is this far behind.
_CELLS, _UNLIKELY = 16, 40
_MOST_CELLS = 1 << 21
# Exact probabilities count as this many shots for the value, and as fewer for the check of the fit.
_EXACT_SHOTS, _CHECKING_SHOTS = 1e8, 1e3
# A deviance this many standard deviations above its mean is not bad luck.
_SUSPICIOUS = 7


class Rung(NamedTuple):
    """The counts of one circuit of a ladder, which runs the solver `runs` times. `hits` shots read 0."""

    runs: int
    hits: float
    shots: float


class LadderEstimate(NamedTuple):
    """What a ladder's counts say about its observable.

    `interval` also allows for the solver's error. `fits` is false if no single angle explains the counts.
    """

    estimate: Estimate
    interval: Interval
    fits: bool


class Observed(NamedTuple):
    """The measured observables. Those with a ladder have `intervals`, and may have warnings in `misfits`."""

    estimates: dict[str, Estimate]
    intervals: dict[str, Interval]
    misfits: list[str]


def all_observed(report: Report, main: Tally, tests: Mapping[str, Tally]) -> Observed:
    """Estimate every observable that the tallies cover, by plain shots or by its ladder, in report order."""
    ladders = _ladder_estimates(report, main, tests)
    found = observed_by_shots(report, main, tests) | {name: each.estimate for name, each in ladders.items()}
    return Observed(
        {name: found[name] for name in report.get("observables", {}) if name in found},
        {name: each.interval for name, each in ladders.items() if main.shots},
        [
            f"the counts of `{name}` follow no one amplitude, so its value and its interval cannot be trusted"
            for name, each in ladders.items()
            if not each.fits
        ],
    )


def _ladder_estimates(report: Report, main: Tally, tests: Mapping[str, Tally]) -> dict[str, LadderEstimate]:
    """Estimate each observable that has a ladder, from whichever of its rungs were run."""
    found = {}
    for name, entry in report.get("observables", {}).items():
        if entry.get("readout") != "amplitude":
            continue
        parts: dict[str, list[Rung]] = {circuit["part"]: [] for circuit in entry["circuits"].values()}
        for key, circuit in entry["circuits"].items():
            if (tally := tests.get(f"{name}.{key}")) and tally.successes:
                parts[circuit["part"]].append(_rung(circuit["rounds"], tally))
        if all(parts.values()):
            power = 1 if entry["kind"] in ("norm", "overlap") else 2
            slack = entry["solver_error"] * _largest_norm(report, main) ** power
            real, *rest = (
                _estimate_part(entry, sorted(parts[part]), slack, is_exact=main.shots is None)
                for part in sorted(parts, reverse=True)
            )
            found[name] = _as_complex(real, rest[0]) if rest else real
    return found


def _rung(rounds: int, tally: Tally) -> Rung:
    weight = _EXACT_SHOTS if tally.shots is None else 1
    hits = sum(times for index, times in tally.hits.items() if not index & 1)
    return Rung(2 * rounds + 1, weight * hits, weight * tally.successes)


def _largest_norm(report: Report, main: Tally) -> float:
    """Return the predicted norm of x, or else the largest that the main circuit's counts allow."""
    if predicted := report.get("success_probability"):
        return float(report["scale"] * math.sqrt(predicted))
    length, error, _ = main.root_of_share(main.successes, report["scale"])
    return float(length + 3 * error)


def _estimate_part(
    entry: ObservableEntry, rungs: Sequence[Rung], slack: float, is_exact: bool
) -> LadderEstimate:
    """Estimate the real or the imaginary part of an observable. `slack` widens its interval at each end."""
    angles, step, logs = _likely_angles(rungs)
    weights, best = np.exp(logs) / np.exp(logs).sum(), float(angles[logs.argmax()])
    value_at, scale = _VALUES[entry["kind"]], entry["scale"]
    values = value_at(angles)
    mean = float(weights @ values)
    error = 0.0 if is_exact else math.sqrt(weights @ (values - mean) ** 2)
    low, high = angles[np.searchsorted(weights.cumsum(), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])]
    # With the likeliest angle inside, the interval can reach a value at the end of the range, such as 0.
    ends = scale * value_at(np.array([min(low, best) - step / 2, max(high, best) + step / 2]))
    excess = _deviance(rungs, best) * (_CHECKING_SHOTS / _EXACT_SHOTS if is_exact else 1) - len(rungs)
    fits = excess < _SUSPICIOUS * math.sqrt(2 * len(rungs) + 2)
    interval = Interval(float(ends[0] - slack), float(ends[1] + slack))
    return LadderEstimate(Estimate(scale * mean, scale * error), interval, fits)


def _likely_angles(rungs: Sequence[Rung]) -> tuple[Array, float, Array]:
    """Return the likely angles of a grid, the grid's step, and their log-likelihoods less the largest.

    Each rung sharpens the likelihood, and the cells that survive are split until they resolve it.
    """
    angles, step, logs = np.array([math.pi / 4]), math.pi / 2, np.zeros(1)
    for count in range(1, len(rungs) + 1):
        known = rungs[:count]
        wanted = 1 / (2 * _CELLS * math.sqrt(sum(each.shots * each.runs**2 for each in known)))
        while True:
            if step > max(wanted, 1e-15):
                angles, step = (angles[:, None] + [-step / 4, step / 4]).ravel(), step / 2
            if len(angles) > _MOST_CELLS:
                hint = "give the counts of the circuits with fewer rounds too"
                raise QlcError("these circuits leave too many amplitudes possible", hint=hint)
            logs = _log_likelihood(known, angles)
            logs -= logs.max()
            # A cell that is still too wide may hide a peak between its centre and its edge.
            is_kept = logs > -_UNLIKELY * max(1, (step / wanted / _CELLS) ** 2)
            angles, logs = angles[is_kept], logs[is_kept]
            if step <= max(wanted, 1e-15):
                break
    return angles, step, logs


def _log_likelihood(rungs: Sequence[Rung], angles: Array) -> Array:
    total = np.zeros(len(angles))
    for runs, hits, shots in rungs:
        total += hits * _log_square(np.sin(runs * angles))
        total += (shots - hits) * _log_square(np.cos(runs * angles))
    return total


def _log_square(values: Array) -> Array:
    return np.asarray(np.log(values**2 + 1e-300))


def _deviance(rungs: Sequence[Rung], angle: float) -> float:
    """Return twice the log-likelihood lost by giving all the rungs one angle. It is nearly chi-squared."""
    free = sum(n * math.log(n / shots) for _, hits, shots in rungs for n in (hits, shots - hits) if n > 0)
    return float(2 * (free - _log_likelihood(rungs, np.array([angle]))[0]))


def _as_complex(real: LadderEstimate, imaginary: LadderEstimate) -> LadderEstimate:
    ends = (complex(*pair) for pair in zip(real.interval, imaginary.interval, strict=True))
    return LadderEstimate(
        real.estimate.plus_i(imaginary.estimate), Interval(*ends), real.fits and imaginary.fits
    )
