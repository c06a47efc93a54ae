"""A program's matrices, vectors and numbers, each under the role that it has in the task."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

from qlc.grammar.plain import analytic, numbers
from qlc.grammar.plain.arrays import ROW, Input, Line, Matrix, Terms, Vector, identity
from qlc.grammar.plain.data import from_data
from qlc.grammar.plain.expressions import evaluate
from qlc.grammar.plain.numbers import ONE, ZERO, Number
from qlc.grammar.plain.operators import EMPTY_SUM, Value, as_vector, expect, negated, summed
from qlc.grammar.plain.scope import Scope
from qlc.grammar.plain.work import OutOfReach, Work
from qlc.grammar.syntax.tree import Node

_DECLARATIONS = ("const", "matrix", "vector")
_OBSERVED = {"overlap": ["c", "x"], "expectation": ["m", "x"], "weight": ["x", "first", "last"]}
_PI = ("pi", "\u03c0")
_LINEAR = ("sum", "signed", "group")


class Meaning:
    """A role is "matrix", "vector", "source" or "time", or an observable's argument, such as "NAME.c".

    `given` has the caller's values, as data or as expressions, and `loaded` gives the data of a `load`.
    `width` is the number of unknowns. Where equations name them, `unknowns` says in which order.
    """

    def __init__(
        self,
        program: Node,
        given: Mapping[str, object],
        loaded: Callable[[Node], object],
        width: int,
        unknowns: Sequence[str],
        most_steps: int,
    ) -> None:
        self.work, self._width, self._unknowns = Work(most_steps), width, unknowns
        declared: dict[str, tuple[bool, Callable[[], Value]]] = {}
        self._scope = Scope(self.work, evaluate, declared, lambda node: from_data(self.work, loaded(node)))
        lines = {line.value: line for line in program.parts if line.kind in _DECLARATIONS}
        declared |= dict.fromkeys(_PI, (True, cache(analytic.pi)))
        still_pi = {*_PI} - (given.keys() - lines.keys())
        for name in *(name for name in given if name not in lines), *lines:
            source = given[name] if name in given else lines[name].parts[0]
            kind = lines[name].kind if name in lines else None
            is_number = kind == "const" or (not kind and isinstance(source, int | float | complex))
            declared[name] = is_number, cache(partial(self._declared, kind, source, still_pi & lines.keys()))
            still_pi.discard(name)
        self._roles: dict[str, Callable[[], Value]] = {}
        for line in program.parts:
            self._roles |= {role: cache(value) for role, value in self._roles_in(line).items()}

    def entry(self, index: int, role: str = "vector") -> Number:
        """One entry of b, or of another vector. `complex` turns it into a double."""
        with self._question():
            return as_vector(self._value(role)).entry(index)

    def row(self, index: int, role: str = "matrix") -> Line:
        """One row of A, or of another matrix, by column. An entry that is left out is zero."""
        with self._question():
            return expect(Matrix, self._value(role)).line(ROW, index)

    def number(self, role: str) -> Number:
        with self._question():
            return expect(Number, self._value(role)).as_double()

    def size(self, role: str = "vector") -> int:
        with self._question():
            return as_vector(self._value(role)).size

    def shape(self, role: str = "matrix") -> tuple[int, int]:
        with self._question():
            return expect(Matrix, self._value(role)).shape

    @contextmanager
    def _question(self) -> Iterator[None]:
        self.work.start_question()
        try:
            yield
        except RecursionError:
            raise OutOfReach("it is nested too deeply") from None
        except OverflowError:
            raise OutOfReach("it is too large for a double") from None

    def _value(self, role: str) -> Value:
        if role not in self._roles:
            raise OutOfReach("the plain meaning lacks this task")
        return self._roles[role]()

    def _declared(self, kind: str | None, source: object, still_pi: set[str]) -> Value:
        """A program may declare `pi` anew, and until then that name keeps its usual value."""
        scope = self._scope.binding({name: analytic.pi() for name in still_pi})
        value = scope.value(source) if isinstance(source, Node) else from_data(self.work, source)
        return as_vector(value) if kind == "vector" and not isinstance(value, Input) else value

    def _roles_in(self, line: Node) -> dict[str, Callable[[], Value]]:
        parts = [partial(self._scope.value, part) for part in line.parts]
        match line.kind:
            case "solve":
                return {"matrix": partial(self._coefficient, line.parts[0]), "vector": parts[1]}
            case "evolve":
                return {"vector": parts[0], "matrix": parts[1], "time": parts[2]}
            case "integrate":
                unknown, rate = line.parts[0].parts[0].text[1:], line.parts[1]
                at_zero = self._scope.binding({unknown: Vector(self.work, self._width, lambda _: ZERO)})
                matrix, source = partial(self._coefficient, rate, unknown), partial(at_zero.value, rate)
                return {"matrix": matrix, "source": source, "vector": parts[2], "time": parts[3]}
            case "prepare":
                return {"vector": parts[0], "matrix": parts[0]}
            case "equations":
                return self._equations(line.parts[0].parts)
            case "observe":
                call = line.parts[0]
                named = {part.value.lower(): part.parts[0] for part in call.parts if part.kind == "keyword"}
                unnamed = (part for part in call.parts if part.kind != "keyword")
                nodes = dict(zip(_OBSERVED.get(call.value, []), unnamed, strict=False)) | named
                return {
                    f"{line.value}.{name}": partial(self._scope.value, node) for name, node in nodes.items()
                }
        return {}

    def _coefficient(self, node: Node, unknown: str | None = None) -> Value:
        return self._scope.value(self._at_identity(node, unknown))

    def _at_identity(self, node: Node, unknown: str | None) -> Node:
        """Each term with the identity as its last factor, or with zero if it lacks the given `unknown`."""
        if unknown and all(name.value != unknown for name in node.names()):
            return replace(node, kind="literal", value=EMPTY_SUM)
        if node.kind == "name":
            return replace(node, kind="literal", value=identity(self.work, self._width))
        if node.kind not in (*_LINEAR, "product"):
            raise OutOfReach("the plain meaning lacks such a term")
        last = max((k for k, symbol in enumerate(node.value, 1) if symbol == "*"), default=0)
        parts = (
            self._at_identity(part, unknown) if node.kind in _LINEAR or k == last else part
            for k, part in enumerate(node.parts)
        )
        return replace(node, parts=tuple(parts))

    def _equations(self, lines: Sequence[Node]) -> dict[str, Callable[[], Value]]:
        """An unknown is a basis vector. So entry j of a side is its value where only unknown j is 1."""
        work, width = self.work, self._width
        units = {name: Vector(work, width + 1, partial(_unit, k)) for k, name in enumerate(self._unknowns)}
        scope, stems = self._scope.binding(units), {name.partition("[")[0] for name in units}
        equations = [line for line in lines if any(name.value in stems for name in line.names())]

        def excess(index: int) -> Vector:
            left, right = map(scope.value, equations[index].parts)
            return as_vector(summed([left, negated(right)]))

        def terms(_: int, index: int) -> Terms:
            *at_units, at_zero = excess(index).entries()
            return ((k, numbers.subtract(value, at_zero)) for k, value in enumerate(at_units))

        matrix = Matrix(work, (len(equations), width), terms)
        vector = Vector(work, len(equations), lambda index: excess(index).entry(width).negated())
        return {"matrix": lambda: matrix, "vector": lambda: vector}


def _unit(place: int, index: int) -> Number:
    return ONE if index == place else ZERO
