"""What an expression can be, and the conversions that functions and tasks ask for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from qlc.grammar.text import shortened
from qlc.grammar.values.scalars import Scalar
from qlc.model import algebra
from qlc.model.arrays import Array, narrowed
from qlc.model.composites import Kron
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import SIZE_BITS, counted, figure
from qlc.model.matrices import Explicit, Matrix
from qlc.model.vectors import DenseVector, SparseVector, Vector

SCALARS = (int, float, complex)


@dataclass(frozen=True)
class Linear:
    """One side of an equation: a coefficient for each unknown, and a constant."""

    coefficients: dict[str, Scalar]
    constant: Scalar = 0


class _EmptySum(int):
    """Zero that may be added to anything, as when a chain of one site has no couplings."""


EMPTY_SUM = _EmptySum()

Value = Scalar | str | Vector | Matrix | Linear | range | tuple[Any, ...] | dict[Any, Scalar]


def entries(count: int) -> str:
    return counted(count, "entry", "entries")


def describe(value: Value) -> str:
    match value:
        case Matrix():
            return f"a matrix of {figure(value.shape[0])} x {figure(value.shape[1])}"
        case Vector():
            return f"a vector of {entries(value.size)}"
        case str():
            return f'the text "{shortened(value)}"'
        case int() if abs(value) >= 10**15:
            return "a large integer" if value > 0 else "a large negative integer"
        case int() | float() | complex():
            return f"the number {str(value).strip('()').replace('j', 'i')}"
    kinds = {Linear: "a term with an unknown", range: "a range", tuple: "a tuple", dict: "a table in braces"}
    return kinds[type(value)]


def mismatch(wanted: str, value: Value, hint: str | None = None) -> QlcError:
    if isinstance(value, Linear):
        return not_linear()
    return QlcError(f"expected {wanted}, found {describe(value)}", hint=hint)


def not_linear() -> QlcError:
    return QlcError(
        "this term is not linear in the unknowns",
        hint="an unknown may only be multiplied or divided by a number; declare known numbers with `const`",
    )


def as_number(value: Value) -> Scalar:
    if isinstance(value, SCALARS):
        return value
    raise mismatch("a number", value)


def as_real(value: Value) -> int | float:
    if isinstance(value, int | float):
        return value
    raise mismatch("a real number", value)


def as_integer(value: Value) -> int:
    if isinstance(value, int):
        return value
    if isinstance(value, float) and value.is_integer():
        if abs(value) > 2**53:
            raise QlcError(f"{value:g} is not an exact integer", hint="write it with integers, as in `10^20`")
        return int(value)
    raise mismatch("a whole number", value)


def as_size(value: Value) -> int:
    size = as_integer(value)
    if size < 1:
        raise mismatch("a size of at least 1", size)
    check_size(size)
    return size


def check_size(size: int) -> None:
    SIZE_BITS.check((size - 1).bit_length(), "this size needs")
    if size.bit_length() > 1023:
        raise QlcError("this size is too large for a double: sizes end below 2^1023")


def as_index(value: Value, size: int) -> int:
    index = as_integer(value)
    if not 0 <= index < size:
        raise mismatch(f"an index from 0 to {figure(size - 1)}", index, "indices start at 0")
    return index


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    raise mismatch("text in quotes", value)


def as_table(value: Value) -> dict[Any, Scalar]:
    if isinstance(value, dict):
        return value
    raise mismatch("a table such as `{0: 2, 1: -1}`", value)


def as_matrix(value: Value) -> Matrix:
    if isinstance(value, Matrix):
        return value
    is_flat = isinstance(value, (Vector, *SCALARS))
    raise mismatch("a matrix", value, "a matrix is a list of rows: `[[1, 2], [3, 4]]`" if is_flat else None)


def is_thin(value: Value) -> bool:
    return isinstance(value, Matrix) and 1 in value.shape


def as_vector(value: Value) -> Vector:
    """A matrix of one row or one column counts as a vector."""
    if isinstance(value, Vector):
        return value
    if not isinstance(value, Matrix) or not is_thin(value):
        raise mismatch(
            "a vector", value, "write `[k for k in range(n)]`" if isinstance(value, range) else None
        )
    if isinstance(value, Kron):
        return algebra.kron_vectors(as_vector(value.left), as_vector(value.right))
    listed, size = value.entries(), max(value.shape)
    indices = listed.rows + listed.columns
    if listed.entry_count * 16 < size:
        return SparseVector(size, dict(zip(indices.tolist(), listed.values.tolist(), strict=True)))
    values = np.zeros(size, listed.values.dtype)
    values[indices] = listed.values
    return DenseVector(values)


def from_values(values: Array) -> Vector:
    """Return a sparse vector if few of the values are nonzero, and a dense one otherwise."""
    if np.count_nonzero(values) * 16 < len(values):
        return SparseVector(len(values), DenseVector(values).nonzeros())
    return DenseVector(narrowed(values))


def as_loaded_vector(value: Value) -> Vector:
    if isinstance(value, Matrix) and not is_thin(value):
        hint = 'add `index = true` for row numbers, `decimal = ","` for decimal commas, or pick a `column`'
        raise mismatch("a vector", value, hint)
    return as_vector(value)


def as_operand(value: Value) -> Matrix | Vector:
    if isinstance(value, Matrix | Vector):
        return value
    raise mismatch("a matrix or a vector", value)


def as_column(vector: Vector) -> Explicit:
    if not algebra.is_sparse(vector):
        return Explicit.from_dense(vector.dense()[:, None])
    found = vector.nonzeros()
    return Explicit.from_triplets((vector.size, 1), list(found), [0] * len(found), list(found.values()))


def from_array(array: Any) -> Matrix | Vector:
    return DenseVector(narrowed(array)) if np.ndim(array) == 1 else Explicit.from_dense(array)


def transposed(value: Matrix | Vector) -> Matrix:
    return algebra.transpose(as_column(value) if isinstance(value, Vector) else value)
