"""The built-in functions, each under its signature."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from qlc.grammar.evaluation.calls import Call, located
from qlc.grammar.evaluation.coefficients import exact_bands, exact_number
from qlc.grammar.evaluation.loops import sequence, unrolled
from qlc.grammar.evaluation.operators import check_addable, first_term, listing_steps
from qlc.grammar.evaluation.spacing import evenly_spaced
from qlc.grammar.evaluation.stacking import Item, stacked
from qlc.grammar.readers.options import OPTION_NAMES, LoadOptions
from qlc.grammar.values.conversions import (
    EMPTY_SUM,
    SCALARS,
    Value,
    as_index,
    as_integer,
    as_matrix,
    as_number,
    as_operand,
    as_real,
    as_size,
    as_table,
    as_text,
    as_vector,
    mismatch,
    transposed,
)
from qlc.grammar.values.scalars import Scalar, finite
from qlc.model import algebra, stencils
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.limits import SIZE_BITS, counted
from qlc.model.exact import Exact
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.smooth.fields import LONGEST_AXIS, grid_of, value_range
from qlc.model.smooth.norms import exact_norm
from qlc.model.smooth.operators import Diffusion
from qlc.model.vectors import DenseVector, InputVector, KronVector, SparseVector, UniformVector, Vector

Function = Callable[[Call], Value]

FUNCTIONS: dict[str, tuple[str, Function]] = {}
ALIASES = {"eye": "identity", "speye": "identity", "diag": "diagonal", "cols": "columns", "len": "rows"}
ALIASES |= {"length": "rows", "conj": "conjugate", "ln": "log"}

_BOUNDARIES: dict[str, stencils.Wrap] = {"dirichlet": "none", "periodic": "cyclic", "neumann": "mirror"}


def _builtin(signature: str) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        FUNCTIONS[signature.partition("(")[0]] = signature, function
        return function

    return register


@_builtin("rows(matrix)")
def _rows(call: Call) -> int:
    value = call.get("matrix", as_operand)
    return value.size if isinstance(value, Vector) else value.shape[0]


@_builtin("columns(matrix)")
def _columns(call: Call) -> int:
    return call.get("matrix", as_matrix).shape[1]


@_builtin("min(a, b, ...)")
def _min(call: Call) -> Scalar:
    return min(call.each(as_real))


@_builtin("max(a, b, ...)")
def _max(call: Call) -> Scalar:
    return max(call.each(as_real))


@_builtin("norm(vector)")
def _norm(call: Call) -> Scalar:
    vector = call.get("vector", as_vector)
    call.context.budget.pay_to_copy(vector)
    return finite(exact_norm(vector))


@_builtin("dot(u, v)")
def _dot(call: Call) -> Scalar:
    u, v = call.get("u", as_vector), call.get("v", as_vector)
    if u.size != v.size:
        raise mismatch(f"two vectors of {counted(u.size, 'entry', 'entries')}", v)
    call.context.budget.spend(u.size // 2)
    return finite(complex(np.dot(u.dense(), v.dense())))


@_builtin("range(stop, ...)")
def _range(call: Call) -> range:
    bounds = call.each(as_integer)
    if len(bounds) > 3 or bounds[2:] == [0]:
        raise QlcError(
            "write `range(stop)`, `range(start, stop)` or `range(start, stop, step)`; step is not 0"
        )
    return range(*bounds)


@_builtin("sum(terms)")
def _sum(call: Call) -> Value:
    context, node = call.context, call.nodes["terms"]
    if node.kind == "list" and len(node.parts) == 1 and node.parts[0].kind == "loop":
        node = node.parts[0]
    if node.kind == "loop":
        terms = [context.evaluate(body) for body in unrolled(context, [node])]
    else:
        terms = list(sequence(context, node))
    first = first_term(terms)
    for term in terms:
        check_addable(first, term)
    return context.operators.total(terms) if terms else EMPTY_SUM


@_builtin("ones(n)")
def _ones(call: Call) -> Vector:
    return UniformVector(call.get("n", as_size))


@_builtin("zeros(n)")
def _zeros(call: Call) -> Vector:
    return SparseVector(call.get("n", as_size), {})


@_builtin("basis(n, k)")
def _basis(call: Call) -> Vector:
    size = call.get("n", as_size)
    return SparseVector(size, {call.get("k", partial(as_index, size=size)): 1.0})


@_builtin("linspace(start, stop, n)")
def _linspace(call: Call) -> Vector:
    start, stop, size = call.get("start", as_number), call.get("stop", as_number), call.get("n", as_size)
    if size == 1:
        return UniformVector(1, start * 1.0)
    if size > LONGEST_AXIS:
        raise mismatch("at most 2^53 points", size).at(call.nodes["n"].span)
    return evenly_spaced(start, stop, size)


@_builtin("input(n)")
def _input(call: Call) -> Vector:
    return InputVector(call.get("n", as_size))


@_builtin("identity(n)")
def _identity(call: Call) -> Matrix:
    return stencils.identity(call.get("n", as_size))


@_builtin("diagonal(vector)")
def _diagonal(call: Call) -> Matrix:
    def pay(vector: Vector) -> None:
        if isinstance(vector, KronVector):
            pay(vector.left)
            pay(vector.right)
        elif not isinstance(vector, UniformVector):
            call.context.budget.spend(4 * listing_steps(vector))

    vector = call.get("vector", as_vector)
    if not grid_of(vector):
        pay(vector)
    return algebra.diagonal(vector)


@_builtin("tridiagonal(n, below, on, above)")
def _tridiagonal(call: Call) -> Matrix:
    size = call.get("n", as_size)
    names = ["below", "on", "above"]
    bands = (exact_number(call.context, call.nodes[name], call.get(name, as_number)) for name in names)
    return stencils.banded(size, dict(enumerate(bands, -1)))


@_builtin("banded(n, bands)")
def _banded(call: Call) -> Matrix:
    return stencils.banded(call.get("n", as_size), _bands(call))


@_builtin("circulant(n, bands)")
def _circulant(call: Call) -> Matrix:
    return stencils.banded(call.get("n", as_size), _bands(call), "cyclic")


def _bands(call: Call) -> dict[int, Exact]:
    return exact_bands(call.context, call.nodes["bands"], call.get("bands", _as_bands))


@_builtin("sparse(m, n, entries)")
def _sparse(call: Call) -> Matrix:
    height, width = call.get("m", as_size), call.get("n", as_size)
    entries = call.get("entries", as_table)
    with located(call.nodes["entries"]):
        for key in entries:
            if not isinstance(key, tuple) or len(key) != 2:
                raise mismatch("a key such as `(0, 1)`", key)
            if not (0 <= key[0] < height and 0 <= key[1] < width):
                as_index(key[0], height)
                as_index(key[1], width)
    rows, columns = ([key[axis] for key in entries] for axis in (0, 1))
    return Explicit.from_triplets((height, width), rows, columns, [complex(v) for v in entries.values()])


@_builtin("laplacian(n, ..., boundary=)")
def _laplacian(call: Call) -> Matrix:
    sizes = call.each(as_size)
    return stencils.laplacian(sizes, _walls(call, len(sizes)))


@_builtin("diffusion(c, n, ..., boundary=)")
def _diffusion(call: Call) -> Matrix:
    sizes = [call.context.converted(node, as_size) for node in call.positional[1:]]
    walls, size = _walls(call, len(sizes)), math.prod(sizes)
    with located(call.nodes["c"]):
        value = call.context.evaluate(call.nodes["c"])
        if isinstance(value, Matrix) and value.shape == tuple(sizes):
            call.context.budget.spend(size)
            value = DenseVector(value.dense().ravel())
        field = UniformVector(size, value * 1.0) if isinstance(value, SCALARS) else as_vector(value)
        if field.size != size:
            raise mismatch(f"a value for each of the grid's {counted(size, 'point')}", field)
        low, high, twist = value_range(field)
        if twist:
            raise QlcError("the conductivity must be real", hint="if it is, write `real(...)` round it")
    if low == high:
        return stencils.laplacian(sizes, walls).scaled(low)
    return Diffusion(tuple(map(stencils.Axis, sizes, walls)), field)


def _walls(call: Call, axes: int) -> list[stencils.Wrap]:
    call.context.budget.spend(axes**3 // 4)
    if (node := call.nodes.get("boundary")) is None:
        return [_BOUNDARIES["dirichlet"]] * axes
    is_list = node.kind in ("list", "group") and len(node.parts) != (node.kind == "group")
    walls = []
    for part in unrolled(call.context, node.parts) if is_list else [node] * axes:
        with located(part):
            walls.append(_as_boundary(call.word_at(part)))
    if len(walls) != axes:
        given = counted(len(walls), "boundary", "boundaries")
        raise QlcError(
            f"{given} for {counted(axes, 'axis', 'axes')}", node.span, hint="give one for each axis"
        )
    return walls


@_builtin("pauli(letters, qubits=, at=)")
def _pauli(call: Call) -> Matrix:
    letters, at = call.get("letters", _as_letters), call.optional("at", as_integer, 0)
    if "at" in call.nodes and "qubits" not in call.nodes:
        raise QlcError("`at` needs `qubits`", hint='write `pauli("ZZ", qubits = 6, at = 2)`')
    qubits = call.optional("qubits", as_integer, len(letters))
    SIZE_BITS.check(qubits, "this size needs")
    if qubits < len(letters):
        raise mismatch(f"at least {counted(len(letters), 'qubit')}", qubits).at(call.nodes["qubits"].span)
    if not 0 <= at <= qubits - len(letters):
        wanted = f"a qubit from 0 to {qubits - len(letters)}"
        hint = "`at` is the qubit of the last letter, and the others lie above it"
        raise mismatch(wanted, at, hint).at(call.nodes["at"].span)
    call.context.budget.spend(len(letters))
    return PauliSum.of(qubits, [(Pauli.parse(letters, at), 1)])


@_builtin("kron(a, b, ...)")
def _kron(call: Call) -> Value:
    return reduce(call.context.operators.kron, call.each(as_operand))


@_builtin("hstack(a, b, ...)")
def _hstack(call: Call) -> Value:
    return stacked(call.context, [[Item(call.context.evaluate(node), node) for node in call.positional]])


@_builtin("vstack(a, b, ...)")
def _vstack(call: Call) -> Value:
    return stacked(call.context, [[Item(call.context.evaluate(node), node)] for node in call.positional])


@_builtin("transpose(matrix)")
def _transpose(call: Call) -> Matrix:
    value = call.get("matrix", as_operand)
    if isinstance(value, Vector):
        call.context.budget.spend(5 * value.entry_count)
    call.context.budget.pay_to_copy(value)
    return transposed(value)


@_builtin("adjoint(matrix)")
def _adjoint(call: Call) -> Matrix:
    return as_matrix(_transpose(call)).conjugate()


@_builtin("conjugate(value)")
def _conjugate(call: Call) -> Value:
    value = call.get("value", lambda value: value if isinstance(value, Matrix | Vector) else as_number(value))
    return value.conjugate()


@_builtin(f"load(path, {', '.join(name + '=' for name in OPTION_NAMES)}, columns=)")
def _load(call: Call) -> Value:
    options = LoadOptions()
    if "columns" in call.nodes:
        if "column" in call.nodes:
            raise QlcError("give `column` or `columns`, not both", call.nodes["columns"].span)
        call.nodes["column"] = call.nodes["columns"]
    for name in OPTION_NAMES:
        if node := call.nodes.get(name):
            with located(node):
                is_list = name == "column" and node.kind in ("list", "group")
                words = map(call.word_at, unrolled(call.context, node.parts)) if is_list else None
                options = options.with_option(name, tuple(words) if words else call.word(name))
    loader, path = call.context.loader, call.get("path", as_text)
    is_new = not loader.has_read(path, options)
    value = loader.load(path, options)
    place = call.node.source.name, call.node.start
    loader.by_call[place] = value if loader.by_call.get(place, value) is value else None
    if is_new:
        call.context.budget.allow_for(value.entry_count)
    return value


def _as_bands(value: Value) -> dict[int, Any]:
    return {as_integer(offset): entry for offset, entry in as_table(value).items()}


def _as_boundary(value: Value) -> stencils.Wrap:
    if isinstance(value, str) and value.lower() in _BOUNDARIES:
        return _BOUNDARIES[value.lower()]
    hint = did_you_mean(value, _BOUNDARIES) if isinstance(value, str) else None
    raise mismatch("`dirichlet`, `periodic` or `neumann`", value, hint)


def _as_letters(value: Value) -> str:
    letters = as_text(value).upper()
    if not letters or set(letters) - set("IXYZ") or not as_text(value).isascii():
        raise mismatch("the letters I, X, Y and Z", value)
    return letters
