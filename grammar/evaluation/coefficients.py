"""A stencil's coefficients and multiples, with the digits that doubles would round away.

On a fine grid `2 + 10 * h^2` is 2 as a double, yet its second term changes the solution as much as the first.
So these few numbers are evaluated a second time, in fractions.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from qlc.grammar.evaluation.context import Context
from qlc.grammar.evaluation.loops import unrolled
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.conversions import SCALARS, Value, as_integer
from qlc.grammar.values.scalars import FUNCTIONS, Scalar
from qlc.model import algebra
from qlc.model.exact import Exact
from qlc.model.matrices import Matrix

_EXACT_POWERS = frozenset(range(-200, 201))


class _KeptAsDouble(Exception):
    """A part of the expression would be costly to evaluate again."""


def exact_number(context: Context, node: Node, value: Scalar) -> Exact:
    """The exact value of an expression whose double is `value`."""
    return _exact_product(context, [node], [], value)


def exact_bands(context: Context, node: Node, bands: dict[int, Scalar]) -> dict[int, Exact]:
    """The exact values of a table whose doubles are `bands`."""
    if node.kind != "table":
        return {offset: Exact.of(value) for offset, value in bands.items()}
    pairs = zip(unrolled(context, node.parts), bands.items(), strict=True)
    return {offset: exact_number(context, pair.parts[1], value) for pair, (offset, value) in pairs}


def product_step(context: Context, product: Node, position: int, left: Value, right: Value) -> Value:
    """The product up to its factor at `position`, which is `right`. The factors before it gave `left`."""
    symbol = product.value[position - 1]
    if symbol == "*" and isinstance(left, SCALARS) and left and _has_stencil(right):
        factor = _exact_product(context, product.parts[:position], product.value[: position - 1], left)
        return _scaled(context, right, factor)
    if symbol in ("*", "/") and isinstance(right, SCALARS) and _has_stencil(left):
        factor = exact_number(context, product.parts[position], right)
        if right and factor.rounded:
            return _scaled(context, left, factor if symbol == "*" else factor.reciprocal())
    return context.operators.binary(symbol, left, right)


def _has_stencil(value: Value) -> bool:
    return isinstance(value, Matrix) and algebra.has_stencil(value)


def _scaled(context: Context, matrix: Value, factor: Exact) -> Matrix:
    assert isinstance(matrix, Matrix)
    result = algebra.scaled_exactly(matrix, factor)
    context.budget.admit(result)
    return result


def _exact_product(context: Context, parts: Sequence[Node], symbols: Sequence[str], value: Scalar) -> Exact:
    try:
        return Exact.of(value) if isinstance(value, int) else _product(context, parts, symbols)
    except (_KeptAsDouble, ZeroDivisionError):
        return Exact.of(value)


def _product(context: Context, parts: Sequence[Node], symbols: Sequence[str]) -> Exact:
    if not set(symbols) <= {"*", "/"}:
        raise _KeptAsDouble
    result = Exact(1)
    for symbol, part in zip(["*", *symbols], parts, strict=True):
        factor = _exact(context, part)
        result *= factor if symbol == "*" else factor.reciprocal()
    return result


def _exact(context: Context, node: Node) -> Exact:
    match node.kind:
        case "literal" if isinstance(node.value, float):
            return Exact(Fraction(repr(node.value)))
        case "name" if node.value in context.exact_constants:
            declared, exact = context.exact_constants[node.value]
            if context.scope[node.value] is declared:  # A loop's name may hide it.
                return exact
        case "group" | "signed" | "sum":
            signs = ["+", *node.value][-len(node.parts) :]
            terms = zip(signs, (_exact(context, part) for part in node.parts), strict=True)
            return sum((-term if sign == "-" else term for sign, term in terms), Exact())
        case "product" if set(node.value) <= {"*", "/"}:
            return _product(context, node.parts, node.value)
        case "conditional":
            return _exact(context, node.parts[0 if _double(context, node.parts[1]) else 2])
        case "power" if (exponent := _double(context, node.parts[1])) in _EXACT_POWERS:
            return _power(_exact(context, node.parts[0]), as_integer(exponent))
    return Exact.of(_double(context, node))


def _power(base: Exact, exponent: int) -> Exact:
    result = Exact(1)
    for bit in f"{abs(exponent):b}":
        result = result * result * base if bit == "1" else result * result
    return result.reciprocal() if exponent < 0 else result


def _double(context: Context, node: Node) -> Scalar:
    if not _is_quick(node) or not isinstance(value := context.evaluate(node), SCALARS):
        raise _KeptAsDouble
    return value


def _is_quick(node: Node) -> bool:
    if node.kind == "loop" or (node.kind == "call" and node.value not in (*FUNCTIONS, "min", "max", "rows")):
        return False
    return all(map(_is_quick, node.parts))
