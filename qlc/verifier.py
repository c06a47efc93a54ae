"""The verifier of operators. It runs each node's gates, and holds them against all that the node claims."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qlc.interpreter import final_state, read
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.costs import cost
from qlc.ir.lowering import lower
from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.model.windows import Entries
from qlc.passes.algebra.operator import Operator
from qlc.targets import load_device, place

# Simulation leaves less than this of a zero amplitude.
_ROUNDING = 1e-9
# A forecast of CX gates may be off by this factor, and by so many for each qubit, which may be moved.
_FORECAST_FACTOR, _GATES_PER_QUBIT = 2.0, 8


class Fault(NamedTuple):
    """A claim that `operator` does not keep. `path` leads to it from the root, by places in `parts`."""

    operator: Operator
    path: tuple[int, ...]
    message: str


def smallest_fault(root: Operator) -> Fault | None:
    """The first fault in a node whose own parts are all sound, or None if every node is sound."""
    for operator, path in _parts_first(root, (), set()):
        if message := next(_complaints(operator), None):
            return Fault(operator, path, message)
    return None


def corner(block: Block, inputs: Qubits, outputs: Qubits, columns: int) -> Array:
    """The first columns of the block between two registers, where all other qubits start and end at 0."""
    placed = place(lower(block), load_device("generic"))
    program = read(placed.text(measure=False), f"<{block.name}>")
    states = (final_state(program, initial=(inputs, column)) for column in np.eye(columns, 1 << len(inputs)))
    found = [Entries(*state.postselect(outputs)).dense(1 << len(outputs)) for state in states]
    return np.asarray(np.transpose(found) * np.exp(1j * placed.phase))


def _parts_first(
    operator: Operator, path: tuple[int, ...], seen: set[Operator]
) -> Iterator[tuple[Operator, tuple[int, ...]]]:
    if operator not in seen:
        seen.add(operator)
        for k, part in enumerate(operator.parts):
            yield from _parts_first(part, (*path, k), seen)
        yield operator, path


def _complaints(operator: Operator) -> Iterator[str]:
    yield from _about_resources(operator)
    try:
        meant = operator.matrix.dense()
    except NotApplicable:
        return
    if meant.shape != operator.shape:
        yield f"its shape is {operator.shape}, but that of its matrix is {meant.shape}"
    found, (height, width) = _framed_corner(operator, operator.block), operator.shape
    yield from _about_values(operator, operator.alpha * found[:height, :width], meant)
    allowed = operator.distance / operator.alpha + _ROUNDING
    if (
        max(np.abs(part).max(initial=0) for part in (found[height:, :width], found[:height, width:]))
        > allowed
    ):
        yield "its indices mix with the padding"
    if operator.encoding.gate and height == width > 1:
        on, off = (
            _framed_corner(operator, operator.encoding.gated, is_on)[:height, :width]
            for is_on in (True, False)
        )
        if not (
            np.allclose(on, found[:height, :width], atol=_ROUNDING)
            and np.allclose(off, np.eye(height), atol=_ROUNDING)
        ):
            yield "its gated form is not the block where it is on and the identity where it is off"


def _about_resources(operator: Operator) -> Iterator[str]:
    forecast, counted = operator.resources.cx, cost(operator.block).cx
    if (
        max(forecast, counted)
        > _FORECAST_FACTOR * min(forecast, counted) + _GATES_PER_QUBIT * operator.block.width
    ):
        yield f"its resources have {forecast:.0f} CX gates, but its block has {counted}"


def _about_values(operator: Operator, found: Array, meant: Array) -> Iterator[str]:
    """The error is tried on the vectors where it is largest, and on those that the matrix shrinks most."""
    absolute, relative = operator.error
    vectors = np.hstack([np.linalg.svd(each)[2].conj().T for each in (found - meant, meant)])
    errors, sizes = (np.linalg.norm(each @ vectors, axis=0) for each in (found - meant, meant))
    allowed = absolute + relative * sizes + _ROUNDING * operator.alpha
    if (errors <= allowed).all():
        return
    factor = float(np.sum(found.conj() * meant).real) / max(float(np.linalg.norm(found)) ** 2, 1e-300)
    if factor > 0 and (np.linalg.norm((factor * found - meant) @ vectors, axis=0) <= allowed).all():
        yield f"its alpha is {operator.alpha:.6g}, but its gates have {factor * operator.alpha:.6g}"
    worst = int((errors - allowed).argmax())
    yield f"its gates miss the matrix by {errors[worst]:.3g}, where its error allows {allowed[worst]:.3g}"


def _framed_corner(operator: Operator, block: Block, is_on: bool = False) -> Array:
    """The corner of one of the operator's blocks in the plain labelling, or a state's one column."""
    columns, rows, c = operator.encoding.columns, operator.encoding.rows, Builder("framed", block.width)
    with c.within() as act:
        if is_on:
            c.x(block.width - 1)
        act()
        columns.enter(c)
        c.call(block)
        rows.leave(c)
    return corner(
        c.block(), columns.qubits, rows.qubits, 1 if operator.shape[1] == 1 else 1 << len(columns.qubits)
    )
