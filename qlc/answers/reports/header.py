"""The comment that opens a program: sentences for people, and one line of JSON for `qlc verify`."""

from __future__ import annotations

import json
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from qlc.answers.schemas.report import FORMAT, Overrides
from qlc.compiled import Compiled
from qlc.measurements import Measurement
from qlc.model.diagnostics.limits import counted
from qlc.model.problem import Evolve, Integrate, Problem, Solve
from qlc.settings import Settings
from qlc.version import __version__

MARK = "qlc: "
# The options that decide which answer is the right one.
DEFINING_OPTIONS = ("kappa", "sigma_min", "ridge")


def task_in_words(problem: Problem) -> str:
    task, unknown, ridge = problem.task, problem.unknown, problem.options.ridge
    entries = counted(task.dimension, "entry", "entries")
    match task:
        case Solve(matrix):
            words = "solve A {} = b, with A {:,} x {:,}".format(unknown, *matrix.shape)
            return f"{words} and ridge {ridge:g}" if ridge else words
        case Evolve(time=time):
            return f"evolve a vector of {entries} for time {time:g}"
        case Integrate(time=time, source=source):
            equation = f"d{unknown}/dt = M {unknown}{' + f' if source else ''}"
            return f"integrate {equation} with {entries}, for time {time:g}"
    if task.matrix:
        return "prepare A times the input, with A {:,} x {:,}".format(*task.matrix.shape)
    return f"prepare a vector of {entries}"


def header(compiled: Compiled, settings: Settings, measure: bool) -> list[str]:
    synthesis = compiled.synthesis
    problem, solution = synthesis.problem, synthesis.solution
    encoding = f", encoding {solution.operator.name}" if solution.operator.name else ""
    lines = [
        f"Compiled by qlc {__version__} from {problem.name}: {task_in_words(problem)}.",
        f"Method {solution.method}{encoding}, precision {problem.options.precision:g}, "
        f"target {settings.device.name}.",
        f"Solution qubits, least significant first: {listed(compiled.solution_qubits)}.",
    ]
    if synthesis.is_subroutine:
        lines.append("This is a subroutine: put the vector on them, and start every other qubit at 0.")
    if measure:
        lines.append(f"Their bits in c: {listed(solution.qubits)}.")
    lines += [
        "A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,",
        f"times {solution.scale:.6g} * exp({compiled.phase:.6g} i), are then the answer.",
    ]
    claims = {
        "format": FORMAT,
        "subroutine": synthesis.is_subroutine,
        "solution_qubits": compiled.solution_qubits,
        "solution_bits": solution.qubits,
        "scale": solution.scale,
        "phase": compiled.phase,
        "precision": problem.options.precision,
        **overrides(problem, settings),
    }
    return [*lines, MARK + json.dumps(claims, separators=(",", ":"))]


def hadamard_header(measurement: Measurement, part: str) -> list[str]:
    """Return the opening comment of an observable's circuit: a Hadamard test, or a rung of a ladder."""
    test, observable = measurement.circuits[part], measurement.observable
    bits = test.synthesis.solution.qubits
    if measurement.ladder:
        part, rounds = measurement.ladder.rungs[part]
        return [
            f"Compiled by qlc {__version__} from {test.synthesis.problem.name}: amplitude estimation of the "
            f"{part} part of the {observable.kind} {observable.name}.",
            f"After {counted(rounds, 'Grover round')}, "
            f"bit {bits[0]} of c reads 0 with the chance sin({2 * rounds + 1} t)^2.",
            "`qlc decode` finds t, and the number, from these counts and those with fewer rounds.",
        ]
    ignored = f", apart from {listed(bits[1:])}," if bits[1:] else ""
    by_entry = f"It scores only for the entry that bits {listed(bits[1:])} read, least significant first."
    return [
        f"Compiled by qlc {__version__} from {test.synthesis.problem.name}: "
        f"a Hadamard test for the {part} part of the {observable.kind} {observable.name}.",
        f"A shot scores +1 or -1 as bit {bits[0]} of c reads 0 or 1,",
        f"but 0 if any other bit{ignored} reads 1.",
        *([by_entry] if observable.kind == "entries" else []),
        f"The number is the mean score times {measurement.scale!r}.",
    ]


def overrides(problem: Problem, settings: Settings) -> Overrides:
    """Return the constants and options by which the caller changed the problem itself."""
    given = {name.casefold().replace("-", "_") for name in settings.options}
    chosen = {name: getattr(problem.options, name) for name in DEFINING_OPTIONS if name in given}
    # Arrays are too long for a header, so `verify` must be given them again.
    scalars = sorted(each for each in settings.constants.items() if isinstance(each[1], str | numbers.Number))
    found: Overrides = {}
    if scalars:
        found["constants"] = {name: _as_expression(value) for name, value in scalars}
    if chosen:
        found["options"] = {name: "auto" if value is None else value for name, value in chosen.items()}
    return found


def read_header(text: str) -> Mapping[str, Any]:
    """Return the JSON in a program's header, or an empty mapping if the comment is missing or damaged."""
    start = text.find(f"// {MARK}{{")
    if start < 0:
        return {}
    try:
        claims: Mapping[str, Any] = json.JSONDecoder().raw_decode(text, start + len(MARK) + 3)[0]
    except (ValueError, RecursionError):
        return {}
    return claims


def listed(qubits: Sequence[int]) -> str:
    """Write qubits as "2, 0, 1", or as "0 to 5" where more than three are consecutive."""
    if len(qubits) > 3 and list(qubits) == list(range(qubits[0], qubits[0] + len(qubits))):
        return f"{qubits[0]} to {qubits[-1]}"
    return ", ".join(map(str, qubits))


def _as_expression(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    number = complex(value)
    return f"{number.real!r}{number.imag:+}i" if number.imag else repr(number.real)
