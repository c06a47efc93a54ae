"""A smooth angle on a grid of any size, as few Walsh terms with a proved error at every point.

The top bits of each axis pick a cell, on which the angle is a polynomial in the low bits. Both parts expand
in parities, and only the large products are kept (after Welch et al., arXiv:1306.3991).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from operator import lt
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array, walsh_transform
from qlc.model.diagnostics.progress import report_progress
from qlc.model.smooth import taylor
from qlc.model.smooth.pieces import Partition, centred_terms, indices_on, order_for
from qlc.model.smooth.taylor import Taylor
from qlc.passes.synthesis.multiplexors import sparsest_weights

Angle = Callable[[list[Taylor]], tuple[Taylor, Array | float]]
"""From each axis' index to the angle, and the error allowed on each cell: infinite where any will do."""

MOST_LISTED_BITS = 23
# The arcsine is smooth only some way below 1.
SMOOTH_PEAK = 0.96
_FIRST_CELL_BITS, _MOST_CELL_BITS, _ALWAYS_LISTED_BITS = 9, 17, 13
_MOST_TERMS, _MOST_REFILLED = 300_000, 1 << 16
# The polynomials may spend this share of the error.
_MODEL_SHARE = 0.3
_FINEST_ANGLE = 2e-15


class Terms(NamedTuple):
    """The sum of `weights`, each negated where its mask has odd parity. The last axis has the lowest bits.

    The error is at most `share` of what was allowed.
    """

    weights: dict[int, float]
    share: float = 0.0

    def doubled(self) -> dict[int, float]:
        """The weights of a rotation that turns a state by this angle."""
        return {mask: 2 * weight for mask, weight in self.weights.items()}

    def plus(self, other: Terms) -> Terms:
        added = {mask: self.weights.get(mask, 0) + weight for mask, weight in other.weights.items()}
        return Terms(self.weights | added, max(self.share, other.share))


class _Group(NamedTuple):
    """A monomial's coefficient on each cell, its Walsh transform, and some of its parities of low bits."""

    values: Array
    spectrum: Array
    parities: dict[int, float]
    largest: float
    total: float


def arcsine(amplitude: Taylor) -> Taylor:
    """Take the arcsine. On a cell where the amplitude is constant, it may reach 1."""
    plain = Taylor.of(np.arcsin(np.clip(amplitude.centre, -1, 1)))
    return plain if amplitude.is_exact else taylor.where(amplitude.spread == 0, plain, taylor.asin(amplitude))


def smooth_terms(
    angle: Angle, widths: Sequence[int], *, is_listed: bool = False, may_list: bool = True
) -> Terms | None:
    """Expand the angle in Walsh terms. Return None if it is too rough, or has no value somewhere.

    With `is_listed` a cell is one point. Without `may_list` it never is, unless the grid is tiny.
    """
    report_progress("fitting angles")
    for tops in _meshes(widths, is_listed, may_list):
        mesh = _even_mesh(tops, widths)
        with np.errstate(all="ignore"):
            model, slack, allowed = _model_on(angle, tops, widths)
            if not (slack <= _MODEL_SHARE * allowed).all():
                continue
            is_sound = slack < 1
            centred = centred_terms(model, mesh)
            terms = {key: np.where(is_sound, each.ravel(), 0) for key, each in centred.items()}
        slack, matters = np.where(is_sound, slack, 0), np.isfinite(allowed)
        if not matters.any():
            return Terms({})
        # Cells that do not matter keep the angle as it is, or copy their neighbours.
        fills = [np.ones(len(matters), bool)]
        if not matters.all() and len(matters) <= _MOST_REFILLED:
            fills.append(matters)
        nonzero = {key: each for key, each in terms.items() if each.any()}
        spectra = ({key: sparsest_weights(each, fill) for key, each in nonzero.items()} for fill in fills)
        found = (_selected(each, slack, allowed, tops, widths) for each in spectra)
        return min(filter(None, found), key=lambda each: len(each.weights), default=None)
    return None


def rough_cells(angle: Angle, tops: Sequence[int], widths: Sequence[int]) -> Array:
    """Mark the cells, named by the top bits of each axis, on which no polynomial is close enough."""
    with np.errstate(all="ignore"):
        _, slack, allowed = _model_on(angle, tops, widths)
    return np.asarray(~(slack <= _MODEL_SHARE * allowed))


def _even_mesh(tops: Sequence[int], widths: Sequence[int]) -> list[Partition]:
    return [
        Partition(np.arange(1 << top) * 2.0 ** (width - top), np.full(1 << top, 2.0 ** (width - top)))
        for top, width in zip(tops, widths, strict=True)
    ]


