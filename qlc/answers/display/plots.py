"""The solution beside the classical answer, and their difference: as lines, or as heat maps on a grid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from qlc.model.algebra import rough_size
from qlc.model.arrays import Array
from qlc.model.diagnostics import missing_extra, printable
from qlc.model.problem import Prepare, Problem
from qlc.model.stencils import Stencil
from qlc.model.windows import Entries
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.structure import simplified

try:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError:
    raise missing_extra("a plot", "plot") from None

_MOST_DRAWN = 1 << 21
_MOST_MARKED = 128
_MOST_NAMED = 30
# A huge vector is drawn where it is at least this share of its largest entry.
_VISIBLE = 1e-6


def figure(
    problem: Problem,
    heading: str,
    found: Entries,
    exact: Entries,
    error: float,
    sample: list[Array] | None = None,
) -> Any:
    """With a `sample`, which has some indices along each axis, the vectors hold just those points."""
    size = problem.task.dimension
    axes = [each for each in sample if len(each) > 1] if sample else []
    if sample:
        indices, first, second = found.beside(exact)
    elif size <= _MOST_DRAWN:
        axes = list(map(np.arange, _grid(problem) or ()))
        indices, first, second = np.arange(size), found.dense(size), exact.dense(size)
    else:
        indices, first, second = found.beside(exact)
        visible = np.maximum(np.abs(first), np.abs(second)) > _VISIBLE * np.abs(second).max()
        indices, first, second = indices[visible], first[visible], second[visible]
    parts: dict[str, Callable[[Array], Array]] = {"": np.real}
    if np.abs(np.imag([first, second])).max() > 1e-9 * np.abs(second).max():
        parts = {"real part": np.real, "imaginary part": np.imag}
    if len(axes) > 1:
        drawn = _heat_maps(axes, first, second, parts)
    else:
        drawn = _lines(indices, first, second, parts, getattr(problem.task, "names", ()), problem.unknown)
    precision = problem.options.precision
    drawn.suptitle(f"{printable(heading)}\nerror {error:.2g}, precision {precision:g}", parse_math=False)
    return drawn


def _grid(problem: Problem) -> tuple[int, ...] | None:
    if isinstance(problem.task, Prepare):
        return None
    matrix = problem.task.matrix
    if not (isinstance(matrix, Stencil) or grid_form(matrix)):
        matrix, _ = simplified(matrix.scaled(1 / rough_size(matrix)), 1e-9)
    grid = matrix if isinstance(matrix, Stencil) else grid_form(matrix)
    sizes = tuple(axis.size for axis in grid.axes if axis.size > 1) if grid else ()
    return sizes if len(sizes) > 1 and min(sizes[-2:]) > 2 else None


def _lines(
    indices: Array,
    found: Array,
    exact: Array,
    parts: dict[str, Callable[[Array], Array]],
    names: tuple[str, ...],
    unknown: str,
) -> Any:
    drawn = Figure(figsize=(8, 3 + 2 * len(parts)), layout="constrained")
    *panels, below = drawn.subplots(len(parts) + 1, sharex=True, height_ratios=[*[2.5] * len(parts), 1])
    start = int(indices[0]) if indices[0] > 100 * (indices[-1] - indices[0]) else 0
    places, is_short = (indices - start).astype(float), len(indices) <= _MOST_MARKED
    for panel, (label, part) in zip(panels, parts.items(), strict=True):
        panel.plot(
            places, part(exact), "_" if names else "-", color="0.6", lw=2.5, ms=24, mew=2, label="classical"
        )
        panel.plot(places, part(found), "o" if is_short else "-", color="C0", ms=4, lw=1, label="circuit")
        panel.set_ylabel(label or unknown)
        panel.grid(alpha=0.3)
    panels[0].legend(loc="best" if len(indices) < 10_000 else "upper right")
    below.plot(places, np.abs(found - exact), "o" if names else ".-" if is_short else "-", color="C3", lw=1)
    below.set(ylabel="|difference|", xlabel=f"index - {start:,}" if start else "index")
    below.set_ylim(0, 1.15 * np.abs(found - exact).max() or 1)
    below.grid(alpha=0.3)
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    if 0 < len(names) <= _MOST_NAMED:
        below.set_xticks(places, names, parse_math=False)
        below.set(xlabel="unknown", xlim=(-0.5, len(names) - 0.5))
    return drawn


def _heat_maps(
    axes: list[Array], found: Array, exact: Array, parts: dict[str, Callable[[Array], Array]]
) -> Any:
    """A grid of three or more axes is cut through its largest entry."""
    found, exact = (each.reshape([len(axis) for axis in axes]) for each in (found, exact))
    (top, bottom), (left, right) = (_ends(axis) for axis in axes[-2:])
    cut = tuple(map(int, np.unravel_index(np.abs(exact).argmax(), exact.shape)[:-2]))
    found, exact = found[cut], exact[cut]
    drawn = Figure(figsize=(11, 0.8 + 3.1 * len(parts)), layout="constrained")
    for row, (label, part) in zip(drawn.subplots(len(parts), 3, squeeze=False), parts.items(), strict=True):
        low, high = np.min([part(found), part(exact)]), np.max([part(found), part(exact)])
        reach = max(-low, high)
        is_signed = min(-low, high) > 0.05 * reach
        shared = (
            {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach} if is_signed else {"vmin": low, "vmax": high}
        )
        pictures = [
            ("circuit", part(found), shared),
            ("classical", part(exact), shared),
            ("|difference|", np.abs(part(found - exact)), {"cmap": "magma", "vmin": 0}),
        ]
        for panel, (name, values, style) in zip(row, pictures, strict=True):
            drawn.colorbar(panel.imshow(values, aspect="auto", extent=(left, right, bottom, top), **style))
            layers = (f"layer {axis[k]}" for axis, k in zip(axes, cut, strict=False))
            panel.set_title(", ".join(filter(None, [name, label, *layers])))
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_major_locator(MaxNLocator(8, integer=True))
    return drawn


def _ends(indices: Array) -> tuple[float, float]:
    half_step = float(indices[1] - indices[0]) / 2
    return float(indices[0]) - half_step, float(indices[-1]) + half_step
