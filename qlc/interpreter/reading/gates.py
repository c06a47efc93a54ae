"""The gates that a program may use without defining them. The first operand is the most significant."""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable, Iterator, Mapping
from functools import cache, lru_cache, partial
from math import cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qlc.interpreter.algebra import product
from qlc.interpreter.circuit import Amplitudes, Gate, GateStep, Operator


class Definition(NamedTuple):
    """A gate's name stands for this: how it is called, and its operator for given angles."""

    parameters: int
    width: int
    build: Callable[..., Operator]


def _matrix(rows: ArrayLike) -> Amplitudes:
    return np.array(rows, dtype=np.complex128)


_I, _X = _matrix([[1, 0], [0, 1]]), _matrix([[0, 1], [1, 0]])
_Y, _Z = _matrix([[0, -1j], [1j, 0]]), _matrix([[1, 0], [0, -1]])
_H = _matrix((_X + _Z) * sqrt(0.5))
_SX = _matrix([[0.5 + 0.5j, 0.5 - 0.5j], [0.5 - 0.5j, 0.5 + 0.5j]])


def _dense(matrix: ArrayLike, controls: int = 0) -> Gate:
    block = _matrix(matrix)
    if not controls:
        return Gate(block[None])
    return Gate(_matrix([np.eye(len(block))] * (2**controls - 1) + [block]))


def _diagonal(*entries: complex) -> Gate:
    return Gate(_matrix(entries).reshape(-1, 1, 1))


def _phases(*angles: float) -> Gate:
    return _diagonal(*[exp(1j * angle) for angle in angles])


def _rotation(axis: ArrayLike, angle: float) -> Amplitudes:
    pauli = _matrix(axis)
    return _matrix(cos(angle / 2) * np.eye(len(pauli)) - 1j * sin(angle / 2) * pauli)


def _equator(longitude: float) -> Amplitudes:
    return _matrix([[0, exp(-1j * longitude)], [exp(1j * longitude), 0]])


def _euler(theta: float, phi: float, lam: float, phase: float = 0.0) -> list[list[complex]]:
    """The textbook one-qubit gate, times exp(i phase)."""
    c, s = cos(theta / 2) * exp(1j * phase), sin(theta / 2) * exp(1j * phase)
    return [[c, -exp(1j * lam) * s], [exp(1j * phi) * s, exp(1j * phi) * exp(1j * lam) * c]]


def _rx(angle: float) -> list[list[complex]]:
    return [[cos(angle / 2), -1j * sin(angle / 2)], [-1j * sin(angle / 2), cos(angle / 2)]]


def _ry(angle: float) -> list[list[complex]]:
    return [[cos(angle / 2), -sin(angle / 2)], [sin(angle / 2), cos(angle / 2)]]


def _exchange(stay: complex, move: complex) -> list[list[complex]]:
    return [[1, 0, 0, 0], [0, stay, move, 0], [0, move, stay, 0], [0, 0, 0, 1]]


def _zz(angle: float) -> Gate:
    return _phases(-angle / 2, angle / 2, angle / 2, -angle / 2)


def _in_parts(*parts: GateStep) -> Gate:
    """A two-qubit gate that remembers its parts."""
    step: GateStep = (_dense(np.eye(4)), (0, 1))
    for part in parts:
        step = product(step, part)
    whole = Gate(step[0].table)
    whole.parts = parts
    return whole


def _molmer_sorensen(first: float, second: float, angle: float) -> Gate:
    """exp(-i angle A(first) A(second) / 2), where A is an axis on the equator."""
    bases = [_H @ np.diag([1, exp(-1j * longitude)]) for longitude in (first, second)]
    return _in_parts(
        *[(_dense(basis), (wire,)) for wire, basis in enumerate(bases)],
        (_zz(angle), (0, 1)),
        *[(_dense(basis.conj().T), (wire,)) for wire, basis in enumerate(bases)],
    )


def _canonical_interaction(xx: float, yy: float, zz: float) -> Gate:
    """exp(-i (xx XX + yy YY + zz ZZ) / 2)."""
    parts = *_molmer_sorensen(0, 0, xx).parts, *_molmer_sorensen(pi / 2, pi / 2, yy).parts
    return _in_parts(*parts, (_zz(zz), (0, 1)))


def _echoed_cross_resonance() -> Gate:
    """(XI - YX) / sqrt(2)."""
    return _in_parts((Gate(_matrix([_rx(pi / 2), _rx(-pi / 2)])), (0, 1)), (_dense(_X), (0,)))


