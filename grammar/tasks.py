"""The task statements and their options."""

from __future__ import annotations

from dataclasses import replace

from qlc.grammar import checks, equations
from qlc.grammar.calls import located
from qlc.grammar.evaluator import Evaluator
from qlc.grammar.operators import check_addable
from qlc.grammar.syntax import Node, Placed
from qlc.grammar.text import with_plain_symbols
from qlc.grammar.values import SCALARS, Value, as_matrix, as_real, as_vector, counted, describe, mismatch
from qlc.model.diagnostics import Note, QlcError
from qlc.model.matrices import Matrix
from qlc.model.options import OPTIONS, Options, option_name
from qlc.model.problem import Evolve, Prepare, Problem, Solve
from qlc.model.stencils import identity
from qlc.model.vectors import Vector

_FORM = "write the task as `solve A * x = b`"


def problem_of(task: Node, evaluator: Evaluator) -> Problem:
    lines = [line for part in task.parts if part.kind == "block" for line in part.parts]
    with located(task):
        if task.kind == "equations":
            typed, lines = equations.separate(task.parts[0])
            lines += [line for block in task.parts[1:] for line in block.parts]
            problem = _equations(task, typed, evaluator)
        else:
            problem = {"solve": _solve, "evolve": _evolve, "prepare": _prepare}[task.kind](task, evaluator)
    return replace(problem, options=_options(lines, evaluator), span=task.span)


def result_names(task: Node) -> list[str]:
    """What `observe` may call the task's result."""
    if task.kind == "solve":
        return [_unknown(task.parts[0]).value]
    return ["x", task.parts[0].value] if task.parts[0].kind == "name" else ["x"]


def _solve(task: Node, evaluator: Evaluator) -> Problem:
    left, right = task.parts[:2]
    unknown = _unknown(left)
    if not isinstance(evaluator.scope.get(unknown.value), Vector | None):
        notes = evaluator.notes_on(unknown)
        raise QlcError(f"{unknown.quoted} cannot be the unknown", unknown.span, hint=_FORM, notes=notes)
    if left.kind == "name" and unknown.value in evaluator.scope:
        raise QlcError("the unknown belongs on the left", left.span, hint=_FORM)
    vector = evaluator.converted(right, as_vector)
    matrix = _coefficient(left, unknown.value, vector.size, evaluator)
    is_simple = left.kind == "product" and len(left.parts) > 1 and left.parts[-1] is unknown
    place = left.parts[0].through(left.parts[-2]) if is_simple else left
    named = left.parts[0] if is_simple and len(left.parts) == 2 else left
    _check_system(matrix, vector, named, right, evaluator)
    return Problem(Solve(matrix, vector), matrix_span=place.span, vector_span=right.span)


def _unknown(left: Node) -> Node:
    """The last factor of the left side's last term."""
    node = left
    while node.kind in ("sum", "product", "signed", "group"):
        last = max((k for k, symbol in enumerate(node.value, 1) if symbol == "*"), default=0)
        node = node.parts[last if node.kind == "product" else -1]
    if node.kind != "name":
        raise QlcError("the left side must end with the unknown", left.span, hint=_FORM)
    return node


def _coefficient(left: Node, unknown: str, size: int, evaluator: Evaluator) -> Matrix:
    """The matrix that the left side applies to the unknown."""
    operators = evaluator.operators

    def of(node: Node) -> Value:
        with located(node):
            if node.kind == "name" and node.value == unknown:
                return 1
            if node.kind in ("sum", "signed", "group") and "," not in node.value:
                return summed(node)
            if node.kind == "product":
                return multiplied(node)
            raise QlcError(f"this term does not end with the unknown `{unknown}`", hint=_FORM)

    def summed(node: Node) -> Value:
        signs = ["+", *node.value][-len(node.parts) :]
        terms = [
            operators.scale(of(part), -1) if sign == "-" else of(part)
            for sign, part in zip(signs, node.parts, strict=True)
        ]
        if any(isinstance(term, Matrix) for term in terms):
            terms = [widened(term) for term in terms]
        for term in terms:
            check_addable(terms[0], term)
        return operators.total(terms)

    def multiplied(node: Node) -> Value:
        last = max((k for k, symbol in enumerate(node.value, 1) if symbol == "*"), default=0)
        result: Value = 1
        for position, (symbol, part) in enumerate(zip(["*", *node.value], node.parts, strict=True)):
            value = of(part) if position == last else known(part)
            is_neutral = symbol == "*" and isinstance(value, int) and value == 1
            result = (
                value if position == 0 else result if is_neutral else operators.binary(symbol, result, value)
            )
        return result

    def known(node: Node) -> Value:
        if unknown not in evaluator.scope and any(name.value == unknown for name in node.names()):
            raise QlcError(f"this term is not linear in `{unknown}`", node.span, hint=_FORM)
        return evaluator.converted(
            node, lambda value: value if isinstance(value, SCALARS) else as_matrix(value)
        )

    def widened(value: Value) -> Matrix:
        return as_matrix(operators.scale(identity(size), value) if isinstance(value, SCALARS) else value)

    return widened(of(left))


