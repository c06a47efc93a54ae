"""Putting a routine on a device: route it, spell it in the device's gates, count it and print it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qlc.ir.gates import Unitary
from qlc.ir.routine import Routine
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.targets.coupling import Coupling, chip_for
from qlc.targets.depth import depth
from qlc.targets.device import Device
from qlc.targets.dialects import DIALECTS
from qlc.targets.outline import outline
from qlc.targets.printer import printed
from qlc.targets.program import Definition
from qlc.targets.rotations import as_turns, noise_for, standard_gates

_STAY_HIERARCHICAL = "the target `generic`, without --flat or --coupling, writes what repeats only once"
_UNROUTED = "the circuit is not routed; to run it on a real chip, give that chip's pairs with --coupling"


@dataclass(frozen=True)
class Placed:
    """A routine as a device's program. `error` is what approximating rotations cost, in operator norm."""

    device: Device
    error: float
    warnings: tuple[str, ...]
    _program: Definition
    _labels: Sequence[int]
    _final: Sequence[int]

    @cached_property
    def layout(self) -> tuple[int, ...]:
        """The qubit of the text on which each logical qubit ends."""
        return tuple(self._labels[qubit] for qubit in self._final)

    @property
    def phase(self) -> float:
        """The routine is exp(i phase) times the text."""
        return math.tau * math.remainder(self._program.turns % 1, 1)

    @cached_property
    def resources(self) -> dict[str, int]:
        """Exact for the text without its measurements. A register counts in full."""
        is_physical = DIALECTS[self.device.dialect].has_physical_qubits
        return {
            "qubits": len(self._labels) if is_physical else max(self._labels) + 1,
            "gates": self._program.gates,
            "two_qubit_gates": self._program.two_qubit_gates,
            "depth": depth(self._program),
        }

    def text(self, comments: Iterable[str] = (), *, flat: bool = False, measure: bool = True) -> str:
        """With `measure`, bit k of `c` reads logical qubit k."""
        dialect = DIALECTS[self.device.dialect]
        flat = flat or not dialect.has_definitions
        if flat:
            UNROLLED_GATES.check(self._program.gates, "the flat circuit has", hint=_STAY_HIERARCHICAL)
        return printed(
            self._program,
            dialect,
            comments=[*comments, *(f"Note: {warning}." for warning in self.warnings)],
            preamble=[text for gate, text in dialect.declarations.items() if gate in self.device.gates],
            labels=self._labels,
            measured=self._final if measure else (),
            flat=flat,
        )


def place(
    routine: Routine,
    device: Device,
    *,
    coupling: Coupling | None = None,
    tolerance: float = 0.0,
    fixed: Sequence[int] = (),
) -> Placed:
    """`tolerance` is the error that approximation may spend, over the unrolled circuit.

    Routing chooses where each qubit starts, but those in `fixed` end where they started.
    """
    routine = routine if routine.width else replace(routine, width=1)
    chip = chip_for(device, coupling, routine.width)
    final: Sequence[int] = range(routine.width)
    labels = chip.labels[: routine.width]
    if chip.pairs and routine.cx_count:
        from qlc.targets.routing import routed

        UNROLLED_GATES.check(routine.step_count, "the circuit to route has", hint=_STAY_HIERARCHICAL)
        routine, labels, final = routed(routine, device, chip.pairs, fixed)
    warnings = (_UNROUTED,) if device.needs_coupling and not chip.pairs and routine.cx_count else ()
    if device.is_approximate:
        program, error = _in_clifford_t(routine, device, tolerance)
        return Placed(device, error, warnings, program, labels, final)
    program = _in_standard_gates(routine, device) if _is_standard(device) else _in_pulses(routine, device)
    return Placed(device, 0.0, warnings, program, labels, final)


def _is_standard(device: Device) -> bool:
    is_physical = DIALECTS[device.dialect].has_physical_qubits
    is_restricted = is_physical or device.discrete_rx
    return device.has_all("rx", "ry", "rz", "cx") and not device.continuous_entangler and not is_restricted


def _in_standard_gates(routine: Routine, device: Device) -> Definition:
    head, names, noise = DIALECTS[device.dialect].head, frozenset(device.gates), noise_for(routine.step_count)

    def spell(matrix: Unitary) -> tuple[list[str], float]:
        gates, phase = standard_gates(matrix, names, noise)
        return [head(gate) for gate in gates], as_turns(phase)

    return outline(routine, spell, head(("cx", ())))


def _in_clifford_t(routine: Routine, device: Device, tolerance: float) -> tuple[Definition, float]:
    from qlc.targets.clifford_t import approximations

    head = DIALECTS[device.dialect].head
    found, error = approximations(routine, tolerance)

    def spell(matrix: Unitary) -> tuple[list[str], float]:
        return [head((name, ())) for name in found[matrix].gates], as_turns(found[matrix].phase)

    return outline(routine, spell, head(("cx", ()))), error


def _in_pulses(routine: Routine, device: Device) -> Definition:
    from qlc.targets.native import native_program

    UNROLLED_GATES.check(
        routine.step_count, "before native gates, the flat circuit has", hint=_STAY_HIERARCHICAL
    )
    return native_program(routine, device)