# Aliases share a line. `U`, `u2` and `u3` carry the global phases of the OpenQASM 3 specification.
_STANDARD: dict[str, Callable[..., Gate]] = {
    "U": lambda theta, phi, lam: _dense(_euler(theta, phi, lam, theta / 2)),
    "u3": lambda theta, phi, lam: _dense(_euler(theta, phi, lam, -phi / 2 - lam / 2)),
    "u2": lambda phi, lam: _dense(_euler(pi / 2, phi, lam, -phi / 2 - lam / 2)),
    "gphase": lambda angle: _phases(angle),
    "id i": lambda: _diagonal(1, 1),
    "x": lambda: _dense(_X),
    "y": lambda: _dense(_Y),
    "z": lambda: _diagonal(1, -1),
    "h": lambda: _dense(_H),
    "s": lambda: _diagonal(1, 1j),
    "sdg si": lambda: _diagonal(1, -1j),
    "t": lambda: _phases(0, pi / 4),
    "tdg ti": lambda: _phases(0, -pi / 4),
    "sx v": lambda: _dense(_SX),
    "rx": lambda angle: _dense(_rx(angle)),
    "ry": lambda angle: _dense(_ry(angle)),
    "rz Rz": lambda angle: _phases(-angle / 2, angle / 2),
    "p phase u1 phaseshift": lambda angle: _phases(0, angle),
    "cx CX cnot": lambda: _dense(_X, 1),
    "cy": lambda: _dense(_Y, 1),
    "cz": lambda: _diagonal(1, 1, 1, -1),
    "ch": lambda: _dense(_H, 1),
    "cp cphase cu1 cphaseshift": lambda angle: _phases(0, 0, 0, angle),
    "crx": lambda angle: _dense(_rx(angle), 1),
    "cry": lambda angle: _dense(_ry(angle), 1),
    "crz": lambda angle: _phases(0, 0, -angle / 2, angle / 2),
    "cu": lambda theta, phi, lam, phase: _dense(_euler(theta, phi, lam, phase), 1),
    "swap": lambda: _dense(_exchange(0, 1)),
    "ccx ccnot": lambda: _dense(_X, 2),
    "cswap": lambda: _dense(_exchange(0, 1), 1),
}

# Names from qelib1.inc, hqslib1.inc, Qiskit, Amazon Braket and the hardware vendors.
_VENDORS: dict[str, Callable[..., Gate]] = {
    "u": lambda theta, phi, lam: _dense(_euler(theta, phi, lam)),
    "cu3": lambda theta, phi, lam: _dense(_euler(theta, phi, lam), 1),
    "sxdg vi": lambda: _dense(_SX.conj()),
    "u0": lambda duration: _diagonal(1, 1),
    "cs": lambda: _diagonal(1, 1, 1, 1j),
    "csdg": lambda: _diagonal(1, 1, 1, -1j),
    "csx cv": lambda: _dense(_SX, 1),
    "c3x": lambda: _dense(_X, 3),
    "c3sqrtx": lambda: _dense(_SX, 3),
    "c4x": lambda: _dense(_X, 4),
    "rccx": lambda: Gate(_matrix([_I, _I, _Z, _Y])),
    "rc3x": lambda: Gate(_matrix([_I] * 6 + [1j * _Z, 1j * _Y])),
    "cphaseshift00": lambda angle: _phases(angle, 0, 0, 0),
    "cphaseshift01": lambda angle: _phases(0, angle, 0, 0),
    "cphaseshift10": lambda angle: _phases(0, 0, angle, 0),
    "rxx xx": lambda angle: _molmer_sorensen(0, 0, angle),
    "ryy yy": lambda angle: _molmer_sorensen(pi / 2, pi / 2, angle),
    "rzz zz RZZ": _zz,
    "ZZ": lambda: _zz(pi / 2),
    "Rxxyyzz": _canonical_interaction,
    "xy": lambda angle: _dense(_exchange(cos(angle / 2), 1j * sin(angle / 2))),
    "iswap": lambda: _dense(_exchange(0, 1j)),
    "pswap": lambda angle: _dense(_exchange(0, exp(1j * angle))),
    "ecr": _echoed_cross_resonance,
    "gpi": lambda phi: _dense(_equator(phi)),
    "gpi2": lambda phi: _dense(_rotation(_equator(phi), pi / 2)),
    "prx U1q r": lambda angle, phi: _dense(_rotation(_equator(phi), angle)),
    "ms": _molmer_sorensen,
}

# OpenQASM 2 leaves global phases open. These are the ones that Qiskit reads.
_VERSION_2: dict[str, Callable[..., Gate]] = {
    "U u3": _VENDORS["u"],
    "u2": lambda phi, lam: _dense(_euler(pi / 2, phi, lam)),
}


def _labelled(name: str, build: Callable[..., Gate], *angles: float) -> Gate:
    gate = build(*angles)
    gate.label = (name, angles)
    return gate


class _BuiltInGates(Mapping[str, Definition]):
    """A definition is made when it is first looked up, since making them all outlasts a small program."""

    def __init__(self, builds: dict[str, Callable[..., Gate]]) -> None:
        self._builds = builds
        self._lines = {name: names for names in builds for name in names.split()}
        self._definition = cache(self._new_definition)

    def __getitem__(self, name: str) -> Definition:
        return self._definition(self._lines[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def _new_definition(self, names: str) -> Definition:
        build = self._builds[names]
        parameters = build.__code__.co_argcount
        labelled = lru_cache(4096)(partial(_labelled, names.split()[0], build))
        return Definition(parameters, build(*[0.0] * parameters).width, labelled)


@lru_cache(2)
def built_in_gates(version: int) -> Mapping[str, Definition]:
    return _BuiltInGates(_STANDARD | _VENDORS | (_VERSION_2 if version == 2 else {}))
