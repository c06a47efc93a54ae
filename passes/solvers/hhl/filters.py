"""HHL's filter functions on a given clock: the amplitudes `well` and `ill` for each reading.

Success multiplies an eigenvector by the mean of `well` over the clock's readings, which should be
gain / eigenvalue. `well` starts as 1 / eigenvalue, tapered off smoothly beyond the bands where eigenvalues
may lie. Near their edges a linear programme then undoes the clock's spread, so that a shorter clock will do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.polynomials.linear_programme import maximise
from qlc.passes.synthesis.phase_estimation import Clock

# In readings from an edge: how far the fit moves `well`, and how far it watches the response.
_FREED, _WATCHED = 8, 14
_FITTED_PER_READING, _CHECKED_PER_READING = 8, 16
# The fit keeps this far inside the tolerance, for what happens between its points.
_FIT_MARGIN = 0.93
# A fit lowers the error by less than this factor.
_BEYOND_REPAIR = 300
_WORST_MISFLAGGING = 0.01
_NODES = 20
_BARYCENTRIC = np.array([(-1) ** k * math.comb(_NODES - 1, k) for k in range(_NODES)])


class Band(NamedTuple):
    """An interval of eigenvalues to invert. If it has a `penalty`, they are to be filtered out instead."""

    low: float
    high: float
    penalty: float = 0.0

    def rows(self, values: Array) -> tuple[Array, float]:
        """Return weights and a target, such that the error here is weights * response / gain - target."""
        return (np.full(len(values), self.penalty), 0.0) if self.penalty else (values, 1.0)


@dataclass(frozen=True)
class Bands:
    """Where eigenvalues may lie. `outside_range` bounds b's part on the dropped ones, over the rest."""

    spectrum: Spectrum
    outside_range: float

    @property
    def interval(self) -> tuple[float, float]:
        low, high = self.spectrum.interval or (-self.spectrum.largest, self.spectrum.largest)
        return (min(low, 0), max(high, 0)) if self.spectrum.singular else (low, high)

    @property
    def gap(self) -> float:
        return self.spectrum.smallest - self.spectrum.dropped

    @property
    def edges(self) -> Array:
        return np.ravel([(band.low, band.high) for band in (*self.kept(), *self.dropped())])

    def kept(self, widening: float = 0.0) -> list[Band]:
        (low, high), least = self.interval, self.spectrum.smallest
        sides = (low, min(high, -least)), (max(low, least), high)
        return [Band(start - widening, end + widening) for start, end in sides if start <= end]

    def dropped(self) -> list[Band]:
        (low, high), most = self.interval, self.spectrum.dropped
        band = Band(max(low, -most), min(high, most), self.spectrum.largest * self.outside_range)
        return [band] if band.low <= band.high and not self.spectrum.invertible else []


@dataclass(frozen=True, eq=False)
class Filter:
    """The flags' amplitudes for each reading of a clock, which an eigenvalue turns by `time` times itself."""

    bands: Bands
    clock: Clock
    time: float
    well: Array
    ill: Array
    gain: float

    def response(self, values: Array) -> Array:
        """Give the amplitude of success for each eigenvalue. Interpolating is exact to rounding here."""
        places = (self.time * values - self.clock.origin) * len(self._samples) / (2 * np.pi)
        nodes = np.floor(places).astype(int)[:, None] + np.arange(_NODES) - (_NODES // 2 - 1)
        apart = places[:, None] - nodes
        weights = _BARYCENTRIC / np.where(apart == 0, 1e-100, apart)
        samples = self._samples[nodes % len(self._samples)]
        return np.asarray((weights * samples).sum(axis=1) / weights.sum(axis=1))

    @cached_property
    def error(self) -> float:
        """The largest relative error of the result."""
        return self.error_within(0.0)

    def error_within(self, widening: float) -> float:
        """Find the largest relative error if the inverted eigenvalues may lie this much further out."""
        kept = max(map(self._band_error, self.bands.kept(widening)))
        return kept + sum(map(self._band_error, self.bands.dropped()))

    @cached_property
    def steepness(self) -> float:
        """A bound on how much the response, as an operator, changes for a unit change of the matrix."""
        return self.time * float(np.abs(self.clock.harmonics(self.well)) @ np.arange(self.clock.size))

    @property
    def misflagging(self) -> float:
        """The chance that an eigenvalue on an edge is flagged as the wrong kind."""
        edges = self.bands.edges
        is_dropped = np.abs(edges) <= self.bands.spectrum.dropped
        return float(np.abs(self.clock.response(self.ill**2, self.time * edges) - is_dropped).max())

    @cached_property
    def _samples(self) -> Array:
        return self.clock.sampled_response(self.well, _CHECKED_PER_READING)

    def _band_error(self, band: Band) -> float:
        """Bound a band's error from a grid and the curvature between its points, more closely at the ends."""
        spacing = 2 * np.pi / len(self._samples) / self.time
        origin, reach = self.clock.origin / self.time, min(band.high - band.low, 2 * spacing)
        low, high = ((end - origin) / spacing for end in (band.low, band.high))
        grid = np.arange(math.ceil(low), math.floor(high) + 1)
        ends = np.linspace(band.low, band.low + reach, 9), np.linspace(band.high - reach, band.high, 9)
        runs = [(origin + spacing * grid, self._samples[grid % len(self._samples)])]
        worst = 0.0
        for values, response in [*runs, *((end, self.response(end)) for end in ends)]:
            weights, target = band.rows(values)
            errors = weights * response / self.gain - target
            worst = max(worst, np.abs(errors).max(initial=0) + np.abs(np.diff(errors, 2)).max(initial=0) / 4)
        return float(worst)


def design(bands: Bands, clock: Clock, time: float, tolerance: float) -> Filter | None:
    """The filter of the largest gain whose error is within the tolerance, if there is one."""
    tapered = _tapered(bands, clock, time)
    if clock.size > 8 * _FREED and tapered.error > _BEYOND_REPAIR * tolerance:
        return None
    found = map(_finished, (_fitted(tapered, tolerance), tapered))
    best = next((each for each in found if each and each.error <= tolerance), None)
    return None if best and bands.spectrum.dropped and best.misflagging > _WORST_MISFLAGGING else best


def _tapered(bands: Bands, clock: Clock, time: float) -> Filter:
    """Make a first filter. A reading deviates by half a step, and x / (x^2 + variance) makes up for it."""
    (low, high), dropped, least = bands.interval, bands.spectrum.dropped, bands.spectrum.smallest
    turn, values = 2 * np.pi / time, clock.phases / time
    spare = (turn - (high - low)) / (2 if dropped else 1)
    inner = bands.gap * (0.7 if dropped else 1)
    well = np.zeros(clock.size)
    for band in bands.kept():
        below = spare if band.low < 0 else min(inner, spare if band.low == low else math.inf)
        above = spare if band.high > 0 else min(inner, spare if band.high == high else math.inf)
        for x in values - turn, values, values + turn:
            window = _smooth_step(1 + (x - band.low) / below) * _smooth_step(1 + (band.high - x) / above)
            well += window * least * x / (x**2 + (turn / clock.size / 2) ** 2)
    falling = np.clip(2 * (1 + (np.abs(values) - least) / inner), 0, 1)
    ill = np.where(falling < 1, np.cos(np.pi / 2 * falling), 0) if dropped else np.zeros(clock.size)
    return Filter(bands, clock, time, np.where(ill < 1, well, 0), ill, least)


def _smooth_step(x: Array) -> Array:
    x = np.clip(x, 0, 1)
    return np.asarray(x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3))


