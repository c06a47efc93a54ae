"""Hadamard tests for `overlap`, `expectation` and `entries`. The solver's counts give `norm` and `weight`.

A test's first solution qubit is its sign. A shot scores +1 or -1, as that reads 0 or 1, if the run
succeeded, and 0 if it did not. The mean score, times the test's scale, is the number. For `entries`, a
shot scores only for the entry that the other solution qubits read.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.algebra import rough_size
from qlc.model.arrays import padded, qubits_for
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import PauliSum
from qlc.model.problem import Evolve, Integrate, Observable, Problem
from qlc.model.smooth.fields import FormulaVector, grid_of, value_range
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.smooth.trains import TrainVector
from qlc.model.stencils import Stencil
from qlc.model.vectors import DenseVector, InputVector, KronVector, UniformVector, Vector
from qlc.passes.algebra import Encoding, Operator, Port, Solution, state
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.routes import is_listable
from qlc.passes.analysis.structure import simplified
from qlc.passes.encodings.choice import encode
from qlc.passes.presolve.smoothing import shortened, with_short_diagonals

# The phase on the sign qubit that brings each part of a number onto the real axis.
_TURNS = {"real": 0.0, "imaginary": -math.pi / 2}
# A formula in an observable is followed to this share of the precision.
_FORMULA_SHARE = 0.05


class HadamardTests(NamedTuple):
    """The circuits for a number's real and imaginary parts. A part that is sure to be zero has none."""

    scale: float
    parts: dict[str, Solution]


def extended(
    solution: Solution, block: Block, qubits: Qubits, flags: Qubits, *parts: Operator, **more: Any
) -> Solution:
    """Wrap a longer circuit that runs the solution's, and keep its scale, error and queries."""
    inner, port = solution.operator, Port(qubits, flags)
    fields = {"shape": (1 << len(qubits), 1), "error": inner.error, "queries": inner.queries} | more
    operator = Operator.built(Encoding(block, port, port), inner.alpha, inner, *parts, **fields)
    return replace(solution, operator=operator, ill=())


def hadamard_tests(observable: Observable, problem: Problem, solution: Solution) -> HadamardTests:
    try:
        if observable.vector is not None:
            return _overlap(observable.vector, problem, solution)
        if observable.matrix is not None:
            return _expectation(observable.matrix, problem, solution)
        if observable.kind == "entries":
            return _entries(problem, solution)
        if observable.kind == "weight":
            _in_range(solution.scale * solution.scale)
    except QlcError as error:
        raise error.at(observable.span) from None
    return HadamardTests(0.0, {})


def _overlap(probe: Vector, problem: Problem, solution: Solution) -> HadamardTests:
    """Under control, solve and then unprepare c: the amplitude left on all zeros is <c, x>."""
    _check_prepares("overlap", problem)
    if grid_of(probe):
        probe, _ = shortened(probe, _FORMULA_SHARE * problem.options.precision)
    test = partial(_solver_test, "overlap", solution, state(probe, "probe"), ())
    is_real = _has_real_answer(problem) and _is_real(probe)
    return _tests(probe.norm * solution.scale, test, is_real)


def _entries(problem: Problem, solution: Solution) -> HadamardTests:
    """The sign qubit holds a uniform vector u at 0 and the solver's result a at 1, and they interfere.

    The mean score at index i is then Re(u_i a_i). Noise that scrambles a run scores 0 on average, so it
    shrinks the entries more than it turns them.
    """
    _check_prepares("entries", problem)
    index = solution.qubits[: qubits_for(problem.task.dimension)]
    test = partial(_solver_test, "entries", solution, None, index)
    return _tests(2 ** (len(index) / 2) * solution.scale, test, _has_real_answer(problem))


def _check_prepares(kind: str, problem: Problem) -> None:
    if isinstance(problem.task.vector, InputVector):
        raise QlcError(f"`{kind}` prepares the task's vector under control, so it cannot go with `input(n)`")


