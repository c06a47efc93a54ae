"""From a formula to a tensor train, through polynomials on a mesh that is refined where they err.

The error is bounded on whole cells and never sampled, so no spike can hide.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress, count

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import ENTRIES, LimitError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.diagnostics.work import Tally, tallied
from qlc.model.smooth.entries import no_value_at
from qlc.model.smooth.evaluation import enclosure_on, values_at
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.piece_trains import train_of_pieces
from qlc.model.smooth.pieces import Partition, centred_terms, indices_on, order_for, volumes_of
from qlc.model.smooth.taylor import Taylor
from qlc.model.smooth.trains import ROUNDING, TrainVector, ones

Fit = tuple[TrainVector, float]

_MOST_COEFFICIENTS, _MOST_INTERVALS = 1 << 22, 1 << 14
# One fit this fine serves most requests: on one or two axes, and on more.
_USUAL_TOLERANCE = (1e-6, 1e-3)
# An unbounded cell counts as this many times the largest value.
_UNBOUNDED = 1e60
# Nothing can use a fit whose error is this share of its norm.
_HOPELESS = 0.5
# Refining stops at this share of the limit, which leaves enough to build the train or to list the vector.
_SHARE_OF_STEPS = 0.6
# An operation holds at least this many models at once.
_HELD_MODELS = 2


def usual_tolerance(sizes: tuple[int, ...]) -> float:
    """Return the relative error that every fit on this grid aims for, unless less is asked."""
    return _USUAL_TOLERANCE[len(sizes) > 2]


def fitted_train(formula: Formula, sizes: tuple[int, ...], tolerance: float) -> Fit:
    """The train, and a bound on its distance over its norm. That may miss `tolerance`, or be infinite."""
    return _fitted(formula, sizes, min(tolerance, usual_tolerance(sizes)))


@lru_cache(maxsize=8)
def _fitted(formula: Formula, sizes: tuple[int, ...], tolerance: float) -> Fit:
    with tallied() as tally, np.errstate(all="ignore"):
        if (found := _as_product(formula, sizes, tolerance)) and found[1] <= tolerance:
            return found
        try:
            return _on_one_mesh(formula, sizes, tolerance, tally)
        except LimitError:
            if math.prod(sizes) > ENTRIES.value:
                raise
            return _no_fit(sizes)  # The caller can list the vector.


def _on_one_mesh(formula: Formula, sizes: tuple[int, ...], tolerance: float, tally: Tally) -> Fit:
    mesh, model, error = _refined(formula, sizes, tolerance / 2, tally)
    if math.isinf(error):
        # Points with no value are a likelier cause than roughness, and make a better message.
        _check_points(formula, mesh, np.isnan(values_at(formula, np.ix_(*(each.starts for each in mesh)))))
    terms = {key: np.nan_to_num(each, posinf=0, neginf=0) for key, each in centred_terms(model, mesh).items()}
    if error > _HOPELESS * norm(sum(map(np.abs, terms.values())) * np.sqrt(volumes_of(mesh))):
        return _no_fit(sizes)
    train, lost = train_of_pieces(sizes, mesh, terms, tolerance / 20)
    return train, (error + lost) / train.norm + ROUNDING if train.norm else math.inf if error else 0.0


def _no_fit(sizes: tuple[int, ...]) -> Fit:
    return TrainVector.of(sizes, ones(sizes)), math.inf


def _as_product(formula: Formula, sizes: tuple[int, ...], tolerance: float) -> Fit | None:
    """A function of the first axes times one of the others needs no common mesh."""
    factors = formula.factors()
    is_apart = (
        all(len({axis >= cut for axis in each.axes}) < 2 for each in factors) for cut in range(1, len(sizes))
    )
    if not (cut := next(compress(count(1), is_apart), 0)):
        return None
    sides = [Formula.number(1), Formula.number(1)]
    for factor in factors:
        is_low = any(axis >= cut for axis in factor.axes)
        sides[is_low] = Formula.of("*", sides[is_low], factor)
    try:
        high, first = fitted_train(sides[0], sizes[:cut], tolerance / 3)
        low, second = fitted_train(sides[1].moved(-cut), sizes[cut:], tolerance / 3)
    except QlcError:
        return None  # A factor may overflow where the product does not.
    train = TrainVector(sizes, high.cores + low.cores, high.factor * low.factor)
    return train, first + second + first * second


def _refined(
    formula: Formula, sizes: Sequence[int], tolerance: float, tally: Tally
) -> tuple[list[Partition], Taylor, float]:
    """Split cells until the error is small enough, or the mesh or the work grows too large."""
    mesh, order = [Partition.covering(size) for size in sizes], order_for(len(sizes))
    first_cells = math.prod(len(each.starts) for each in mesh)
    ENTRIES.check(
        first_cells * math.comb(order + len(mesh), order) * _HELD_MODELS,
        "bounding this formula would take",
        hint="use fewer axes, or sides that are powers of two",
    )
    while True:
        report_progress("bounding a formula")
        steps_before, indices, volumes = tally.steps, indices_on(mesh, order), volumes_of(mesh)
        model = enclosure_on(formula, indices).model
        unit = float(np.nan_to_num(np.abs(model.centre), posinf=0).max()) or 1.0
        errors = _squared_errors(model, volumes, unit)
        _check_points(formula, mesh, (volumes == 1) & ~np.isfinite(model.reach))
        allowed = (tolerance * norm(np.nan_to_num(model.least_size / unit * np.sqrt(volumes), posinf=0))) ** 2
        error = unit * math.sqrt(errors.sum()) if errors.max() < _UNBOUNDED**2 else math.inf
        # Another round evaluates the formula once for each axis, and then on up to twice the cells.
        next_round = (tally.steps - steps_before) * (len(mesh) + 2)
        if errors.sum() <= allowed or tally.steps + next_round > _SHARE_OF_STEPS * tally.most_steps:
            return mesh, model, error
        finer = _split_worst(mesh, _blames(formula, indices, errors, volumes, unit), allowed)
        counts = [len(partition.starts) for partition in finer]
        is_too_fine = math.prod(counts) * (order + 1) ** len(mesh) > _MOST_COEFFICIENTS
        if is_too_fine or max(counts) > _MOST_INTERVALS or math.prod(counts) == volumes.size:
            return mesh, model, error
        mesh = finer


def _blames(
    formula: Formula, indices: list[Taylor], errors: Array, volumes: Array, unit: float
) -> list[Array]:
    """An axis is to blame for the error that goes when its index is held still."""
    if len(indices) == 1:
        return [errors]
    held = (
        [*indices[:k], Taylor.of(np.floor(each.centre)), *indices[k + 1 :]] for k, each in enumerate(indices)
    )
    left = (_squared_errors(enclosure_on(formula, each).model, volumes, unit) for each in held)
    blames = [np.fmax(errors - each, 0) for each in left]
    return [each + errors * (sum(blames) < errors / 16) for each in blames]


def _squared_errors(model: Taylor, volumes: Array, unit: float) -> Array:
    slack = np.where(np.isfinite(model.centre + model.spread), model.slack / unit, _UNBOUNDED)
    # A square must not underflow to no error at all.
    return np.asarray(np.where(slack > 0, np.clip(slack, 1 / _UNBOUNDED, _UNBOUNDED), 0) ** 2 * volumes)


def _check_points(formula: Formula, mesh: Sequence[Partition], has_no_value: Array) -> None:
    if has_no_value.any():
        cell = np.unravel_index(has_no_value.argmax(), has_no_value.shape)
        raise no_value_at(
            [int(partition.starts[k]) for partition, k in zip(mesh, cell, strict=True)], formula
        )


def _split_worst(mesh: Sequence[Partition], blames: Sequence[Array], allowed: float) -> list[Partition]:
    shares = [
        np.moveaxis(blame, k, 0).reshape(len(each.widths), -1).sum(axis=1) * (each.widths > 1)
        for k, (each, blame) in enumerate(zip(mesh, blames, strict=True))
    ]
    worst = max(share.max() for share in shares)
    level = min(worst / 2, max(worst / 1e3, allowed / sum(map(len, shares))))
    return [each.split(1 * (share > level)) for each, share in zip(mesh, shares, strict=True)]