def _fitted(start: Filter, tolerance: float) -> Filter:
    """Maximise s, where `well` is s times the start plus any change at the freed readings."""
    clock, time, bands = start.clock, start.time, start.bands
    step = 2 * np.pi / clock.size / time
    room = np.sqrt(1 - start.ill**2)
    edges = np.round((bands.edges - clock.origin / time) / step).astype(int)
    freed = np.unique(np.add.outer(edges, np.arange(-_FREED, _FREED + 1)) % clock.size)
    freed = freed[room[freed] > 0]
    allowed, rows = _FIT_MARGIN * tolerance / (2 if bands.spectrum.dropped else 1), []
    for band in *bands.kept(), *bands.dropped():
        values, response = _watched(start, band, step)
        weights, target = band.rows(values)
        # Zero itself is put right exactly afterwards, so it needs only to be near.
        weights = weights if band.high > band.low or target else np.full(len(values), 30 * start.gain)
        changes = weights[:, None] * clock.weights(time * values, freed)
        own = weights * response - target * start.gain
        rows.append(np.column_stack([own, changes]) / start.gain / allowed)
    errors, scale = np.concatenate(rows), np.eye(1 + len(freed))[0]
    amplitudes = np.column_stack([start.well[freed], np.eye(len(freed))]) / room[freed, None]
    fixed = np.abs(np.delete(start.well / np.maximum(room, 1e-9), freed)).max(initial=0)
    constraints = np.concatenate([errors - scale, -errors - scale, amplitudes, -amplitudes, [fixed * scale]])
    limits = np.concatenate([np.zeros(2 * len(errors)), np.ones(2 * len(freed) + 1)])
    with np.errstate(all="ignore"):
        best = maximise(scale, constraints, limits, 1e-3)
        well = best[0] * start.well
        well[freed] += best[1:]
    return replace(start, well=well, gain=float(best[0]) * start.gain)


def _watched(start: Filter, band: Band, step: float) -> tuple[Array, Array]:
    """Sample a band near its edges, and return the points with the response there."""
    width = band.high - band.low
    reach = min(width / 2, _WATCHED * step)
    offsets = np.linspace(0, reach, max(9, math.ceil(_FITTED_PER_READING * reach / step)) if width else 1)
    values = np.unique([band.low + offsets, band.high - offsets])
    return values, start.response(values)


def _finished(found: Filter) -> Filter | None:
    """Remove any response on a null space, and scale the filter to fill the range of an amplitude."""
    well, spectrum = found.well, found.bands.spectrum
    if not found.gain > 1e-3 * spectrum.smallest:
        return None
    if spectrum.singular and not spectrum.dropped:
        (at_zero,) = found.clock.weights(np.zeros(1), np.arange(found.clock.size))
        well = well - at_zero * (at_zero @ well) / (at_zero @ at_zero)
    peak = float(np.abs(well / np.maximum(np.sqrt(1 - found.ill**2), 1e-9)).max())
    return replace(found, well=well / peak, gain=found.gain / peak) if peak else None
