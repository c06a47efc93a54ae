"""One-qubit gates as 2x2 matrices, and the table of their names.

A matrix is a tuple (a, b, c, d), row by row: at this size plain Python beats NumPy tenfold.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import lru_cache

Unitary = tuple[complex, complex, complex, complex]

# Entries and angles below this are rounding noise.
NEGLIGIBLE = 1e-13

_ROOT_HALF = math.sqrt(0.5)

IDENTITY: Unitary = (1, 0, 0, 1)
X: Unitary = (0, 1, 1, 0)
Y: Unitary = (0, -1j, 1j, 0)
Z: Unitary = (1, 0, 0, -1)
H: Unitary = (_ROOT_HALF, _ROOT_HALF, _ROOT_HALF, -_ROOT_HALF)
S: Unitary = (1, 0, 0, 1j)
T: Unitary = (1, 0, 0, _ROOT_HALF * (1 + 1j))
SX: Unitary = (0.5 + 0.5j, 0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j)


def rx(angle: float) -> Unitary:
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return cos, -1j * sin, -1j * sin, cos


def ry(angle: float) -> Unitary:
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return cos, -sin, sin, cos


def rz(angle: float) -> Unitary:
    half = cmath.exp(0.5j * angle)
    return half.conjugate(), 0, 0, half


def p(angle: float) -> Unitary:
    return 1, 0, 0, cmath.exp(1j * angle)


def product(later: Unitary, earlier: Unitary) -> Unitary:
    a, b, c, d = later
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def dagger(matrix: Unitary) -> Unitary:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def times_phase(matrix: Unitary, factor: complex) -> Unitary:
    a, b, c, d = matrix
    return a * factor, b * factor, c * factor, d * factor


FIXED: dict[str, Unitary] = {
    "x": X,
    "y": Y,
    "z": Z,
    "h": H,
    "s": S,
    "sdg": dagger(S),
    "t": T,
    "tdg": dagger(T),
    "sx": SX,
}
ROTATIONS: dict[str, Callable[[float], Unitary]] = {"rx": rx, "ry": ry, "rz": rz, "p": p}


def euler_angles(matrix: Unitary) -> tuple[float, float, float, float]:
    """(phase, last, middle, first) such that matrix = exp(i phase) rz(last) ry(middle) rz(first)."""
    a, b, c, d = matrix
    phase = cmath.phase(a * d - b * c) / 2
    unphase = cmath.exp(-1j * phase)
    total, difference = cmath.phase(d * unphase), cmath.phase(c * unphase)
    return phase, total + difference, 2 * math.atan2(abs(c), abs(a)), total - difference


def angle_about_y(matrix: Unitary) -> float | None:
    """The angle, if the matrix is exactly a rotation about y."""
    a, b, c, d = matrix
    return 2 * math.atan2(c.real, a.real) if a == d and b == -c and not a.imag and not c.imag else None


@lru_cache(maxsize=4096)
def diagonalised(matrix: Unitary) -> tuple[float, float, Unitary]:
    """(phase, angle, basis) such that matrix = exp(i phase) basis rz(angle) basis^dagger."""
    a, b, c, d = matrix
    phase = cmath.phase(a * d - b * c) / 2
    unphase = cmath.exp(-1j * phase)
    a, c = a * unphase, c * unphase
    if abs(c) < NEGLIGIBLE:
        return phase, -2 * cmath.phase(a), IDENTITY
    # The rotation's axis, times sin(angle / 2), is (-c.imag, c.real, -a.imag).
    angle = 2 * math.atan2(math.hypot(abs(c), a.imag), a.real)
    return phase, angle, product(p(cmath.phase(1j * c)), ry(math.atan2(abs(c), -a.imag)))
