"""One-qubit gates as Clifford and T gates: exactly where possible, or by Ross and Selinger's search."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlc.ir.gates import FIXED, IDENTITY, Unitary, dagger, euler_angles, product
from qlc.ir.routine import Routine
from qlc.model.diagnostics import CompilerBug, QlcError, missing_extra
from qlc.model.diagnostics.limits import figure
from qlc.model.diagnostics.progress import report_progress
from qlc.targets.rotations import EIGHTH, fewest_rotations, noise_for, wrapped
from qlc.targets.totals import unrolled_matrices

# In the order of time: "h", "x", and angles of rotations about z.
Word = tuple[str | float, ...]

_TO_Z: dict[str, Word] = {"rz": (), "rx": ("h",), "ry": (-2 * EIGHTH, "h")}
_EIGHTHS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
_LETTERS: dict[str, Word] = {"H": ("h",), "X": ("x",), "S": (2 * EIGHTH,), "T": (EIGHTH,), "W": ()}

# Fused runs hide exact gates on both sides of a rotation. They are found up to this many T gates a side.
_HIDDEN_T_GATES = 2

# A float holds neither a smaller error nor the angle that it would belong to.
_FINEST = 1e-13


class Approximation(NamedTuple):
    """exp(i phase) times the gates is within `error` of the matrix, in operator norm."""

    gates: list[str]
    phase: float
    error: float


def is_inexact(letter: str | float) -> bool:
    return not isinstance(letter, str) and letter / EIGHTH % 1 != 0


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
            found[dagger(matrix)] = _judged(_inverse(exact), dagger(matrix), is_close)
            found[matrix] = _judged(exact, matrix, is_close)
    spent = math.fsum(count * found[matrix].error for matrix, count in counts.items() if found[matrix].error)
    if spent > tolerance:
        raise CompilerBug(f"the approximations spent an error of {spent}, out of {tolerance}")
    return found, spent


@lru_cache(maxsize=1 << 16)
def word_for(matrix: Unitary, noise: float) -> Word:
    """The matrix up to a phase, with few rotations that need approximating."""
    plain: Word = ()
    for axis, angle in fewest_rotations(matrix, noise)[0]:
        plain += (*_TO_Z[axis], angle, *_inverse(_TO_Z[axis]))
    if sum(not isinstance(letter, str) and letter / EIGHTH % 2 != 0 for letter in plain) < 2:
        return plain
    return min((plain, *_between_exact_gates(matrix, noise)), key=_expense)


def _between_exact_gates(matrix: Unitary, noise: float) -> Iterable[Word]:
    """Forms L M R, with L and R exact and M an Euler form whose middle angle is exact too.

    That angle is the one between two axes on the Bloch sphere: L z, and the matrix's image of R^-1 z.
    """
    words, matrices, states, expense = _exact_axes()
    overlaps = abs(states.conj() @ np.reshape(matrix, (2, 2)) @ states.T) ** 2
    for exact_overlap in (1, 0.5, math.cos(EIGHTH / 2) ** 2):
        scores = np.where(abs(overlaps - exact_overlap) < 1e-11, expense, math.inf)
        left, right = divmod(int(scores.argmin()), len(words))
        if scores[left, right] < math.inf:
            _, last, middle, first = euler_angles(
                product(dagger(matrices[left]), product(matrix, matrices[right]))
            )
            turn = (*_TO_Z["ry"], wrapped(middle, noise), *_inverse(_TO_Z["ry"]))
            core = (
                (wrapped(first, noise), *turn, wrapped(last, noise))
                if wrapped(middle, noise)
                else (wrapped(first + last, noise),)
            )
            yield (*_inverse(words[right]), *core, *words[left])


@cache
def _exact_axes() -> tuple[list[Word], list[Unitary], NDArray[np.complex128], NDArray[np.float64]]:
    """For each axis that few T gates turn z into: the shortest word, its matrix and its image of |0>."""
    found: dict[tuple[float, ...], Word] = {}
    queue: list[Word] = [()]
    for word in queue:
        up, _, down, _ = _matrix(_names(word))
        cross = up.conjugate() * down
        axis = tuple(round(part, 9) for part in (cross.real, cross.imag, abs(up)))
        if _expense(word)[1] <= _HIDDEN_T_GATES and (
            axis not in found or _expense(word) < _expense(found[axis])
        ):
            found[axis] = word
            queue += [(*word, letter) for letter in ("h", "x", 2 * EIGHTH, -2 * EIGHTH, EIGHTH, -EIGHTH)]
    words = list(found.values())
    matrices = [_matrix(_names(word)) for word in words]
    expense = np.array([100.0 * _expense(word)[1] + len(word) for word in words])
    return words, matrices, np.array(matrices, complex)[:, ::2], expense[:, None] + expense


def _expense(word: Word) -> tuple[int, int, int]:
    return sum(map(is_inexact, word)), exact_t_gates(word), len(word)


def exact_t_gates(word: Word) -> int:
    """Those that are left beside the word's inexact rotations, once neighbouring rotations are merged."""
    return sum(not isinstance(letter, str) and letter / EIGHTH % 2 == 1 for letter in _merged(word))


def _merged(word: Word) -> list[str | float]:
    letters: list[str | float] = []
    for letter in word:
        if letters and letter == letters[-1] and isinstance(letter, str):
            letters.pop()
            continue
        if letters and not isinstance(letter, str) and not isinstance(letters[-1], str):
            letter = wrapped(letter + float(letters.pop()), 1e-14)
        if letter:
            letters.append(letter)
    return letters


def _inverse(word: Word) -> Word:
    return tuple(letter if isinstance(letter, str) else -letter for letter in reversed(word))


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
    return (*(word if angle > quarters else _inverse(word)), quarters)


@lru_cache(maxsize=1 << 16)
def _gridsynth(angle: float, error: float) -> Word:
    try:
        from pygridsynth.gridsynth import gridsynth_gates
    except ImportError:
        raise missing_extra("approximating rotations with Clifford and T gates", "clifford-t") from None
    # pygridsynth bounds the diamond norm, which is twice the operator norm.
    letters = gridsynth_gates(repr(angle), repr(min(2 * error, 0.2)), up_to_phase=True, seed=0)
    return tuple(letter for name in reversed(letters) for letter in _LETTERS[name])


def _names(exact: Word) -> list[str]:
    names: list[str] = []
    for letter in _merged(exact):
        names += (letter,) if isinstance(letter, str) else _EIGHTHS[round(letter / EIGHTH) % 8]
    return names


def _matrix(names: Sequence[str]) -> Unitary:
    matrix = IDENTITY
    for name in names:
        matrix = product(FIXED[name], matrix)
    return matrix


def _judged(exact: Word, matrix: Unitary, is_approximate: bool) -> Approximation:
    """The phase comes from determinants, since that of the gates is exactly a multiple of pi/4."""
    names = _names(exact)
    a, _, c, d = product(dagger(_matrix(names)), matrix)
    own = cmath.phase(matrix[0] * matrix[3] - matrix[1] * matrix[2]) / 2
    phase = own + round((cmath.phase(a + d) - own) / (EIGHTH / 2)) * EIGHTH / 2
    error = math.hypot(abs(a - cmath.exp(1j * phase)), abs(c))
    return Approximation(names, math.remainder(phase, math.tau), error if is_approximate else 0.0)
