"""`readout = amplitude`: estimation without phase estimation (Suzuki et al., arXiv:1904.10246).

    A |0> = sin(t) |mark reads 0> + cos(t) |mark reads 1>,  and after k Grover rounds t becomes (2k + 1) t

An observable is a function of t. A *ladder* is the same circuit with more and more rounds. A shot with k
rounds runs the solver 2k + 1 times and tells (2k + 1)^2 times as much about t, and the shallower rungs tell
apart the values of t that a deeper one confuses. Every circuit is fixed beforehand.

Registers: those of the solver or of the Hadamard test, and the mark, which is the first solution qubit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Observable, Problem
from qlc.model.vectors import InputVector
from qlc.passes.algebra.amplification import GROVER, amplified_block
from qlc.passes.algebra.solution import Solution
from qlc.passes.readout.hadamard_tests import HadamardTests, extended, hadamard_tests
from qlc.passes.synthesis.logic import flip_flag

# Close rungs with few shots each confuse two angles far less often than doubling does, at the same cost.
_RUNG_RATIO = 1.2
LEAST_SHOTS = 5
# Simulated at 6 shots a rung, the RMS error is within this factor of the Cramér-Rao bound at 9 angles in 10.
_INEFFICIENCY = 1.25
# Past this, the rounding of the angles in the text would show.
_MOST_RUNS = 1e13


def marked_circuits(observable: Observable, problem: Problem, solution: Solution) -> HadamardTests:
    """With p the chance that the mark reads 0, the number is `scale` times sqrt(p) for `norm`, p for
    `weight`, and 2 p - 1 for a part of `overlap` or `expectation`."""
    if isinstance(problem.task.vector, InputVector):
        raise QlcError(
            "`readout = amplitude` reflects about the vector, so it cannot go with `input(n)`",
            observable.span,
        )
    scale, tests = hadamard_tests(observable, problem, solution)
    if observable.kind == "overlap":
        # Failed runs leave the sign even already.
        return HadamardTests(scale, {part: _read_at(t.qubits[0], t.block, t) for part, t in tests.items()})
    if observable.kind == "expectation":
        return HadamardTests(scale, {part: _marked_sign(test) for part, test in tests.items()})
    size = solution.scale
    if observable.kind == "norm":
        return HadamardTests(size, {"real": _marked_success(solution, [()])})
    ranges = _aligned_ranges(solution.qubits, observable.first, observable.last + 1)
    return HadamardTests(size * size, {"real": _marked_success(solution, ranges)})


def with_rounds(marked: Solution, rounds: int) -> Solution:
    block = amplified_block(marked.block, marked.qubits[:1], [GROVER], rounds)
    return extended(marked, block, marked.qubits, (), queries=(2 * rounds + 1) * marked.queries)


def ladder_for(kind: str, precision: float, amplitude: float) -> list[int]:
    """The rounds of each rung. With `LEAST_SHOTS` of each, the standard error is `precision` times the
    largest value that the observable could have for an x of this length. `amplitude` is that of success."""
    slope = {"norm": 1, "expectation": 2 / amplitude}.get(kind, 2)
    wanted = precision * amplitude / slope
    # The squares of the rungs' runs form a geometric series.
    runs = _INEFFICIENCY * math.sqrt((1 - _RUNG_RATIO**-2) / LEAST_SHOTS) / (2 * wanted)
    if not runs < _MOST_RUNS:
        raise QlcError(
            f"one circuit would run the solver {runs:.1e} times, and the most is {_MOST_RUNS:.0e}",
            hint="ask for a coarser precision",
        )
    rounds = {0}
    while runs > 1:
        rounds.add(math.ceil((runs - 1) / 2))
        runs /= _RUNG_RATIO
    return sorted(rounds)


def angle_error(rounds: Iterable[int], shots: float) -> float:
    """The standard error of t, from this many shots of each rung."""
    return _INEFFICIENCY / (2 * math.sqrt(shots * sum((2 * k + 1) ** 2 for k in rounds)))


def _marked_success(solution: Solution, ranges: Iterable[Qubits]) -> Solution:
    """The mark reads 0 where the run succeeded and one of the disjoint sets of controls holds."""
    c = Builder("marked", solution.block.width)
    mark = c.qubit()
    c.call(solution.block)
    for controls in ranges:
        flip_flag(c, mark, (*reading(solution.flags), *controls))
    c.x(mark)
    return _read_at(mark, c.block(), solution)


def _marked_sign(test: Solution) -> Solution:
    """The mark copies the sign where the test succeeded, and is a fair coin elsewhere."""
    c = Builder("marked", test.block.width)
    mark, sign, flags = c.qubit(), test.qubits[0], reading(test.flags)
    c.call(test.block)
    c.ry(math.pi / 2, mark)
    c.ry(math.pi / 2, mark, sign, *flags)
    c.ry(-math.pi / 2, mark, ~sign, *flags)
    return _read_at(mark, c.block(), test)


def _read_at(mark: int, block: Block, solution: Solution) -> Solution:
    """Nothing is postselected."""
    others = (qubit for qubit in range(block.width) if qubit != mark)
    return replace(extended(solution, block, (mark, *others), ()), survey=None)


def _aligned_ranges(index: Qubits, start: int, stop: int) -> Iterator[Qubits]:
    """Controls on the top bits of `index`, for blocks that tile the indices from `start` to before `stop`."""
    while start < stop:
        free = min((start & -start or stop).bit_length(), (stop - start).bit_length()) - 1
        yield reading(index[free:], start >> free)
        start += 1 << free
