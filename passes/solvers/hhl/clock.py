"""Choosing HHL's clock: its size, the time that it stands for, and where its readings fall."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from qlc.model.diagnostics.limits import CLOCK_BITS
from qlc.passes.solvers.hhl.filters import Bands, Filter, design
from qlc.passes.synthesis.phase_estimation import Clock

RunEffort = Callable[[int, float], float]
"""Gives the effort of one run, from a clock's bits and base time."""

# The share of the clock's turn that the spectrum's interval takes. A smaller one is a shorter evolution.
_FILLS = (0.4, 0.47, 0.54, 0.61, 0.68, 0.75, 0.82, 0.88, 0.93, 0.97)
# Fewer readings than this across the gap at zero resolve nothing.
_LEAST_RESOLUTION = 0.4
_MOST_SHIFTED_BITS, _MOST_FINELY_SEARCHED_BITS = 4, 11


class ClockSearch:
    """Finds a clock from the bounds on the spectrum alone. It keeps its designs for a second search."""

    def __init__(self, bands: Bands, tolerance: float) -> None:
        self._bands, self._tolerance = bands, tolerance
        self._designs: dict[tuple[Clock, float], Filter | None] = {}
        low, high = bands.interval
        self._span = max(high - low, 1e-3 * bands.spectrum.smallest)

    @property
    def likely_readings(self) -> float:
        """Forecast the clock's size. The error falls as the cube of the readings across the gap."""
        bands = self._bands
        leak = bands.spectrum.kappa * bands.outside_range if bands.spectrum.dropped else 0
        return self._span / bands.gap * math.cbrt(0.1 * (1 + leak) / self._tolerance)

    def cheapest(self, cost: RunEffort) -> Filter | None:
        """Find the filter with the least effort per success, or None if no clock within the limit will do."""
        best, least, most_gain = None, math.inf, self._bands.spectrum.smallest
        for bits in range(max(1, int(math.log2(self.likely_readings)) - 2), CLOCK_BITS.value + 1):
            hopeful = [each for each in self._clocks(bits) if cost(bits, each[1]) / most_gain**2 < least]
            if best and (not hopeful or bits > best.clock.bits + 1):
                break
            for clock, time in hopeful:
                effort = cost(bits, time)
                found = self._design(clock, time) if effort / most_gain**2 < least else None
                if found and effort / found.gain**2 < least:
                    best, least = found, effort / found.gain**2
        return best

    def _clocks(self, bits: int) -> Iterator[tuple[Clock, float]]:
        """Yield clocks and base times. The interval's middle lies between readings, or on one if few."""
        middle, size = sum(self._bands.interval) / 2, 1 << bits
        for fill in _FILLS if bits <= _MOST_FINELY_SEARCHED_BITS else _FILLS[3::2]:
            time = 2 * math.pi * fill / self._span
            if self._bands.gap * time * size / (2 * math.pi) >= _LEAST_RESOLUTION:
                for shift in (0.5, 0) if bits <= _MOST_SHIFTED_BITS else (0.5,):
                    yield Clock(bits, middle * time + 2 * math.pi * shift / size), time

    def _design(self, clock: Clock, time: float) -> Filter | None:
        if (clock, time) not in self._designs:
            self._designs[clock, time] = design(self._bands, clock, time, self._tolerance)
        return self._designs[clock, time]