def _equations(task: Node, typed: list[Node], evaluator: Evaluator) -> Problem:
    system = equations.system(typed, evaluator)
    checks.check_matrix(system.matrix, "the matrix of coefficients")
    checks.check_vector(system.vector, "the right-hand side")
    height, width = system.matrix.shape
    warnings = []
    if width > height:
        names = ", ".join(system.names[:8]) + (", ..." if width > 8 else "")
        counts = f"{counted(height, 'equation')} in {width} unknowns ({names})"
        warnings.append(f"{counts}: the answer is the solution of least norm")
    return Problem(system, matrix_span=task.span, vector_span=task.span, warnings=tuple(warnings))


def _evolve(task: Node, evaluator: Evaluator) -> Problem:
    start, hamiltonian, duration = task.parts[:3]
    vector, matrix = evaluator.converted(start, as_vector), evaluator.converted(hamiltonian, as_matrix)
    with located(duration):
        time = float(evaluator.converted(duration, as_real))
    if matrix.shape[0] != matrix.shape[1]:
        raise evaluator.explained(mismatch("a square matrix", matrix), hamiltonian, hamiltonian)
    _check_system(matrix, vector, hamiltonian, start, evaluator)
    return Problem(Evolve(matrix, vector, time), matrix_span=hamiltonian.span, vector_span=start.span)


def _prepare(task: Node, evaluator: Evaluator) -> Problem:
    node = task.parts[0]
    vector = evaluator.converted(node, as_vector)
    try:
        checks.check_vector(vector, _called(node, "the vector"))
    except QlcError as error:
        raise evaluator.explained(error, node, node) from None
    return Problem(Prepare(vector), vector_span=node.span)


def _check_system(matrix: Matrix, vector: Vector, left: Node, right: Node, evaluator: Evaluator) -> None:
    matrix_name, vector_name = _called(left, "the matrix"), _called(right, "the vector")
    culprits = [right, left]
    try:
        checks.check_fit(matrix, vector, matrix_name, vector_name)
        culprits = [right]
        checks.check_vector(vector, vector_name)
        culprits = [left]
        checks.check_matrix(matrix, matrix_name)
    except QlcError as error:
        raise evaluator.explained(error, culprits[0], *culprits) from None


def _called(node: Node, otherwise: str) -> str:
    return node.quoted if node.kind == "name" else otherwise


def _options(lines: list[Node], evaluator: Evaluator) -> Options:
    options = Options()
    seen: dict[str, Placed] = {}
    for line in lines:
        left, right = line.parts
        with located(left):
            name = option_name(with_plain_symbols(left.text[:80]))
        if name in seen:
            raise QlcError(f"`{name}` is set twice", left.span, notes=[Note("first here", seen[name].span)])
        seen[name] = left
        with located(right):
            options = options.updated({name: _option_value(name, right, evaluator)})
    return options


def _option_value(name: str, node: Node, evaluator: Evaluator) -> object:
    """Words stay words, also `fixed-point`, which parses as a difference."""
    text = with_plain_symbols(node.text)
    is_declared = node.kind == "name" and node.value in evaluator.scope
    is_word = node.kind == "name" or text.casefold().replace("-", "_") in OPTIONS[name].words
    if is_word and (not is_declared or text.casefold() in OPTIONS[name].words):
        return text
    value = evaluator.evaluate(node)
    return (
        value
        if isinstance(value, float | str) or (isinstance(value, int) and abs(value) < 1e300)
        else describe(value)
    )
