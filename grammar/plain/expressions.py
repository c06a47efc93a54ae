"""Syntax trees to plain values."""

from __future__ import annotations

import inspect
from functools import cache, partial
from typing import Any

from qlc.grammar.plain import numbers
from qlc.grammar.plain.arrays import Vector
from qlc.grammar.plain.blocks import Choice, chosen, stacked
from qlc.grammar.plain.brackets import array, items_of, source_of
from qlc.grammar.plain.data import from_data
from qlc.grammar.plain.functions import ALIASES, ENTRYWISE, Functions, entrywise
from qlc.grammar.plain.numbers import ZERO, Number
from qlc.grammar.plain.operators import Value, as_matrix, as_whole, binary, expect, mapped, negated, summed
from qlc.grammar.plain.scope import Scope
from qlc.grammar.plain.work import OutOfReach
from qlc.grammar.syntax.tree import Node

# The results of `numbers.compare` for which each comparison holds.
_HOLDS_FOR = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


def evaluate(scope: Scope, node: Node) -> Value:
    parts = node.parts
    match node.kind:
        case "literal" | "numbers":
            return from_data(scope.work, node.value)
        case "name":
            return scope.named(node.value)
        case "group":
            return [as_whole(scope.value(part)) for part in parts] if node.value else scope.value(parts[0])
        case "signed" | "sum":
            signs = ["+", *node.value][-len(parts) :]
            terms = zip(signs, map(scope.value, parts), strict=True)
            return summed([negated(term) if sign == "-" else term for sign, term in terms])
        case "product":
            result = scope.value(parts[0])
            for symbol, part in zip(node.value, parts[1:], strict=True):
                result = binary(symbol, result, scope.value(part))
            return result
        case "power":
            return binary("^", *map(scope.value, parts))
        case "comparison":
            values = list(map(scope.value, parts))
            orders = map(partial(_order, scope), values, values[1:])
            return Number(int(all(k in _HOLDS_FOR[sign] for sign, k in zip(node.value, orders, strict=True))))
        case "both" | "either":
            truths = (_order(scope, scope.value(part), ZERO) for part in parts)
            return Number(int(all(truths) if node.kind == "both" else any(truths)))
        case "conditional":
            return scope.value(parts[0 if _order(scope, scope.value(parts[1]), ZERO) else 2])
        case "list":
            return array(scope, node)
        case "table":
            pairs = items_of(scope, parts).each()
            return {
                _key(at.value(pair.parts[0])): expect(Number, at.value(pair.parts[1])) for pair, at in pairs
            }
        case "index":
            return _indexed(scope, node)
        case "call":
            return _called(scope, node)
    raise OutOfReach(f"the plain meaning has no {node.kind}")


def _order(scope: Scope, left: Value, right: Value) -> int:
    a, b = expect(Number, left), expect(Number, right)
    scope.work.branches.append((a.real > b.real) - (a.real < b.real))
    return numbers.compare(a, b)


def _key(value: Value) -> int | tuple[int, ...]:
    return tuple(value) if isinstance(value, list) else as_whole(value)


def _indexed(scope: Scope, node: Node) -> Value:
    target, *subscripts = node.parts
    if target.kind == "name" and target.value not in scope:  # An unknown such as `t[3]`.
        indices = (str(as_whole(scope.value(part))) for part in subscripts)
        return scope.named(f"{target.value}[{','.join(indices)}]")
    value = scope.value(target)
    sized = zip(subscripts, as_matrix(value).shape, strict=False)
    return chosen(value, [_choice(scope, part, size) for part, size in sized])


def _choice(scope: Scope, node: Node, size: int) -> Choice:
    if node.kind == "slice":
        given = {role: as_whole(scope.value(part)) for role, part in zip(node.value, node.parts, strict=True)}
        return range(size)[given.get("start") : given.get("stop") : given.get("step")]
    value = scope.value(node)
    if isinstance(value, Vector):
        return [entry.whole() for entry in value.entries()]
    return value if isinstance(value, range) else as_whole(value) % size


def _called(scope: Scope, node: Node) -> Value:
    name, work = ALIASES.get(node.value, node.value), scope.work
    if name == "load":
        return scope.loaded(node)
    if name == "sum":
        return summed(_terms(scope, node.parts[0]))
    unnamed = [scope.value(part) for part in node.parts if part.kind != "keyword"]
    named = {part.value.lower(): _argument(scope, part) for part in node.parts if part.kind == "keyword"}
    if name in ENTRYWISE:
        return mapped(partial(entrywise, work, name), *unnamed, *named.values())
    if name in ("hstack", "vstack"):
        return stacked(work, [unnamed] if name == "hstack" else [[value] for value in unnamed])
    if not _is_function(name, len(unnamed), tuple(named)):
        raise OutOfReach(f"the plain meaning has no such `{name}`")
    result: Value = getattr(Functions(work), name)(*unnamed, **named)
    return result


@cache
def _is_function(name: str, unnamed: int, named: tuple[str, ...]) -> bool:
    try:
        return bool(
            inspect.signature(getattr(Functions, name)).bind(*range(unnamed + 1), **dict.fromkeys(named))
        )
    except (AttributeError, TypeError):
        return False


def _terms(scope: Scope, node: Node) -> list[Value]:
    if node.kind == "keyword" or (node.kind == "list" and node.parts[0].kind == "loop"):
        return _terms(scope, node.parts[0])
    if node.kind == "loop":
        items = items_of(scope, [node])
        scope.work.spend(items.length)
        return list(map(items.value, range(items.length)))
    length, element = source_of(scope.value(node))
    scope.work.spend(length)
    return list(map(element, range(length)))


def _argument(scope: Scope, keyword: Node) -> Any:
    """A boundary is a word, or a list of words."""
    node = keyword.parts[0]
    if keyword.value.lower() != "boundary":
        return scope.value(node)
    if node.kind == "list" or (node.kind == "group" and len(node.parts) > 1):
        return [_word(inner, part) for part, inner in items_of(scope, node.parts).each()]
    return _word(scope, node)


def _word(scope: Scope, node: Node) -> str:
    is_bare = node.kind == "name" and node.value not in scope
    word = expect(str, node.value if is_bare else scope.value(node)).lower()
    if word not in ("dirichlet", "periodic", "neumann"):
        raise OutOfReach(f"the plain meaning has no boundary `{word}`")
    return word
