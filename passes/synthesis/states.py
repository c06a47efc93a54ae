"""State preparation, by the cheapest way that a vector's description allows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import Array, padded, qubits_for
from qlc.model.vectors import InputVector, KronVector, UniformVector, Vector
from qlc.passes.synthesis.arithmetic import grid_registers, split_index
from qlc.passes.synthesis.sparse_states import Walker, load_in_span, span_basis
from qlc.passes.synthesis.trees import load_states

# A walker spends about this many times the tree's cost on an amplitude.
_WALKER_COST = 16


@lru_cache(maxsize=4)
def prepare_state(vector: Vector, name: str = "prepare") -> Block:
    """The block that turns zero qubits into the normalised vector, phase included. Empty for `input(n)`."""
    return min(_preparations(vector, name), key=cost)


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
    elif isinstance(vector, KronVector):
        yield _product_state(vector, name)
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
    amplitudes = {
        index: value / length for index, value in vector.nonzeros().items() if abs(value) > 1e-150 * length
    }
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


def _product_state(vector: KronVector, name: str) -> Block:
    factors = vector.left, vector.right
    sizes = [factor.size for factor in factors]
    split = split_index(sizes)
    c = Builder(name)
    index = c.register(qubits_for(vector.size))
    qubits = index + c.work(split.width - len(index))
    for factor, register in zip(factors, grid_registers(qubits, sizes), strict=True):
        if register:
            c.call(prepare_state(factor, f"{name}_factor"), register)
        else:
            c.phase(cmath.phase(factor.dense()[0]))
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
