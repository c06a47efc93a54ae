"""From counts to numbers in the problem's units, each with its standard error."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


class Estimate(NamedTuple):
    """A complex value has a complex standard error: that of its real part, and that of its imaginary part."""

    value: complex
    standard_error: complex = 0.0
    expected: complex | None = None


@dataclass(frozen=True)
class Tally:
    """How often the solution qubits read each index in a successful run. Without `shots`, probabilities."""

    hits: Mapping[int, float]
    shots: int | None = None

    @property
    def successes(self) -> float:
        return sum(self.hits.values())

    def share(self, hits: float, scale: float = 1.0) -> Estimate:
        """A probability, times `scale`."""
        if self.shots is None:
            return Estimate(scale * hits)
        # One more hit and one more miss keep the error above zero when every shot agrees.
        smoothed = (hits + 1) / (self.shots + 2)
        return Estimate(scale * hits / self.shots, scale * math.sqrt(smoothed * (1 - smoothed) / self.shots))

    def root_of_share(self, hits: float, scale: float) -> Estimate:
        """The size of an amplitude, times `scale`. The root of a share p has the variance (1 - p) / 4n."""
        if self.shots is None:
            return Estimate(scale * math.sqrt(hits))
        misses = (self.shots - hits + 1) / (self.shots + 2)
        # No hit at all happens one time in twenty at p = 3 / n, which two standard errors must reach.
        spread = math.sqrt(misses / 4) if hits else math.sqrt(3) / 2
        return Estimate(scale * math.sqrt(hits / self.shots), scale * spread / math.sqrt(self.shots))

    def mean_score(self, scale: float) -> Estimate:
        """Of a Hadamard test, whose sign is the lowest bit of an index."""
        score = sum(-hits if index & 1 else hits for index, hits in self.hits.items())
        if self.shots is None:
            return Estimate(scale * score)
        variance = (self.successes + 2) / (self.shots + 2) - (score / (self.shots + 2)) ** 2
        return Estimate(scale * score / self.shots, scale * math.sqrt(variance / self.shots))


def observed(report: Mapping[str, Any], main: Tally, tests: Mapping[str, Tally]) -> dict[str, Estimate]:
    """Each of the report's observables that these tallies give. `tests` are named as in "NAME.real"."""
    scale, found = report["scale"], {}
    for name, entry in report.get("observables", {}).items():
        if entry["kind"] == "norm":
            found[name] = main.root_of_share(main.successes, scale)
        elif entry["kind"] == "weight":
            inside = sum(
                hits for index, hits in main.hits.items() if entry["first"] <= index <= entry["last"]
            )
            found[name] = main.share(inside, scale * scale)
        elif all(f"{name}.{part}" in tests for part in entry["circuits"]):
            parts = sorted(entry["circuits"], reverse=True)
            real, *rest = (tests[f"{name}.{part}"].mean_score(entry["scale"]) for part in parts)
            found[name] = _joined(real, rest[0]) if rest else real
    return found


def _joined(real: Estimate, imaginary: Estimate) -> Estimate:
    return Estimate(
        complex(real.value, imaginary.value), complex(real.standard_error, imaginary.standard_error)
    )
