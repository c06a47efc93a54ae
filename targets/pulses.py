"""One-qubit gates as the fewest native pulses.

A pulse turns about an axis on the equator. Rotations about z are not applied where they stand: each qubit
carries them along as its frame, which only shifts the axes of later pulses.
"""

from __future__ import annotations

import cmath
import math
from functools import partial
from typing import NamedTuple

from qlc.ir import gates
from qlc.ir.gates import Unitary, product
from qlc.ir.rotations import NOISE, NamedGate, wrapped
from qlc.model.diagnostics import CompilerBug
from qlc.targets.device import Device

_QUARTER = math.pi / 2


class Pulse(NamedTuple):
    """rz(axis) rx(angle) rz(-axis)."""

    angle: float
    axis: float


class Drive(NamedTuple):
    """Stands for exp(i phase) rz(frame) times the gates, to within `error` in operator norm."""

    gates: list[NamedGate]
    frame: float
    phase: float
    error: float


class Pulser:
    """An angle within `negligible` of a multiple of pi/4 counts as that multiple."""

    def __init__(self, device: Device, negligible: float) -> None:
        self._set, self._has_rz = device.one_qubit_set, device.has_all("rz")
        self._wrapped = partial(wrapped, noise=negligible)
        self._has_x = device.has_all("x")
        self._has_any_angle = len(self._set) == 1 or ("rx" in self._set and not device.discrete_rx)
        self._has_half_turn = self._has_x or "sx" not in self._set

    def drive(self, matrix: Unitary, frame: float, settle: bool) -> Drive:
        """Gates for `matrix` times rz(frame). To settle is to leave no frame."""
        whole = product(matrix, gates.rz(frame))
        pulses, frame = self._pulses(whole)
        if self._set in (("u",), ("u3",)):
            named, frame = self._as_one_gate(pulses, frame, settle)
        elif "rz" in self._set:
            named, frame = self._about_x(pulses, frame)
        else:
            if settle and frame and not self._has_rz:
                # A half turn reverses the frame that it follows, and its axis can then take that up.
                pulses, frame = self._pulses(product(gates.X, whole))
                pulses, frame = [*pulses, Pulse(math.pi, -frame / 2)], 0.0
            named = [self._about_any_axis(pulse) for pulse in pulses]
        if settle and frame:
            named, frame = [*named, ("rz", (frame,))], 0.0
        return Drive(named, frame, *_phase_and_error(whole, named, frame))

    def _pulses(self, matrix: Unitary) -> tuple[list[Pulse], float]:
        """The pulses, and the rotation about z that follows them."""
        _, last, middle, first = gates.euler_angles(matrix)
        middle = self._wrapped(middle)
        if not middle:
            return [], self._wrapped(first + last)
        if middle == math.pi:
            half_turn = [Pulse(math.pi, _QUARTER + (last - first) / 2)]
            return half_turn if self._has_half_turn else [half_turn[0]._replace(angle=_QUARTER)] * 2, 0.0
        if middle == _QUARTER or self._has_any_angle:
            return [Pulse(middle, _QUARTER - first)], self._wrapped(first + last)
        # ry(middle) = rx(-pi/2) rz(middle) rx(pi/2)
        pulses = [Pulse(_QUARTER, -first), Pulse(_QUARTER, math.pi - first - middle)]
        return pulses, self._wrapped(first + middle + last)

    def _as_one_gate(self, pulses: list[Pulse], frame: float, settle: bool) -> tuple[list[NamedGate], float]:
        """Write a pulse and its frame as u3(theta, phi, lambda), which is rz(phi) ry(theta) rz(lambda)."""
        if not pulses and not (settle and frame):
            return [], frame
        angle, axis = pulses[0] if pulses else Pulse(0.0, _QUARTER)
        first = self._wrapped(_QUARTER - axis)
        return [(self._set[0], (angle, self._wrapped(frame - first), first))], 0.0

    def _about_any_axis(self, pulse: Pulse) -> NamedGate:
        if "prx" in self._set:
            # AQT takes no negative axis.
            return "prx", (pulse.angle, self._wrapped(pulse.axis) % math.tau)
        return "gpi" if pulse.angle == math.pi else "gpi2", (self._wrapped(pulse.axis),)

    def _about_x(self, pulses: list[Pulse], frame: float) -> tuple[list[NamedGate], float]:
        """Turn each pulse's axis onto x with an rz gate."""
        named: list[NamedGate] = []
        turned = 0.0
        for angle, axis in pulses:
            if angle == math.pi:
                named.append(("x", ()) if self._has_x else ("rx", (angle,)))
                turned = 2 * axis - turned
                continue
            turn = self._wrapped(turned - axis)
            if turn == math.pi and "rx" in self._set:
                turn, angle, axis = 0.0, -angle, axis + math.pi
            if turn:
                named.append(("rz", (turn,)))
            named.append(("rx", (angle,)) if "rx" in self._set else ("sx", ()))
            turned = axis
        return named, self._wrapped(frame + turned)


def _phase_and_error(matrix: Unitary, named: list[NamedGate], frame: float) -> tuple[float, float]:
    made = gates.IDENTITY
    for gate in named:
        made = product(_matrix_of(gate), made)
    a, b, _, d = product(gates.dagger(product(gates.rz(frame), made)), matrix)
    if abs(a + d) < 2 - 1000 * NOISE:
        raise CompilerBug(f"the pulses {named} do not make the gate {matrix}")
    error = math.hypot(abs(a - d) / 2, abs(b))
    return cmath.phase(a + d), error if error > 4 * NOISE else 0.0


def _matrix_of(gate: NamedGate) -> Unitary:
    name, angles = gate
    if name in gates.FIXED:
        return gates.FIXED[name]
    if name in gates.ROTATIONS:
        return gates.ROTATIONS[name](*angles)
    if name in ("u", "u3"):
        turn = gates.rz if name == "u3" else gates.p
        return product(turn(angles[1]), product(gates.ry(angles[0]), turn(angles[2])))
    a, b, c, d = gates.X if name == "gpi" else gates.rx(_QUARTER if name == "gpi2" else angles[0])
    axis = cmath.exp(1j * angles[-1])
    return a, b / axis, c * axis, d