def _solver_test(
    name: str, solution: Solution, probe: Operator | None, index: Qubits, turn: float
) -> Solution:
    """Where the sign is 1, solve and undo any `probe`. Where it is 0, spread `index` evenly."""
    c = Builder(name, solution.block.width)
    sign = c.qubit()
    c.h(sign)
    with c.controlled(sign):
        c.call(solution.block)
        if probe is not None:
            c.call(probe.block, solution.qubits[: probe.block.width], inverse=True)
        c.phase(turn)
    for qubit in index:
        c.h(qubit, ~sign)
    c.h(sign)
    flags = tuple(qubit for qubit in range(sign) if qubit not in index)

    def meaning() -> Matrix:
        result = solution.operator.matrix.dense()
        result = padded((probe.matrix.adjoint().dense() @ result if probe else result)[:, 0], 1 << len(index))
        even, turned = solution.scale / math.sqrt(len(result)), cmath.exp(1j * turn) * result
        return Explicit.from_dense(np.column_stack([even + turned, even - turned]).reshape(-1, 1) / 2)

    return extended(solution, c.block(), (sign, *index), flags, *filter(None, [probe]), meaning=meaning)


def _expectation(matrix: Matrix, problem: Problem, solution: Solution) -> HadamardTests:
    """Solve, and then apply a block encoding of M under control."""
    size = rough_size(matrix)
    scaled, _ = simplified(matrix.scaled(1 / size))
    if not is_listable(scaled):
        scaled, _ = with_short_diagonals(scaled, _FORMULA_SHARE * problem.options.precision)
    if not scaled.entry_count:
        raise QlcError("this matrix is zero, so the expectation is 0")
    options = replace(problem.options, encoding="auto", max_qubits=None, narrowed_to=None)
    observed = encode(scaled, options).aligned()
    encoding = observed.encoding
    system = solution.qubits[: qubits_for(problem.task.dimension)]

    def test(turn: float) -> Solution:
        c = Builder("expectation", solution.block.width)
        sign, extra = c.qubit(), c.register(encoding.width - len(system))
        wires = (*system, *extra)
        c.call(solution.block)
        # Nothing reads the solution qubits afterwards, so they can stay in the encoding's frame.
        if frame := encoding.columns.frame:
            c.call(frame, wires[: frame.width])
        c.h(sign)
        with c.controlled(sign):
            c.call(encoding.block, wires)
            c.phase(turn)
        c.h(sign)
        held = (sign, *solution.qubits, *wires[len(system) : len(encoding.columns.qubits)])
        flags = tuple(qubit for qubit in range(c.width) if qubit not in held)
        return extended(solution, c.block(), held, flags, observed)

    is_real = is_hermitian(scaled) or (_has_real_answer(problem) and _is_real(matrix))
    return _tests(observed.alpha * size * solution.scale * solution.scale, test, is_real)


def _in_range(scale: float) -> float:
    if not 1e-300 < scale < 1e300:
        raise QlcError(
            "this number is beyond the range of floating-point numbers", hint="rescale the problem"
        )
    return scale


def _tests(scale: float, test: Callable[[float], Solution], is_real: bool) -> HadamardTests:
    parts = ["real"] if is_real else list(_TURNS)
    return HadamardTests(_in_range(scale), {part: test(_TURNS[part]) for part in parts})


def _has_real_answer(problem: Problem) -> bool:
    task = problem.task
    if isinstance(task, Evolve) or not _is_real(task.vector):
        return False
    if isinstance(task, Integrate) and task.source and not _is_real(task.source):
        return False
    return task.matrix is None or _is_real(task.matrix)


def _is_real(value: Matrix | Vector) -> bool:
    """Say whether the description itself shows that every entry is real."""
    match value:
        case Sum(terms):
            return all(map(_is_real, terms))
        case Product(left, right) | Kron(left, right) | KronVector(left, right):
            return _is_real(left) and _is_real(right)
        case Stencil() | PauliSum():
            return value.conjugate().terms == value.terms
        case Explicit() | DenseVector():
            return not np.imag(value.values).any()
        case FormulaVector() | TrainVector():
            return isinstance(value, FormulaVector) and not value_range(value)[2]
        case Diagonal(field):
            return _is_real(field)
        case Diffusion():
            return not value.factor.imag
        case UniformVector():
            return not value.value.imag
        case Vector() if not isinstance(value, InputVector):
            return not any(entry.imag for entry in value.nonzeros().values())
    return False
