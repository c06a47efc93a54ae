"""An angle that is smooth except at a few places, such as a jump along a line or a single point.

Walsh terms reach over the whole grid, so one rough place would need a term for every other point. Instead
the terms ignore the cells that hold such places. Each of those cells gets a patch: terms of its own, under
the control of the bits that name it, which first take back what the wider terms did there. A patch may have
patches in turn, so the cost grows with the logarithm of the grid.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import Array, set_bits
from qlc.model.smooth.taylor import Taylor
from qlc.passes.synthesis.logic import all_of
from qlc.passes.synthesis.multiplexors import multiplex_terms
from qlc.passes.synthesis.smooth_angles import Angle, rough_cells, smooth_terms

# A region is cut into cells by about so many bits, and may have so many of them patched.
_CELL_BITS, _MOST_PATCHED_CELLS, _MOST_PATCHES = 6, 16, 64
# Without patches, so few terms are left alone, and so many bits are still quick to list.
_FEW_TERMS, _QUICKLY_LISTED_BITS = 4096, 18


class Patch(NamedTuple):
    """Walsh weights that apply where the index's bits under `mask` are those of `value`."""

    weights: dict[int, float]
    mask: int = 0
    value: int = 0


class _Region(NamedTuple):
    """The points from `starts` on, with `widths` free bits on each axis of a grid that has `whole`."""

    starts: tuple[int, ...]
    widths: tuple[int, ...]
    whole: tuple[int, ...]

    @property
    def tops(self) -> list[int]:
        """The free bits of each axis that name a cell."""
        top = max(2, _CELL_BITS // max(1, sum(width > 2 for width in self.widths)))
        return [min(top, width) for width in self.widths]

    def cell(self, place: Sequence[int]) -> _Region:
        widths = tuple(width - top for width, top in zip(self.widths, self.tops, strict=True))
        starts = (start + (k << width) for start, k, width in zip(self.starts, place, widths, strict=True))
        return _Region(tuple(starts), widths, self.whole)

    def joined(self, parts: Sequence[int]) -> int:
        """Return the index of the whole grid that has these bits on each axis."""
        return sum(part << sum(self.whole[axis + 1 :]) for axis, part in enumerate(parts))

    def on_grid(self, mask: int) -> int:
        """Turn a mask of the free bits into a mask of the whole index."""
        widths = self.widths
        return self.joined([mask >> sum(widths[k + 1 :]) & (1 << widths[k]) - 1 for k in range(len(widths))])

    def restricted(self, angle: Angle, is_ignored: Array | None = None) -> Angle:
        """Return the angle as a function of the free bits, with any error allowed on the ignored cells."""

        def local(indices: list[Taylor]) -> tuple[Taylor, Array | float]:
            model, allowed = angle([k + float(start) for k, start in zip(indices, self.starts, strict=True)])
            if is_ignored is None:
                return model, allowed
            widths = self.cell([0] * len(indices)).widths
            places = (k.centre.astype(int) >> width for k, width in zip(indices, widths, strict=True))
            return model, np.where(is_ignored[tuple(places)], np.inf, allowed)

        return local


def angle_table(angle: Angle, widths: Sequence[int], *, is_listed: bool = False) -> list[Patch] | None:
    """Return the cheaper of plain terms and patched ones, or None if the angle is too rough for both."""
    is_quick = is_listed or sum(widths) <= _QUICKLY_LISTED_BITS
    plain = smooth_terms(angle, widths, is_listed=is_listed, may_list=is_quick)
    tables = [[Patch(plain.weights)]] if plain else []
    is_long = not plain or len(plain.weights) > _FEW_TERMS
    if is_long and not is_listed and (patched := _patched(angle, widths)):
        tables.append(patched)
    if not (tables or is_quick) and (plain := smooth_terms(angle, widths, is_listed=True)):
        tables.append([Patch(plain.weights)])
    return min(tables, key=_rough_cost, default=None)


def rotate_by_table(
    c: Builder, table: Sequence[Patch], bits: Qubits, flag: int, condition: Qubits = ()
) -> None:
    """Rotate the flag about y by the table's angle, where the condition holds."""
    for weights, mask, value in (patch for patch in table if patch.weights):
        is_inside = [bits[k] if value >> k & 1 else ~bits[k] for k in set_bits(mask)]
        with c.within() as turn:
            enabled = all_of(c, [*condition, *is_inside])
            turn()
            with c.controlled(*enabled):
                multiplex_terms(c, "y", weights, bits, flag)


def _rough_cost(table: Sequence[Patch]) -> int:
    """Estimate the gates. A control doubles the terms, and each bit that it tests takes two Toffolis."""
    return sum(len(each.weights) * (2 if each.mask else 1) + 6 * each.mask.bit_count() for each in table)


def _patched(angle: Angle, widths: Sequence[int]) -> list[Patch] | None:
    """Find all the rough places before any terms, since too many of them end the attempt."""
    regions = [(_Region((0,) * len(widths), tuple(widths), tuple(widths)), -1)]
    ignored: list[Array] = []
    for number, (region, _) in enumerate(regions):
        ignored.append(is_rough := _rough_places(angle, region))
        regions += [(region.cell(place), number) for place in np.argwhere(is_rough).tolist()]
        if is_rough.sum() > _MOST_PATCHED_CELLS or len(regions) > _MOST_PATCHES:
            return None
    if len(regions) == 1:
        return None
    fits: list[dict[int, float]] = []
    for (region, _), is_rough in zip(regions, ignored, strict=True):
        if (terms := smooth_terms(region.restricted(angle, is_rough), region.widths, may_list=False)) is None:
            return None
        fits.append({region.on_grid(mask): weight for mask, weight in terms.weights.items()})
    pairs = zip(regions, fits, strict=True)
    return [_patch(region, fit, fits[parent] if parent >= 0 else {}) for (region, parent), fit in pairs]


def _rough_places(angle: Angle, region: _Region) -> Array:
    """Mark the cells on some part of which no polynomial will do. Smaller parts get a second try."""
    tops, axes = region.tops, max(1, sum(width > 2 for width in region.widths))
    for more in -(-3 // axes), 8 // axes:
        finer = [min(top + more, width) for top, width in zip(tops, region.widths, strict=True)]
        shape = [1 << bits for top, fine in zip(tops, finer, strict=True) for bits in (top, fine - top)]
        parts = rough_cells(region.restricted(angle), finer, region.widths).reshape(shape)
        is_rough = np.asarray(parts.any(axis=tuple(range(1, len(shape), 2))))
        if is_rough.sum() <= _MOST_PATCHED_CELLS:
            break
    return is_rough


def _patch(region: _Region, wanted: dict[int, float], done: dict[int, float]) -> Patch:
    """Return what must be added in the region, where the terms `done` act already."""
    mask = region.joined([(1 << a) - (1 << b) for a, b in zip(region.whole, region.widths, strict=True)])
    value, weights = region.joined(region.starts), defaultdict(float, wanted)
    for parity, weight in done.items():
        weights[parity & ~mask] -= weight * (-1) ** (parity & value).bit_count()
    return Patch({parity: weight for parity, weight in weights.items() if weight}, mask, value)
