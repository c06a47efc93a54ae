"""Phase factors for quantum signal processing, by the nonlinear Fourier transform.

The polynomial is completed by Weiss' method (Alexis, Lin, Mnatsakanyan, Thiele, Wang, arXiv:2407.05634)
and the transform inverted by divide and conquer (Ni, Sarkar, Ying, Lin, arXiv:2505.12615).

With R = [[x, s], [s, -x]] and s = sqrt(1 - x^2), the d phases of a polynomial f of degree d satisfy

    f(x) = Re exp(i phases[0]) <0| R exp(i phases[1] Z) R ... exp(i phases[d-1] Z) R |0>.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array, padded
from qlc.model.diagnostics import CompilerBug
from qlc.model.diagnostics.progress import report_progress
from qlc.passes.polynomials.chebyshev import fast_size, peak

SKETCHED_DEGREE = 8
_STRIPPED_DIRECTLY = 192
_LONGEST_TRANSFORM = 1 << 25


class Phases(NamedTuple):
    """The angles for a polynomial. `residual` bounds the distance between it and what they give."""

    angles: Array
    degree: int
    residual: float

    @classmethod
    def sketched(cls, degree: int, omitted: int | None = None) -> Phases:
        """A few arbitrary angles, for a circuit that is only counted. An even number is left out."""
        omitted = (degree - SKETCHED_DEGREE + 1) // 2 * 2 if omitted is None else omitted
        return cls(1 / np.arange(2.0, 2 + degree - omitted), degree, 0.0)

    @property
    def omitted(self) -> int:
        return max(0, self.degree - len(self.angles))


def ceiling(degree: int) -> float:
    """How near to 1 a polynomial may come. The nearer it is, the longer the completion takes."""
    return 0.999 if degree < 2000 else 0.99


def find_phases(coefficients: Array, tolerance: float = 1e-10) -> Phases:
    """Find and check the phases of a real polynomial that is even or odd, and below 1 in size."""
    degree = len(coefficients) - 1
    if degree <= 1:
        return Phases(np.array([math.acos(np.clip(coefficients[-1], -1, 1))]), degree, 0.0)
    if degree > 2000:
        report_progress("finding phases")
    # On the unit circle, f(cos t) = b(exp(2it)) exp(-i degree t).
    b = np.concatenate([coefficients[:0:-1], 2 * coefficients[:1], coefficients[1:]])[::2] / 2
    count = degree // 2 + 1
    half, _ = _strip(np.stack([_completion(b, tolerance / 8), b])[:, :count], needs_transfer=False)
    symmetric = np.concatenate([half, half[: degree + 1 - count][::-1]])
    angles = symmetric[:-1] - np.pi / 2
    angles[0] = 2 * symmetric[0] + (degree - 2) % 4 * np.pi / 2
    residual = peak(realised(angles) - coefficients)
    if not residual <= max(tolerance, 4e-15 * degree):
        raise CompilerBug(f"the phases of a polynomial of degree {degree} miss it by {residual:.3g}")
    return Phases(angles, degree, residual)


def find_turns(coefficients: Array) -> Phases:
    """Angles t with which Ry(2 t[0]) diag(1, z) Ry(2 t[1]) ... Ry(2 t[d]) holds a real polynomial of z.

    It must be below 1 in size on the unit circle, and is the entry that takes 0 to 1 (Motlagh and Wiebe,
    arXiv:2308.01501). `residual` bounds the distance on that circle.
    """
    angles, _ = _strip(np.stack([_completion(coefficients, 1e-13), coefficients]), needs_transfer=False)
    column = np.zeros((2, len(angles)))
    column[0, 0] = 1
    for angle in angles[::-1].tolist():
        column[1] = np.roll(column[1], 1)
        column = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]) @ column
    return Phases(angles, len(angles) - 1, float(np.abs(column[1] - coefficients).sum()))


def realised(angles: Array) -> Array:
    """The Chebyshev coefficients that the angles give, by multiplying out in a tree.

    With x = cos t and z = exp(2it), R exp(it) = (Z + iX) / 2 + z (Z - iX) / 2.
    """
    degree = len(angles)
    reflection = np.array([[[1, 1], [1j, -1j]], [[1j, -1j], [-1, -1]]]) / 2
    factors = np.exp(1j * np.outer([1, -1], angles))[:, None, :, None] * reflection[:, :, None, :]
    while factors.shape[2] > 1:
        if factors.shape[2] % 2:
            one = padded(np.eye(2)[:, :, None, None], 2, 2, 1, factors.shape[3])
            factors = np.concatenate([factors, one], axis=2)
        # Both have the degree n, so a transform of length 2n folds the top term onto the first.
        length = 2 * (factors.shape[3] - 1)
        top = _times(factors[:, :, 0::2, -1], factors[:, :, 1::2, -1])
        spectra = np.fft.fft(factors, length)
        products = np.fft.ifft(_times(spectra[:, :, 0::2], spectra[:, :, 1::2]))
        factors = np.concatenate([products, top[..., None]], 3)
        factors[..., 0] -= top
    corner = factors[0, 0, 0, : degree + 1].real
    return np.bincount(np.abs(2 * np.arange(degree + 1) - degree), corner)


def _times(left: Array, right: Array) -> Array:
    """Products of 2x2 matrices held in the first two axes."""
    return np.asarray(left[:, :1] * right[:1] + left[:, 1:] * right[1:])


def _completion(b: Array, tolerance: float) -> Array:
    """The polynomial a with no zero in the unit disc and |a|^2 + |b|^2 = 1 on the circle."""
    size = fast_size(max(1024, 16 * len(b)))
    while True:
        cepstrum = np.fft.irfft(np.log1p(-(np.abs(np.fft.rfft(b, size)) ** 2)), size)[: size // 2]
        # Aliasing shows at the far end of the cepstrum, which decays geometrically.
        early, late = (np.abs(cepstrum[k * size // 8 - len(b) : k * size // 8]).max() for k in (2, 4))
        wanted = max(tolerance / math.sqrt(len(b)), 1e-16)
        if late <= wanted or size >= _LONGEST_TRANSFORM:
            break
        growth = 1 + math.log(late / wanted) / max(1.0, 2 * math.log(early / late))
        size = min(fast_size(int(size * min(8.0, 1.2 * growth))), _LONGEST_TRANSFORM)
    # The first terms of an exponential need only the first terms of its argument.
    cepstrum[0] /= 2
    size = min(size, fast_size(16 * len(b)))
    return np.asarray(np.fft.irfft(np.exp(np.fft.rfft(cepstrum[: len(b)], size)), size)[: len(b)])


def _strip(pair: Array, needs_transfer: bool = True) -> tuple[Array, Array]:
    """Peel one angle for each coefficient. The transfer matrix takes the pair to z^n times what is left."""
    count = pair.shape[1]
    if count <= _STRIPPED_DIRECTLY:
        return _strip_directly(pair)
    half, size = count // 2, fast_size(count + 1)
    early, first = _strip(pair[:, :half])
    spectrum = np.fft.rfft(first, size)
    rest = np.fft.irfft((spectrum * np.fft.rfft(pair, size)).sum(axis=1), size)[:, half:count]
    late, second = _strip(rest, needs_transfer)
    if needs_transfer:
        second = np.fft.irfft(_times(np.fft.rfft(second, size), spectrum), size)[:, :, : count + 1]
    return np.concatenate([early, late]), second


def _strip_directly(pair: Array) -> tuple[Array, Array]:
    """Peel angles one by one. A row joins the transfer matrix's to the pair's, so one product does."""
    count = pair.shape[1]
    start = 2 * (count + 1)
    rows = np.concatenate([padded(np.eye(2)[:, :, None], 2, 2, count + 1).reshape(2, start), pair], axis=1)
    angles, rotation = np.empty(count), np.empty((2, 2))
    for k in range(count):
        angles[k] = angle = math.atan2(rows[1, start + k], rows[0, start + k])
        cos, sin = math.cos(angle), math.sin(angle)
        rotation[0, 0], rotation[0, 1], rotation[1, 0], rotation[1, 1] = cos, sin, -sin, cos
        rows = rotation @ rows
        rows[0, 1:] = rows[0, :-1]
        rows[0, 0] = 0
    return angles, rows[:, :start].reshape(2, 2, count + 1)
