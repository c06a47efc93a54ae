"""The Fourier transform of any length M, in O(log^2 M) gates.

Since 2 j k = j^2 + k^2 - (k - j)^2, it is a convolution with a chirp (Bluestein). On a longer ring of 2^n
points, the chirp's symbol at the frequency t in [0, 1) is a sum of its aliases exp(i pi M (t + s)^2).
Those with s = -1 and 0 reach every k - j. The next two fade out by Daubechies' polynomial, so that the
kernel stays right where it is used. The weights total 3, and two oblivious rounds of amplification with
matched phases (Long, quant-ph/0106071) lift that third to 1.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.model.arrays import Array, qubits_for
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.fourier import fourier_transform
from qlc.passes.synthesis.logic import all_of, below

FLATNESSES = range(1, 9)
_ROUNDS = 2
_MATCHED_PHASE = 2 * math.asin(3 * math.sin(math.pi / (4 * _ROUNDS + 2)))
# Amplification multiplies an error in the block by at most its number of uses.
_USES = 2 * _ROUNDS + 1
# Past this length the kernel's error is not computed, but taken to fall as slowly as it may.
_LONGEST_CHECKED = 2048
_LEAST_KERNEL_ERROR = 1e-15


def ring_bits(length: int) -> int:
    """Size the convolution's ring. The kernel spans 4 M points, and may wrap onto those not used."""
    return qubits_for(3 * length + length // 8)


@cache
def chirp_transform(length: int, start: int, flatness: int) -> Block:
    """Take j in [start, start + M) to the sum over k of exp(2 pi i j k / M) |k>, each k with a fixed phase.

    j and k are in two's complement on the first qubits, and k starts at -(M // 2). The others end at 0.
    """
    c = Builder("any_length_fourier")
    ring, flags, half = c.register(ring_bits(length)), c.register(3), length // 2
    index, convolution = ring[: qubits_for(length)], _convolution(length, flatness)
    mark = _mark(length, c.width)
    add_constant(c, index, -start)
    _quadratic_phase(c, index, [Fraction(1 << k) for k in range(len(index))], Fraction(1, length))
    for k, qubit in enumerate(index):
        c.phase(_half_turns(Fraction(-2 * half << k, length)), qubit)
    c.call(convolution, (*ring, *flags))
    with c.repeated(_ROUNDS):
        for is_inverse in True, False:
            c.call(mark)
            c.call(convolution, inverse=is_inverse)
    add_constant(c, index, -half)
    return c.block()


@cache
def chirp_error(length: int, flatness: int) -> float:
    """A bound on the transform's error, in operator norm."""
    if length > _LONGEST_CHECKED:
        # The fade starts about 1 / sqrt(M) from what is used, and is flat to the order 2 * flatness.
        decay = (_LONGEST_CHECKED / length) ** flatness
        return 2 * chirp_error(_LONGEST_CHECKED, flatness) * decay + _LEAST_KERNEL_ERROR
    size = 1 << ring_bits(length)
    steps, fade = np.arange(size), _fade(flatness, np.arange(size) / size)
    weights = {-2: 1 - fade, -1: 1.0, 0: 1.0, 1: fade}
    symbol = sum(
        weight * np.exp(1j * np.pi * (length * (steps + s * size) ** 2 % (2 * size**2) / size**2))
        for s, weight in weights.items()
    )
    gaps = np.arange(1 - length, length)
    chirp = np.exp(-1j * np.pi * (gaps**2 % (2 * length) / length - 0.25)) / math.sqrt(length)
    wrong = np.fft.ifft(symbol)[gaps] - chirp
    # A Toeplitz matrix is a corner of the circulant that has its bands.
    return _USES * float(np.abs(np.fft.fft(wrong, 2 * length)).max()) / 3


def _convolution(length: int, flatness: int) -> Block:
    c = Builder("chirp")
    ring, (is_outer, is_negative, side) = c.register(ring_bits(length)), c.register(3)
    frequency = ring[::-1]
    places = [Fraction(1 << k, 1 << len(ring)) for k in range(len(ring))]
    with c.within() as act:
        c.call(fourier_transform(len(ring), reversed_output=True), ring)
        for k, angle in enumerate(_fade_turns(flatness)):
            for place, qubit in zip(places, frequency, strict=True) if k else ():
                c.phase(_half_turns(place), qubit, side)
            c.ry(angle, side)
        # Three branches choose between the aliases 0 and -1, -1 and 0, and 1 and -2.
        c.ry(2 * math.asin(math.sqrt(1 / 3)), is_outer)
        c.h(is_negative, ~is_outer)
        c.x(is_negative, side)
        c.x(is_outer, is_negative)
        act()
        bits = (*frequency, is_outer, is_negative)
        _quadratic_phase(c, bits, [*places, Fraction(1), Fraction(-2)], Fraction(length))
    return c.block()


def _mark(length: int, width: int) -> Block:
    """The matched phase, on an index below the length with every other qubit at 0."""
    c = Builder("in_window", width)
    bits = length.bit_length()
    with c.within() as act:
        holds = all_of(c, (below(c, tuple(range(bits)), length), *reading(tuple(range(bits, width)))), 2)
        act()
        c.phase(_MATCHED_PHASE, *holds)
    return c.block()


def _quadratic_phase(c: Builder, qubits: Qubits, places: list[Fraction], rate: Fraction) -> None:
    """Apply exp(i pi rate v^2), where v is the sum of the places whose qubits are 1."""
    for i, j in combinations_with_replacement(range(len(qubits)), 2):
        c.phase(_half_turns(rate * places[i] * places[j] * (1 if i == j else 2)), *{qubits[i], qubits[j]})


def _half_turns(count: Fraction) -> float:
    return math.pi * float((count + 1) % 2 - 1)


def _fade(flatness: int, t: Array) -> Array:
    """Compute the fade as the gates give it. It falls from 1 at t = 0 to 0 at t = 1."""
    low, high = np.ones(len(t), complex), np.zeros(len(t), complex)
    for angle in _fade_turns(flatness):
        cos, sin, high = math.cos(angle / 2), math.sin(angle / 2), high * np.exp(1j * np.pi * t)
        low, high = cos * low - sin * high, sin * low + cos * high
    return np.asarray(np.abs(low) ** 2)


@cache
def _fade_turns(flatness: int) -> list[float]:
    """Rotations that, with diag(1, exp(i pi t)) between them, leave a qubit at 0 with the fade's chance.

    The amplitudes are the two filters of Daubechies' wavelet, and the rotations are their lattice.
    """
    polynomial = [math.comb(flatness - 1 + k, k) for k in reversed(range(flatness))]
    middles = 1 - 2 * np.roots(polynomial).astype(complex)
    zeros = middles - np.sqrt(middles**2 - 1)
    low = np.poly([*np.where(np.abs(zeros) < 1, zeros, 1 / zeros), *[-1] * flatness]).real
    low /= low.sum()
    pair, angles = np.stack([low, low[::-1] * (-1) ** np.arange(len(low))]), []
    while pair.shape[1]:
        angles.append(angle := math.atan2(pair[1, 0], pair[0, 0]))
        pair = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]) @ pair
        pair = np.stack([pair[0, :-1], pair[1, 1:]])
    return [2 * angle for angle in reversed(angles)]
