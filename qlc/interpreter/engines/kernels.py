"""The compiled loops. Importing this loads Numba, so small programs never do."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from os import getpid
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from qlc.interpreter.circuit import Amplitudes, Indices

# A tile's row holds the real and then the imaginary parts of 8 amplitudes that every gate treats alike.
LANE_BITS = 3
LANES = 1 << LANE_BITS
ROW = 2 * LANES
# A control that is a row bit is named by this plus that bit; any other by its position.
ROW_CONTROL = 48
THREADS: int = numba.config.NUMBA_NUM_THREADS

_P = ParamSpec("_P")
_R = TypeVar("_R")
Floats = NDArray[np.float64]


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    kernel: Callable[_P, _R]
    try:
        kernel = numba.njit(nogil=True, cache=True, fastmath={"contract"})(function)
    except RuntimeError:
        # No folder for the cache can be written.
        kernel = numba.njit(nogil=True, fastmath={"contract"})(function)
    return kernel


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(THREADS)


def in_parallel(kernel: Callable[..., None], count: int, *arguments: Any) -> None:
    """Calls `kernel(first, end, *arguments)` on shares of `range(count)`."""
    shares = min(count // 2, 4 * THREADS)
    if THREADS == 1 or shares < 2:
        kernel(0, count, *arguments)
        return
    cuts = [count * share // shares for share in range(shares + 1)]
    list(_pool(getpid()).map(lambda first, end: kernel(first, end, *arguments), cuts, cuts[1:]))


def _emit_product(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    """Multiplies some rows of a tile by a matrix. LLVM fits these vector instructions to the CPU."""
    tile, tables = (
        context.make_array(signature.args[at])(context, builder, arguments[at]).data for at in (0, 2)
    )
    vector = ir.VectorType(ir.DoubleType(), LANES)

    def address(array: Any, start: Any, offset: int) -> Any:
        return builder.gep(array, [builder.add(start, start.type(offset))])

    def entry(offset: int) -> Any:
        scalar = builder.load(address(tables, arguments[3], offset))
        first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    def add(total: Any, left: Any, right: Any, combine: Any = builder.fadd) -> Any:
        term = builder.fmul(left, right, flags=("contract",))
        return term if total is None else combine(total, term, flags=("contract",))

    rows = [
        [builder.bitcast(address(tile, row, part), vector.as_pointer()) for part in (0, LANES)]
        for row in cgutils.unpack_tuple(builder, arguments[1])
    ]
    old = [[builder.load(part, align=8) for part in row] for row in rows]
    for index, row in enumerate(rows):
        real = imaginary = None
        for column, (x, y) in enumerate(old):
            a, b = (entry(2 * (index * len(rows) + column) + part) for part in (0, 1))
            real, imaginary = add(add(real, a, x), b, y, builder.fsub), add(add(imaginary, a, y), b, x)
        builder.store(real, row[0], align=8)
        builder.store(imaginary, row[1], align=8)


def _typed_product(context: Any, tile: Any, rows: Any, tables: Any, start: Any) -> Any:
    return numba.types.void(tile, rows, tables, start), _emit_product


_multiply_rows = intrinsic(_typed_product)


@compiled
def _run_gate(tile: Floats, base: int, gate: Indices, tables: Floats, idle: NDArray[np.bool_]) -> None:
    """`gate` goes on with the name of each control. Strides and masks count floats of the tile."""
    first_case, start, targets, high, low, control_mask, rest_mask, controls = gate[:8]
    control_rows = 0
    while True:
        bits, case = base | control_rows // ROW << ROW_CONTROL, 0
        for index in range(8, 8 + controls):
            case = case << 1 | bits >> gate[index] & 1
        if not idle[first_case + case]:
            matrix = start + (2 * case << 2 * targets)
            rest = 0
            while True:
                row = control_rows | rest
                if targets == 2:
                    _multiply_rows(tile, (row, row + low, row + high, row + high + low), tables, matrix)
                elif targets == 1:
                    _multiply_rows(tile, (row, row + low), tables, matrix)
                else:
                    _multiply_rows(tile, (row,), tables, matrix)
                # The next subset of the mask.
                rest = (rest - rest_mask) & rest_mask
                if not rest:
                    break
        control_rows = (control_rows - control_mask) & control_mask
        if not control_rows:
            break


@compiled
def run_tiles(
    first: int,
    end: int,
    vector: Floats,
    bases: Indices,
    lines: Indices,
    line_slots: Indices,
    slots: Indices,
    gates: Indices,
    tables: Floats,
    idle: NDArray[np.bool_],
) -> None:
    """Copies each tile out in lines of neighbouring amplitudes, runs the gates, and copies it back."""
    room = np.empty(len(lines) * len(slots) * 2 + LANES)
    tile = room[-(room.ctypes.data // 8) % LANES :]
    # Unsigned indices spare the check for negative ones.
    index, lanes, one = np.uint64, np.uint64(LANES), np.uint64(1)
    for base in bases[first:end]:
        occupied = False
        for line in range(len(lines)):
            start, slot = 2 * (base + lines[line]), line_slots[line]
            for step in range(len(slots)):
                source, target = index(start + 2 * step), index(slot + slots[step])
                tile[target], tile[target + lanes] = vector[source], vector[source + one]
        for value in tile[: len(room) - LANES]:
            if value:
                occupied = True
                break
        if not occupied:
            continue
        for gate in gates:
            _run_gate(tile, base, gate, tables, idle)
        for line in range(len(lines)):
            start, slot = 2 * (base + lines[line]), line_slots[line]
            for step in range(len(slots)):
                target, source = index(start + 2 * step), index(slot + slots[step])
                vector[target], vector[target + one] = tile[source], tile[source + lanes]


@compiled
def run_stage(values: Amplitudes, sources: Indices, weights: Amplitudes) -> Amplitudes:
    terms, rows = sources.shape
    columns = values.shape[1]
    result = np.zeros((rows, columns), np.complex128)
    if columns == 1:
        old, new = values.ravel(), result.ravel()
        for term in range(terms):
            for row in range(rows):
                new[row] += weights[term, row] * old[np.uint64(sources[term, row])]
        return result
    for row in range(rows):
        for term in range(terms):
            weight, source = weights[term, row], np.uint64(sources[term, row])
            for column in range(columns):
                result[row, column] += weight * values[source, column]
    return result