def _model_on(angle: Angle, tops: Sequence[int], widths: Sequence[int]) -> tuple[Taylor, Array, Array]:
    """Return the angle's model, and for each cell in order its error and the error allowed."""
    model, tolerance = angle(indices_on(_even_mesh(tops, widths), order_for(sum(map(lt, tops, widths)))))
    model, shape = model if model.is_real else Taylor.of(np.nan), [1 << top for top in tops]
    slack = np.where(np.isfinite(model.reach), model.slack, np.inf)
    return model, np.broadcast_to(slack, shape).ravel(), np.broadcast_to(tolerance, shape).ravel()


def _meshes(widths: Sequence[int], is_listed: bool, may_list: bool) -> Iterator[list[int]]:
    """Yield ever finer meshes, each as the number of top bits on each axis."""
    if sum(widths) > _ALWAYS_LISTED_BITS and not is_listed:
        meshes = ([min(top, width) for width in widths] for top in range(1, max(widths)))
        yield from (tops for tops in meshes if _FIRST_CELL_BITS <= sum(tops) <= _MOST_CELL_BITS)
    if sum(widths) <= (MOST_LISTED_BITS if may_list else _ALWAYS_LISTED_BITS):
        yield list(widths)


def _selected(
    spectra: dict[tuple[int, ...], Array],
    slack: Array,
    allowed: Array,
    tops: list[int],
    widths: Sequence[int],
) -> Terms | None:
    """Keep as few terms as the error allows. `spectra` has the Walsh weights of each monomial's factors."""
    matters = np.isfinite(allowed)
    least = max(float(allowed.min()), _FINEST_ANGLE)
    groups: list[_Group] = []
    for powers, spectrum in spectra.items():
        if spectrum.any():
            values = walsh_transform(spectrum)
            found, missing = _groups(values, spectrum, powers, tops, widths, least / 1024)
            groups, slack = groups + found, slack + missing * np.abs(values)

    def share(level: float) -> float:
        errors = slack + sum(group.total * _left_out(group, level) for group in groups)
        return float((errors / np.maximum(allowed, _FINEST_ANGLE)).max())

    low, high, spent = math.log(least / 1e4), math.log(4 * float(allowed[matters].max()) + least), math.inf
    while high - low > 0.2:
        middle = (low + high) / 2
        if (tried := share(math.exp(middle))) <= 1:
            low, spent = middle, tried
        else:
            high = middle
    level = math.exp(low) if spent <= 1 else _FINEST_ANGLE / 100
    kept = [np.flatnonzero(np.abs(group.spectrum) * group.largest > level) for group in groups]
    count = sum(len(each) * len(group.parities) for each, group in zip(kept, groups, strict=True))
    if count > _MOST_TERMS or (spent := spent if spent <= 1 else share(level)) > 1:
        return None
    weights: dict[int, float] = defaultdict(float)
    for group, chosen in zip(groups, kept, strict=True):
        for cell, weight in zip(chosen.tolist(), group.spectrum[chosen].tolist(), strict=True):
            mask = _spread_out(cell, tops, widths)
            for parity, size in group.parities.items():
                weights[mask | parity] += weight * size * (-1) ** parity.bit_count()
    return Terms(dict(weights), spent)


def _left_out(group: _Group, level: float) -> Array | float:
    is_kept = np.abs(group.spectrum) * group.largest > level
    return np.abs(walsh_transform(np.where(is_kept, 0, group.spectrum)) if is_kept.any() else group.values)


def _groups(
    values: Array,
    spectrum: Array,
    powers: tuple[int, ...],
    tops: list[int],
    widths: Sequence[int],
    level: float,
) -> tuple[list[_Group], float]:
    """A monomial's parities, an octave of sizes to a group, and the total size of those too small to list."""
    floor, parities, whole = level / np.abs(spectrum).max(), {0: 1.0}, 1.0
    for axis, power in enumerate(powers):
        low, first = widths[axis] - tops[axis], sum(widths[axis + 1 :])
        for _ in range(power):
            # The variable is minus the sum of 2^-i times the sign of the ith low bit.
            product: dict[int, float] = defaultdict(float)
            for parity, size in parities.items():
                for i in range(1, min(low, math.floor(math.log2(size / floor))) + 1):
                    product[parity ^ 1 << first + low - i] += size / 2**i
            parities, whole = product, whole * (1 - 0.5**low)
    octaves: dict[int, dict[int, float]] = defaultdict(dict)
    for parity, size in parities.items():
        octaves[math.frexp(size)[1]][parity] = size
    groups = [_Group(values, spectrum, own, max(own.values()), sum(own.values())) for own in octaves.values()]
    return groups, max(0.0, whole - sum(parities.values()))


def _spread_out(cell: int, tops: list[int], widths: Sequence[int]) -> int:
    """Turn a mask of the top bits alone into a mask of all bits."""
    mask = 0
    for axis, top in enumerate(tops):
        mask |= (cell >> sum(tops[axis + 1 :]) & (1 << top) - 1) << sum(widths[axis:]) - top
    return mask
