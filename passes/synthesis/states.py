"""State preparation, by the cheapest way that a vector's description allows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import Array, padded, qubits_for
from qlc.model.smooth.fields import leading_axes
from qlc.model.smooth.trains import TrainVector
from qlc.model.vectors import InputVector, KronVector, UniformVector, Vector
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.synthesis.arithmetic import grid_registers, grid_widths, split_index
from qlc.passes.synthesis.sparse_states import Walker, load_in_span, span_basis
from qlc.passes.synthesis.style import Style, style
from qlc.passes.synthesis.trains import load_train
from qlc.passes.synthesis.trees import load_states

# A walker spends about this many times the tree's cost on an amplitude.
_WALKER_COST = 16


def prepare_state(vector: Vector, name: str = "prepare") -> Block:
    """The block that turns zero qubits into the normalised vector, phase included. Empty for `input(n)`."""
    return _cheapest(vector, name, style())


@lru_cache(maxsize=4)
def _cheapest(vector: Vector, name: str, chosen: Style) -> Block:
    return _least(_preparations(vector, name), chosen)


def _least(blocks: Iterable[Block], chosen: Style) -> Block:
    return min(blocks, key=CostModel(chosen.options).effort if chosen.options else cost)


def load_vector(c: Builder, values: Array, qubits: Qubits) -> None:
    """Turn zero qubits into the normalised `values`, by the tree."""
    load_states(c, padded(values, 1 << len(qubits))[None], (), qubits)


def _preparations(vector: Vector, name: str) -> Iterator[Block]:
    width = qubits_for(vector.size)
    qubits = tuple(range(width))
    c = Builder(name, width)
    if isinstance(vector, InputVector):
        yield c.block()
    elif isinstance(vector, UniformVector):
        _load_uniform(c, vector.size, qubits)
        c.phase(cmath.phase(vector.value))
        yield c.block()
    elif isinstance(vector, TrainVector):
        yield _joined(vector, vector.sizes, name)
    elif isinstance(vector, KronVector):
        yield _joined(vector, [vector.left.size, vector.right.size], name)
        if vector.size <= 4096:
            yield from _listed_preparations(vector, name)
    else:
        yield from _listed_preparations(vector, name)


def _listed_preparations(vector: Vector, name: str) -> Iterator[Block]:
    width, length = qubits_for(vector.size), vector.norm
    qubits = tuple(range(width))
    if vector.size <= _WALKER_COST * vector.entry_count:
        values = vector.dense() / length
        if (values == values[0]).all():
            yield from _preparations(UniformVector(vector.size, values[0].item()), name)
        c = Builder(name, width)
        load_vector(c, values, qubits)
        yield c.block()
        if 2 * np.count_nonzero(values) > vector.size:
            return
    least = 1e-150 * length
    amplitudes = {index: value / length for index, value in vector.nonzeros().items() if abs(value) > least}
    origin = min(amplitudes)
    basis = span_basis(index ^ origin for index in amplitudes)
    if 1 << len(basis) <= _WALKER_COST * len(amplitudes):
        c = Builder(name, width)
        load_in_span(c, amplitudes, basis, qubits)
        yield c.block()
    if 1 << len(basis) > _WALKER_COST // 4 * len(amplitudes):
        c = Builder(name, width)
        Walker(c, qubits, *c.work(1)).deposit(amplitudes, slack=0)
        yield c.block()


def prepare_on_grid(vector: Vector, sizes: Sequence[int], name: str = "prepare") -> Block:
    """Do as `prepare_state`, but leave the index as `split_index` leaves it."""
    split, preparation = split_index(sizes), prepare_state(vector, name)
    c = Builder(name, split.width)
    c.call(preparation)
    c.call(split)
    return _least(filter(None, (_by_axes(vector, sizes, name), c.block())), style())


def _by_axes(vector: Vector, sizes: Sequence[int], name: str) -> Block | None:
    """Prepare each axis on its own register, if the vector is made that way. Otherwise give None."""
    c = Builder(name)
    qubits = c.register(max(1, sum(grid_widths(sizes))))
    if isinstance(vector, TrainVector) and vector.sizes == tuple(sizes):
        load_train(c, vector, qubits)
    elif isinstance(vector, UniformVector):
        for size, register in zip(sizes, grid_registers(qubits, sizes), strict=True):
            _load_uniform(c, size, register)
        c.phase(cmath.phase(vector.value))
    elif isinstance(vector, KronVector):
        if not (cut := leading_axes(vector.left.size, sizes)):
            return None
        low = sum(grid_widths(sizes[cut:]))
        high = qubits[low : sum(grid_widths(sizes))]
        factors = (vector.left, sizes[:cut], high), (vector.right, sizes[cut:], qubits[:low])
        for factor, own, register in factors:
            if register:
                c.call(prepare_on_grid(factor, own, f"{name}_factor"), register)
            else:
                c.phase(cmath.phase(factor.dense()[0]))
    else:
        return None
    return c.block()


def _joined(vector: Vector, sizes: Sequence[int], name: str) -> Block:
    split, by_axes = split_index(sizes), _by_axes(vector, sizes, f"{name}_axes")
    assert by_axes
    c = Builder(name)
    index = c.register(qubits_for(vector.size))
    qubits = index + c.work(split.width - len(index))
    c.call(by_axes, qubits)
    c.call(split, qubits, inverse=True)
    return c.block()


def _load_uniform(c: Builder, size: int, qubits: Qubits) -> None:
    """Each set bit of `size` stands for a run of 2^bit indices: choose the run, then spread over it."""
    set_bits = [k for k in range(size.bit_length()) if size >> k & 1]
    controls: Qubits = ()
    for bit in set_bits[:0:-1]:
        rest = size % (1 << bit)
        c.ry(2 * math.atan(math.sqrt(rest / (1 << bit))), qubits[bit], *controls)
        controls = (qubits[bit],)
    for qubit in qubits[: set_bits[0]]:
        c.h(qubit)
    for lower, upper in pairwise(set_bits):
        for qubit in qubits[lower:upper]:
            c.h(qubit, ~qubits[upper])
