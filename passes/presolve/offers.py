"""The rewrites that the option `precondition` allows, and that leave the problem the same problem."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qlc.model.arrays import Array, narrowed
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE, LimitError
from qlc.model.matrices import Explicit
from qlc.model.options import FINEST_PRECISION
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.model.vectors import DenseVector
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.routes import is_listable
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.presolve import columns, rows
from qlc.passes.presolve.prospects import is_hopeless
from qlc.passes.presolve.rewrite import Rewrite, spread
from qlc.passes.presolve.rows import Equations
from qlc.passes.presolve.tidying import tidied
from qlc.passes.systems.system import LinearSystem

_MOST_ENTRIES = 1 << 21
# A sum or product is listed unasked only below this size, since its structure is then lost.
_MOST_COMPOSITE_ENTRIES = 1 << 16
# Scales that differ by less cannot repay the time that another analysis takes.
_LEAST_SPREAD, _LEAST_SLOW_SPREAD, _SLOW_ENTRIES = 1.2, 3.0, 10_000
# What b has outside the range may move x by this share of the precision, once rows are scaled.
_RESIDUAL_SHARE = 0.01
_NEGLIGIBLE_RESIDUAL = 1e-12
# Below this condition number the transforms cost more than they save.
_LEAST_FOURIER_KAPPA = 150


def rewrites(system: LinearSystem) -> tuple[list[Rewrite], list[Rewrite]]:
    """The rewrites to weigh, and a last resort: those that leave little or nothing for a circuit to solve."""
    asked, untouched = system.options.precondition, Rewrite(system, system)
    if asked == "none" or (asked == "auto" and system.options.method != "auto"):
        return [untouched], []
    on_grid = _by_fourier(system) if asked == "auto" else []
    if obstacle := _obstacle(system, asked):
        warning = f"`precondition = {asked}` was left out: {obstacle}"
        return [untouched if asked == "auto" else replace(untouched, warnings=(warning,)), *on_grid], []
    if asked == "fourier":
        from qlc.passes.presolve.fourier import preconditioned

        return [preconditioned(system)], []
    found = _analysed_offers(system, asked, may_move=True)
    if asked != "auto":
        return found or [replace(untouched, name=asked)], []
    if not (trivial := [each for each in found if _is_trivial(each)]):
        return [untouched, *on_grid, *found], []
    # Moving known values may have done too much, where scaling alone still helps.
    if any(rows.MOVED in each.account for each in trivial):
        found += _analysed_offers(system, asked, may_move=False)
    return [untouched, *on_grid, *(each for each in found if not _is_trivial(each))], trivial


def _analysed_offers(system: LinearSystem, asked: str, may_move: bool) -> list[Rewrite]:
    found: list[Rewrite] = []
    for offer in _distinct(_offers(system, asked, may_move)):
        rivals = [Rewrite(system, system), *(each for each in found if not _is_trivial(each))]
        if asked != "auto" or not is_hopeless(offer, rivals):
            found += filter(None, [_analysed(system, offer)])
    return found


def _is_trivial(rewrite: Rewrite) -> bool:
    matrix = rewrite.system.matrix
    return rewrite.is_solved or matrix.entry_count <= matrix.shape[0]


def _by_fourier(system: LinearSystem) -> list[Rewrite]:
    """Offer `fourier` unasked, where the grid is fine enough to repay it and `spectral` cannot serve."""
    form = grid_form(system.matrix) if system.spectrum.kappa > _LEAST_FOURIER_KAPPA else None
    if form is None or form.is_constant or system.options.encoding != "auto" or _obstacle(system, "fourier"):
        return []
    from qlc.passes.presolve.fourier import preconditioned

    try:
        return [preconditioned(system)]
    except LimitError:
        if is_listable(system.matrix) or system.spectrum.kappa < DEGREE.value:
            return []
        raise


def _obstacle(system: LinearSystem, asked: str) -> str | None:
    if asked == "fourier":
        from qlc.passes.presolve.fourier import obstacle

        return "`spectral` is that transform" if system.options.method == "spectral" else obstacle(system)
    matrix = system.matrix
    # Two rows may look like constant bands by chance.
    is_banded = isinstance(matrix, Stencil | PauliSum) and matrix.shape[0] > 2
    is_structured = is_banded or matrix.entry_count > _MOST_COMPOSITE_ENTRIES
    keeps_structure = asked == "auto" and is_structured and not isinstance(matrix, Explicit)
    if keeps_structure or max(matrix.entry_count, *matrix.shape) > _MOST_ENTRIES:
        return "the matrix is too large to list"
    if system.spectrum.dropped:
        return "scaling would change which singular values `kappa` filters out"
    if asked == "rows" and not _may_scale_rows(system):
        return "scaling the rows would change the least-squares fit"
    if asked == "diagonal" and not _may_scale_columns(system):
        is_unique = system.spectrum.rank == matrix.shape[1]
        lost = "their norm" if is_unique else "which solution has the least norm"
        return f"scaling the unknowns would change {lost}"
    return None


def _may_scale_rows(system: LinearSystem) -> bool:
    outside = system.knowledge.part_outside_range()
    return outside is not None and outside < _NEGLIGIBLE_RESIDUAL * system.spectrum.kappa


def _may_scale_columns(system: LinearSystem) -> bool:
    return system.spectrum.rank == system.matrix.shape[1] and system.options.norm in ("unknown", "auto")


def _offers(system: LinearSystem, asked: str, may_move: bool) -> Iterator[Equations]:
    matrix = system.matrix.entries()
    vector = None if system.is_subroutine else system.vector.scaled(1 / system.vector.norm).dense()
    given, may_scale_rows = Equations(matrix, vector, np.ones(matrix.shape[0])), _may_scale_rows(system)
    # Scaled unknowns leave the success too rough a prediction for forced rounds of amplification.
    is_wanted = asked == "diagonal" or (asked == "auto" and not system.options.forces_rounds)
    may_scale_columns = is_wanted and _may_scale_columns(system)
    reordered = rows.reordered(given)
    for start in filter(None, (given, reordered, columns.renumbered(reordered or given))):
        hermitian = None
        if start.order is not None and asked != "diagonal":
            yield start
        if may_scale_rows:
            start = (rows.with_known_values_moved(start) if may_move else None) or start
            hermitian = rows.symmetrised(start)
            yield from filter(None, (hermitian, rows.equilibrated(start)) if asked != "diagonal" else ())
        if not may_scale_columns:
            continue
        if hermitian and _may_be_definite(hermitian.matrix):
            yield from columns.to_unit_diagonal(hermitian)
        else:
            yield from columns.balanced(start, may_scale_rows)


def _may_be_definite(hermitian: Explicit) -> bool:
    """Whether every 2 x 2 principal minor is positive."""
    diagonal = hermitian.diagonal().real
    products = diagonal[hermitian.rows] * diagonal[hermitian.columns]
    return bool((diagonal > 0).all() and (np.abs(hermitian.values) ** 2 <= products * (1 + 1e-9)).all())


def _distinct(offers: Iterator[Equations]) -> Iterator[Equations]:
    """Skip the offers that differ too little from the user's system, or not at all from an earlier one."""
    seen: list[Explicit] = []
    for each in offers:
        matrix, scales = each.matrix, each.row_scales
        least = _LEAST_SPREAD if matrix.entry_count < _SLOW_ENTRIES else _LEAST_SLOW_SPREAD
        if each.column_scales is not None and spread(each.column_scales) < least:
            continue
        if scales is not None and each.column_scales is None and np.allclose(scales, scales[0], 0.01, 0):
            continue
        if not any(_is_same(matrix, earlier) for earlier in seen):
            seen.append(matrix)
            yield each


