"""One-qubit gates as Clifford and T gates: exactly where possible, or by Ross and Selinger's search."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

from qlc.ir.gates import Unitary, dagger, product
from qlc.ir.rotations import EIGHTH, noise_for
from qlc.ir.routine import Routine
from qlc.ir.words import Word, gate_names, inverse_word, is_inexact, matrix_of, word_for
from qlc.model.diagnostics import CompilerBug, QlcError, missing_extra
from qlc.model.diagnostics.limits import figure
from qlc.model.diagnostics.progress import report_progress
from qlc.targets.totals import unrolled_matrices

_LETTERS: dict[str, Word] = {"H": ("h",), "X": ("x",), "S": (2 * EIGHTH,), "T": (EIGHTH,), "W": ()}

# A float holds neither a smaller error nor the angle that it would belong to.
_FINEST = 1e-13
# One search takes as long as building about this many gates.
_GATES_PER_SEARCH = 600


class Approximation(NamedTuple):
    """exp(i phase) times the gates is within `error` of the matrix, in operator norm."""

    gates: list[str]
    phase: float
    error: float


def can_be_approximated(routine: Routine, tolerance: float, most_gates: float) -> bool:
    """Whether the rotations can meet the tolerance, in no more time than building so many gates takes."""
    counts, noise = unrolled_matrices(routine), noise_for(routine.step_count)
    inexact = {matrix: sum(map(is_inexact, word_for(matrix, noise))) for matrix in counts}
    rotations = sum(counts[matrix] * number for matrix, number in inexact.items())
    return sum(inexact.values()) * _GATES_PER_SEARCH <= most_gates and rotations <= tolerance / _FINEST


def approximations(routine: Routine, tolerance: float) -> tuple[dict[Unitary, Approximation], float]:
    """Gates for each matrix and its inverse, and the total error. Equal shares of it need fewest T gates."""
    counts, noise = unrolled_matrices(routine), noise_for(routine.step_count)
    words = {matrix: word_for(matrix, noise) for matrix in counts}
    rotations = sum(counts[matrix] * sum(map(is_inexact, word)) for matrix, word in words.items())
    if rotations and not rotations <= tolerance / _FINEST:
        raise QlcError(
            f"an error of {tolerance:.3g} is too little to approximate {figure(rotations)} rotations",
            hint="ask for a coarser precision; `qlc estimate` counts T gates without synthesising",
        )
    found: dict[Unitary, Approximation] = {}
    for done, (matrix, word) in enumerate(words.items()):
        report_progress("approximating rotations", done / len(words))
        if matrix not in found:
            exact = _approximated(word, tolerance / max(rotations, 1))
            is_close = any(map(is_inexact, word))
            found[dagger(matrix)] = _judged(inverse_word(exact), dagger(matrix), is_close)
            found[matrix] = _judged(exact, matrix, is_close)
    spent = math.fsum(count * found[matrix].error for matrix, count in counts.items() if found[matrix].error)
    if spent > tolerance:
        raise CompilerBug(f"the approximations spent an error of {spent}, out of {tolerance}")
    return found, spent


def _approximated(word: Word, error: float) -> Word:
    exact: Word = ()
    for letter in word:
        exact += _rotation(float(letter), error) if is_inexact(letter) else (letter,)
    return exact


def _rotation(angle: float, error: float) -> Word:
    """Angles that differ by their sign or by quarter turns share one search."""
    nearest = round(angle / EIGHTH) * EIGHTH
    if abs(angle - nearest) < error:
        return (nearest,)
    quarters = round(angle / (2 * EIGHTH)) * 2 * EIGHTH
    # The margin leaves room for rounding the angle, which lets near copies of it share too.
    word = _gridsynth(round(abs(angle - quarters), 14), 0.9 * error)
    return (*(word if angle > quarters else inverse_word(word)), quarters)


@lru_cache(maxsize=1 << 16)
def _gridsynth(angle: float, error: float) -> Word:
    try:
        from pygridsynth.gridsynth import gridsynth_gates
    except ImportError:
        raise missing_extra("approximating rotations with Clifford and T gates", "clifford-t") from None
    # pygridsynth bounds the diamond norm, which is twice the operator norm.
    letters = gridsynth_gates(repr(angle), repr(min(2 * error, 0.2)), up_to_phase=True, seed=0)
    return tuple(letter for name in reversed(letters) for letter in _LETTERS[name])


def _judged(exact: Word, matrix: Unitary, is_approximate: bool) -> Approximation:
    """The phase comes from determinants, since that of the gates is exactly a multiple of pi/4."""
    names = gate_names(exact)
    a, _, c, d = product(dagger(matrix_of(names)), matrix)
    own = cmath.phase(matrix[0] * matrix[3] - matrix[1] * matrix[2]) / 2
    phase = own + round((cmath.phase(a + d) - own) / (EIGHTH / 2)) * EIGHTH / 2
    error = math.hypot(abs(a - cmath.exp(1j * phase)), abs(c))
    return Approximation(names, math.remainder(phase, math.tau), error if is_approximate else 0.0)
