"""A vector times or over a number. Each entry is rounded once, as it would be on its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qlc.grammar.values.scalars import calculate
from qlc.model.arithmetic import OPERATORS
from qlc.model.arrays import narrowed
from qlc.model.smooth.fields import FormulaVector
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.listing import applied_to_entries
from qlc.model.smooth.scaled_kron import ScaledKron
from qlc.model.vectors import DenseVector, KronVector, SparseVector, UniformVector, Vector


def scaled(vector: Vector, operation: str, number: complex) -> Vector:
    """Multiply or divide, as `operation` says, and keep the vector's form."""
    match vector:
        case UniformVector():
            return replace(vector, value=calculate(operation, vector.value, number))
        case SparseVector():
            values = {index: calculate(operation, value, number) for index, value in vector.values.items()}
            return replace(vector, values=values)
        case DenseVector() if isinstance(number, complex) or np.iscomplexobj(vector.values):
            return DenseVector(narrowed(applied_to_entries(operation, [vector.values, np.array([number])])))
        case DenseVector():
            return DenseVector(OPERATORS[operation](vector.values, number))
        case KronVector(left, right):
            return ScaledKron(scaled(left, operation, number), right, vector, operation, number)
        case FormulaVector() if not _fits_in_factor(vector, operation, number):
            return FormulaVector(vector.sizes, Formula.of(operation, vector.scaled_formula, number))
    return vector.scaled(number)


def _fits_in_factor(vector: FormulaVector, operation: str, number: complex) -> bool:
    """A factor shares the fit of the unscaled formula, and serves where it adds no second rounding."""
    return number in (1, -1) or (operation == "*" and vector.factor in (1, -1) and not number.imag)