def _is_same(first: Explicit, second: Explicit) -> bool:
    return np.array_equal(first.columns, second.columns) and np.allclose(first.values, second.values, 1e-9, 0)


def _analysed(original: LinearSystem, equations: Equations) -> Rewrite | None:
    """Analyse the rewritten system. Give None if it cannot keep the promise."""
    before, after = equations.row_scales if original.is_subroutine else None, equations.column_scales
    budget = original.precision + original.rounding
    precision = budget if after is None else relative_tolerance(budget) / spread(after)
    if precision < FINEST_PRECISION / 2 or not np.isfinite(equations.matrix.values).all():
        return None
    vector = original.vector if equations.vector is None else DenseVector(narrowed(equations.vector))
    options, slack = replace(original.options, sigma_min=None), _RESIDUAL_SHARE * precision
    outside = original.knowledge.part_outside_range() if _may_scale_rows(original) else 0.0
    # A proved spectrum is never traded for an estimated one. But a symmetrised matrix is Hermitian only once
    # it is tidied, and a proof may follow then.
    was_proved = original.spectrum.certainty is not Certainty.UNPROVED
    may_estimate = not was_proved or equations.parts is not None
    left = precision - slack if outside else precision
    try:
        system = tidied(equations.matrix, vector, options, left, may_estimate)
    except QlcError:
        return None
    spectrum = system.spectrum
    # The rows' scales reach the residual too, and the inverse then magnifies it.
    moved = (outside or 0) * spectrum.kappa * original.spectrum.kappa
    is_less_sure = spectrum.certainty is Certainty.UNPROVED and was_proved
    if spectrum.rank != original.spectrum.rank or moved > slack or is_less_sure:
        return None
    (before, top), (after, bottom) = _normalised(before), _normalised(after)
    system = replace(
        system,
        unit=system.unit * original.unit * top * bottom,
        spent=system.spent + moved,
        is_observed=original.is_observed,
        balance=None if after is None or not spectrum.hermitian else 1 / after,
    )
    name = "rows" if after is None else "diagonal"
    account = _account(original, system, equations.steps)
    return Rewrite(original, system, name, account, before, after, equations.order)


def _normalised(scales: Array | None) -> tuple[Array | None, float]:
    if scales is None:
        return None, 1.0
    largest = float(np.abs(scales).max())
    return narrowed(scales / largest), largest


def _account(original: LinearSystem, system: LinearSystem, steps: tuple[str, ...]) -> str:
    was, now = original.spectrum, system.spectrum
    steps = steps or ("scaled the rows",)
    done = " and ".join(filter(None, (", ".join(steps[:-1]), steps[-1])))
    kind = "a definite matrix with " if now.sign and not was.sign else ""
    return f"{done}, for {kind}the condition number {now.kappa:.3g}"
