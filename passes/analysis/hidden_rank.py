"""A second look at a matrix that seems singular, as one with very unequal rows or columns does."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qlc.model.composites import Kron
from qlc.model.equilibration import equilibrations
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import PauliSum
from qlc.model.stencils import Stencil
from qlc.passes.analysis import routes
from qlc.passes.analysis.census import EPSILON, Certainty, rank_cutoff
from qlc.passes.analysis.spectrum import LARGEST_KAPPA, Spectrum, UnboundedSpectrum, analyse, proved_bounds


class Revealed(NamedTuple):
    """What scaling showed: only the spectrum's rank and its `smallest` are the unscaled matrix's own."""

    spectrum: Spectrum
    by_rows_alone: bool = False


def analyse_at_any_scale(
    matrix: Matrix, kappa: float | None = None, sigma_min: float | None = None, may_estimate: bool = True
) -> Spectrum:
    """Do as `analyse` does, but take no singular value for zero that scaling would show to be real."""
    if kappa:
        return analyse(matrix, kappa, sigma_min, may_estimate)
    try:
        plain = analyse(matrix, None, sigma_min, may_estimate)
    except UnboundedSpectrum:
        if revealed := _revealed(matrix, None, may_estimate):
            return revealed
        raise
    return plain if plain.rank == min(matrix.shape) else _revealed(matrix, plain, may_estimate) or plain


def _revealed(matrix: Matrix, plain: Spectrum | None, may_estimate: bool) -> Spectrum | None:
    """Return the spectrum if the rank is higher than `plain` says, and else None."""
    if isinstance(matrix, Stencil | PauliSum):
        return None
    if max(matrix.shape) > routes.MOST_LISTED_ENTRIES or not routes.is_listable(matrix):
        found = _of_factors(matrix) if isinstance(matrix, Kron) else None
    elif plain and plain.rank == matrix.shape[1] - 1 and _rows_sum_to_zero(matrix.entries()):
        return None
    else:
        found = _after_scaling(matrix.entries(), may_estimate)
    if found is None or not _has_more(found.spectrum, plain, matrix):
        return None
    proved, spectrum = proved_bounds(matrix), found.spectrum
    largest = plain.largest if plain else float(proved.largest)
    # With independent rows every b is in the range, so presolve may scale them.
    can_be_undone = found.by_rows_alone and spectrum.rank == matrix.shape[0]
    if spectrum.smallest <= largest * (1 / LARGEST_KAPPA if can_be_undone else rank_cutoff(matrix.shape)):
        raise UnboundedSpectrum(
            "the matrix's rows or columns differ so much in size that rounding hides some of its rank",
            hint="choose units that make their sizes alike; or if its smallest entries are noise, "
            "filter them out with the option `kappa`, as in `kappa = 1e6`",
        )
    return replace(
        spectrum,
        largest=largest,
        interval=(-largest, largest) if proved.hermitian else None,
        certainty=max(spectrum.certainty, Certainty.BOUND),
    )


def _has_more(found: Spectrum, plain: Spectrum | None, matrix: Matrix) -> bool:
    if plain is None or found.rank == min(matrix.shape):
        return True
    if found.rank is None or plain.rank is None:
        return found.smallest <= rank_cutoff(matrix.shape) * plain.largest
    return found.rank > plain.rank


def _after_scaling(matrix: Explicit, may_estimate: bool) -> Revealed | None:
    """Return the highest rank under any scaling."""
    found = []
    for scaling in equilibrations(matrix):
        with suppress(UnboundedSpectrum):
            scaled = analyse(scaling.of(matrix), may_estimate=may_estimate)
            smallest = scaled.smallest / float(scaling.rows.max()) / float(scaling.columns.max())
            found.append(Revealed(replace(scaled, smallest=smallest), scaling.keeps_unknowns))
            if scaled.rank == min(matrix.shape):
                break
    return max(found, key=lambda each: (each.spectrum.rank or 0, each.spectrum.smallest), default=None)


def _of_factors(matrix: Kron) -> Revealed | None:
    """Analyse a Kronecker product, whose singular values are the products of its factors'."""
    left, right = analyse_at_any_scale(matrix.left), analyse_at_any_scale(matrix.right)
    if not (left.rank and right.rank):
        return None
    least_sure, rank = max(left, right, key=lambda each: each.certainty), left.rank * right.rank
    smallest = left.smallest * right.smallest
    return Revealed(replace(least_sure, smallest=smallest, rank=rank, singular=rank < max(matrix.shape)))


def _rows_sum_to_zero(matrix: Explicit) -> bool:
    """Say whether a constant vector is in the kernel at any scale, as on a network with no ground."""
    ones, sizes = np.ones(matrix.shape[1]), replace(matrix, values=np.abs(matrix.values))
    return bool((np.abs(matrix.apply(ones)) <= 8 * EPSILON * sizes.apply(ones)).all())
