"""Evaluating a formula: exactly at points, or with proved bounds on the cells of a mesh."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics.work import spend, tallied
from qlc.model.smooth import cells, points
from qlc.model.smooth.enclosures import Enclosure
from qlc.model.smooth.entries import no_value_at
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.points import Numbers
from qlc.model.smooth.taylor import Taylor

Block = tuple[slice, ...]

# Points are evaluated so many at a time, which keeps the intermediate results in the cache.
BLOCK_POINTS = 1 << 15
# This price bounds memory rather than time.
_STEPS_PER_COMPLEX_ENTRY = 0.5
# Once a file has been read, a listing serves a simulation or a table, which costs more for each entry anyway.
_ALLOWED_STEPS_PER_ENTRY = 4


def values_at(formula: Formula, indices: Sequence[Array]) -> Array:
    """Return the values at whole indices, whose arrays broadcast. NaN marks a point with no value."""
    shape = np.broadcast_shapes(*map(np.shape, indices))
    arrays = [np.reshape(each, (1,) * (len(shape) - np.ndim(each)) + np.shape(each)) for each in indices]

    def part(array: Array, block: Block) -> Numbers:
        own = tuple(
            run if length > 1 else slice(None) for run, length in zip(block, array.shape, strict=True)
        )
        return Numbers(np.asarray(array[own], float), is_integer=True)

    return in_blocks(shape, lambda block: _at_points(formula, [part(each, block) for each in arrays]))


def values_on_grid(formula: Formula, sizes: tuple[int, ...]) -> Array:
    """Return the values at all points of a grid, or refuse at the first block that lacks one."""

    def on_block(block: Block) -> Numbers:
        axes = np.ix_(*(np.arange(run.start, run.stop, dtype=float) for run in block))
        found = _at_points(formula, [Numbers(each, is_integer=True) for each in axes])
        if not found.is_finite:
            is_missing = np.broadcast_to(np.isnan(found.doubles()), [each.size for each in axes])
            first = np.argwhere(is_missing)[0].tolist()
            raise no_value_at([run.start + k for run, k in zip(block, first, strict=True)], formula)
        return found

    return in_blocks(sizes, on_block)


def in_blocks(shape: tuple[int, ...], compute: Callable[[Block], Numbers]) -> Array:
    """Fill an array block by block. It stays real until a block is complex."""
    result = np.empty(shape)
    with np.errstate(all="ignore"), tallied(_ALLOWED_STEPS_PER_ENTRY * result.size):
        for block in _blocks(tuple(slice(0, size) for size in shape)):
            values = compute(block).doubles()
            if np.iscomplexobj(values) and not np.iscomplexobj(result):
                spend(_STEPS_PER_COMPLEX_ENTRY * result.size)
                result = result.astype(complex)
            result[block] = values
    return result


def enclosure_on(formula: Formula, indices: Sequence[Taylor]) -> Enclosure:
    """Bound the formula on cells of whole indices. A cell of one point gets its exact value."""
    if all(indices[axis].is_exact for axis in formula.axes):
        return Enclosure.of_values(values_at(formula, _used(formula, [each.centre for each in indices])))
    with np.errstate(all="ignore"), tallied():
        found = _on_cells(formula, list(map(Enclosure.of_index, indices)))
        is_point = reduce(operator.and_, (indices[axis].spread == 0 for axis in formula.axes))
        is_open = np.asarray(is_point & (found.model.spread != 0))
        if not is_open.any():
            return found
        centres = _used(formula, [each.centre for each in indices])
        values = values_at(formula, [np.broadcast_to(each, is_open.shape)[is_open] for each in centres])
        return found.with_values(is_open, values).retyped()


def _used(formula: Formula, indices: Sequence[Array]) -> list[Array]:
    return [each if axis in formula.axes else np.zeros(()) for axis, each in enumerate(indices)]


def _blocks(whole: Block) -> Iterator[Block]:
    """Halve the longest side, so that a function of one axis alone is seldom computed again."""
    lengths = [run.stop - run.start for run in whole]
    if math.prod(lengths) <= BLOCK_POINTS:
        yield whole
        return
    axis = lengths.index(max(lengths))
    start, stop = whole[axis].start, whole[axis].stop
    for half in slice(start, (start + stop) // 2), slice((start + stop) // 2, stop):
        yield from _blocks((*whole[:axis], half, *whole[axis + 1 :]))


def _at_points(formula: Formula, indices: Sequence[Numbers]) -> Numbers:
    if formula.operation == "number":
        return Numbers.of(formula.value)
    if formula.operation == "index":
        return indices[int(formula.value)]
    if formula.operation == "if":
        return _branch_at_points(formula, indices)
    return points.applied(formula.operation, *(_at_points(part, indices) for part in formula.parts))


def _branch_at_points(formula: Formula, indices: Sequence[Numbers]) -> Numbers:
    """Each branch is evaluated only at the points that take it."""
    first, condition, second = formula.parts
    truth = _at_points(condition, indices).values
    branches = [((truth != 0) & ~np.isnan(truth), first), (truth == 0, second)]
    for is_taken, branch in branches:
        if is_taken.all():
            return _at_points(branch, indices)
    shape = np.broadcast_shapes(truth.shape, *(indices[axis].values.shape for axis in formula.axes))
    pieces = []
    for is_taken, branch in branches:
        if (mask := np.broadcast_to(is_taken, shape)).any():
            taken = [
                Numbers(np.broadcast_to(each.values, shape)[mask], True) if axis in branch.axes else each
                for axis, each in enumerate(indices)
            ]
            pieces.append((mask, _at_points(branch, taken)))
    return points.merged(shape, pieces)


def _on_cells(formula: Formula, indices: Sequence[Enclosure]) -> Enclosure:
    if formula.operation == "number":
        return Enclosure.of_number(formula.value)
    if formula.operation == "index":
        return indices[int(formula.value)]
    if formula.operation == "if":
        return _branch_on_cells(formula, indices)
    operation, parts = (
        ("square", formula.parts[:1]) if formula.is_square else (formula.operation, formula.parts)
    )
    # The larger part goes first, so that few models are held at a time.
    done = {part: _on_cells(part, indices) for part in sorted(parts, key=lambda part: -part.size)}
    found = cells.applied(operation, *map(done.__getitem__, parts), are_whole=all(p.is_whole for p in parts))
    return (found.around_long_integers() if formula.may_be_integer else found).tightened(formula.is_whole)


def _branch_on_cells(formula: Formula, indices: Sequence[Enclosure]) -> Enclosure:
    first, condition, second = formula.parts
    truth = cells.truth_of(_on_cells(condition, indices))
    if np.all(truth.low == 1) or np.all(truth.high == 0):
        return _on_cells(first if np.all(truth.low == 1) else second, indices)
    done = {part: _on_cells(part, indices) for part in sorted((first, second), key=lambda part: -part.size)}
    return cells.chosen(truth, done[first], done[second]).tightened(formula.is_whole)
