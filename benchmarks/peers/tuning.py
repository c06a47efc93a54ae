"""Tunes a peer's polynomial against the known answer for one b, which favours the peer."""

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.fft import dct

TARGET = 0.01


def distance(found, expected):
    """The distance between the normalised vectors, up to a global phase."""
    overlap = abs(np.vdot(found, expected)) / np.linalg.norm(found) / np.linalg.norm(expected)
    return np.sqrt(max(0, 2 - 2 * overlap))


def cheapest(candidates, expected):
    """The setting with the fewest queries per success, among those that meet the target.

    Each candidate is a setting, its degree and its successful branch. They come in order of degree.
    """
    best_cost, best_degree, best = np.inf, np.inf, None
    for setting, degree, branch in candidates:
        if degree > 1.3 * best_degree + 4:
            break
        cost = degree / np.linalg.norm(branch) ** 2
        if distance(branch, expected) <= TARGET and cost < best_cost:
            best_cost, best_degree, best = cost, degree, setting
    if best is None:
        raise RuntimeError("no setting meets the target")
    return best


def transformed(coefficients, matrix, vector):
    """An odd polynomial of the singular values of the matrix's adjoint, applied to the vector."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return right.conj().T @ (chebval(values, coefficients) * (left.conj().T @ vector))


def least_singular_value(matrix):
    values = np.linalg.svd(matrix, compute_uv=False)
    return values[values > 1e-12].min()


def inverse_polynomial(gap, degree):
    """The odd p with the least largest |x p(x) - 1| on [gap, 1], scaled to the peak 0.99."""
    size = degree + 1
    nodes = np.cos(np.pi * (np.arange(size) + 0.5) / size)

    def residual(x):
        return np.cos(size // 2 * np.arccos((1 + gap**2 - 2 * x**2) / (1 - gap**2) + 0j)).real

    coefficients = dct((1 - residual(nodes) / residual(0.0)) / nodes)
    coefficients[::2] = 0
    return 0.99 * coefficients / np.abs(np.fft.rfft(coefficients, 64 * size).real).max()


def tuned_polynomial(matrix, vector):
    """The Chebyshev coefficients that most cheaply invert a matrix of norm at most 1 on this vector."""
    gap = least_singular_value(matrix)
    polynomials = (inverse_polynomial(gap, degree) for degree in range(1, 40_000, 2))
    candidates = ((each, len(each) - 1, transformed(each, matrix, vector)) for each in polynomials)
    return cheapest(candidates, np.linalg.pinv(matrix) @ vector)
