"""Trying a program with the tensor engine, whose state may be far too long to list."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qlc.answers.checking.trial import Input, Margins, Readout, Trial
from qlc.interpreter import Approximation, Program, final_state
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Problem
from qlc.model.windows import Entries
from qlc.reference import Reference
from qlc.reference.grids import CELL_BITS, GridAnswer, NoReference, cell_bits, grid_answer

if TYPE_CHECKING:
    from qlc.interpreter.engines.tensor.state import TensorState

# The engine aims to discard this share of the precision. It usually stays well below its aim.
TRUNCATION_SHARE = 0.15
_USUAL_AMPLITUDE, _FINEST = 0.3, 1e-13
# A vector with no more entries is answered near them, or whole.
_FEW_ENTRIES = 1 << 14
_VARIED_CELLS = 1 << 20


def tensor_trial(
    program: Program, problem: Problem, readout: Readout, given: Input | None, reference: Reference
) -> Trial:
    """The classical answer comes first, so that no time is spent on a run that cannot be judged."""
    check_measurements(program)
    exact = _classical_answer(problem, given, reference)
    size = exact.norm if isinstance(exact, GridAnswer) else norm(exact.values)
    if not size:
        raise QlcError("the exact answer is zero, so it has no state", problem.vector_span)
    factor = abs(readout.factor or 0) * (given.vector.norm if given else 1)
    # A qubit that is never measured must stay, since failed runs would otherwise look successful.
    read = program.measured.values() if program.has_results else range(program.qubits)
    zeros, precision = set(read).difference(readout.qubits), problem.options.precision

    def attempt(amplitude: float) -> Trial:
        tolerance = TRUNCATION_SHARE * precision * amplitude
        state = tensor_state(program, readout.inputs, given, tolerance, zeros)
        return _compared(state, exact, readout, given)

    amplitude = min(1.0, size / factor) if factor else _USUAL_AMPLITUDE
    trial = attempt(amplitude)
    least, most = trial.error_bounds
    is_open = least <= precision < most and trial.scaled_error_bounds.least <= 2 * precision
    if is_open and 4 * trial.relative_truncation > most - precision:
        with suppress(LimitError):
            return attempt(min(amplitude, trial.amplitude) / 20)
    return trial


def check_measurements(program: Program) -> None:
    if program.in_full:
        raise LimitError(
            "the tensor engine cannot follow a program that erases qubits by measurement",
            hint="run the same problem for the target `generic`, or on a smaller grid",
        )


def tensor_state(
    program: Program, inputs: Sequence[int], given: Input | None, tolerance: float, zeros: Collection[int]
) -> TensorState:
    from qlc.interpreter.engines.tensor.state import TensorState

    report_progress("interpret")
    approximation = Approximation(max(tolerance, _FINEST), zeros)
    initial = given.on(inputs) if given else None
    return TensorState.of(final_state(program, initial=initial, engine="tensor", approximation=approximation))


def _classical_answer(problem: Problem, given: Input | None, reference: Reference) -> Entries | GridAnswer:
    vector = given.vector if given else problem.task.vector
    source = getattr(problem.task, "source", None)
    if given or max(each.entry_count for each in (vector, source) if each) <= _FEW_ENTRIES:
        return reference.answer(vector)
    try:
        found = grid_answer(problem)
    except NoReference:
        if problem.task.dimension > 1 << CELL_BITS:
            raise
        return reference.answer(vector)
    if problem.task.dimension > found.values.size:
        return found
    if found.error > problem.options.precision / 100:
        return reference.answer(vector)
    return Entries(np.arange(found.values.size), found.values.ravel())


def _compared(
    state: TensorState, exact: Entries | GridAnswer, readout: Readout, given: Input | None
) -> Trial:
    report_progress("compare")
    qubits, grid, margins = readout.qubits, None, Margins(truncation=state.truncation)
    if isinstance(exact, GridAnswer):
        grid, cells = exact, Cells.of(exact.sizes, len(qubits))
        kept = [qubits[bit] for bit in cells.bits]
        values = state.cell_sums(kept, set(qubits[: cells.width]).difference(kept))
        found, (exact, rest, error) = Entries(np.arange(len(values)), values), cells.coefficients(grid)
        margins = margins._replace(exact=rest, reference=grid.error + error)
    elif len(qubits) <= CELL_BITS:
        return Trial(Entries(*state.postselect(qubits)), exact, readout, given, state, margins)
    else:
        found = Entries(exact.indices, state.amplitudes(qubits, exact.indices))
    weight = state.probability(dict.fromkeys(set(range(state.qubits)).difference(qubits), 0))
    margins = margins._replace(found=math.sqrt(max(1e-300, weight - norm(found.values) ** 2)))
    return Trial(found, exact, readout, given, state, margins, grid)


class Cells(NamedTuple):
    """A cell is all the indices that agree on `bits`, which are the top ones of each axis."""

    bits: list[int]
    width: int

    @classmethod
    def of(cls, sizes: Sequence[int], width: int) -> Cells:
        tops = [(math.prod(sizes[k:]) - 1).bit_length() for k in range(len(sizes))]
        bits = {
            bit for top, count in zip(tops, cell_bits(sizes), strict=True) for bit in range(top - count, top)
        }
        return cls(sorted(bits), tops[0])

    def coefficients(self, x: GridAnswer) -> tuple[Entries, float, float]:
        """One for each cell, the norm of what varies within cells, and the coefficients' relative error.

        The last two are estimated from a pair of points in each cell, on opposite sides of its centre.
        """
        corners = np.zeros(1, np.int64)
        for bit in self.bits:
            corners = np.append(corners, corners + (1 << bit))
        inner = (1 << self.width) - 1 - int(corners[-1])
        middle = sum(1 << bit for bit in range(self.width) if (inner >> bit & 3) == 1)
        values, root = x.at(corners + middle), math.sqrt(2.0 ** (self.width - len(self.bits)))
        rng = np.random.default_rng(1)
        chosen = (
            np.arange(len(values))
            if len(values) <= _VARIED_CELLS
            else rng.integers(len(values), size=_VARIED_CELLS)
        )
        offsets: Array = rng.integers(1 << self.width, size=len(chosen)) & inner
        one, other = (x.at(corners[chosen] + each) for each in (offsets, inner - offsets))
        share = root * math.sqrt(len(values) / len(chosen)) / 2
        error = share * norm(one + other - 2 * values[chosen]) / x.norm
        return Entries(np.arange(len(values)), root * values), share * norm(one - other), error
