"""Putting a routine on a device."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from qlc.ir.gates import Unitary
from qlc.ir.routine import Routine
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.targets.depth import depth
from qlc.targets.device import Device
from qlc.targets.dialects import DIALECTS
from qlc.targets.outline import outline
from qlc.targets.printer import printed
from qlc.targets.program import Definition
from qlc.targets.rotations import as_turns, standard_gates


@dataclass(frozen=True)
class Placed:
    device: Device
    program: Definition
    layout: tuple[int, ...]
    error: float = 0.0

    @property
    def phase(self) -> float:
        return math.tau * math.remainder(self.program.turns % 1, 1)

    @cached_property
    def resources(self) -> dict[str, int]:
        return {
            "qubits": len(self.layout),
            "gates": self.program.gates,
            "two_qubit_gates": self.program.two_qubit_gates,
            "depth": depth(self.program),
        }

    def text(self, comments: Iterable[str] = (), *, flat: bool = False, measure: bool = True) -> str:
        if flat:
            UNROLLED_GATES.check(self.program.gates, "the flat circuit has")
        return printed(
            self.program,
            DIALECTS[self.device.dialect],
            comments=comments,
            preamble=(),
            register=len(self.layout),
            measured=self.layout if measure else (),
            flat=flat,
        )


def place(
    routine: Routine,
    device: Device,
    *,
    coupling: object = None,
    tolerance: float = 0.0,
    fixed: Sequence[int] = (),
) -> Placed:
    if coupling is not None:
        raise QlcError("routing is not available")
    dialect, names = DIALECTS[device.dialect], frozenset(device.gates)

    def spell(matrix: Unitary) -> tuple[list[str], float]:
        gates, phase = standard_gates(matrix, names)
        return [dialect.head(gate) for gate in gates], as_turns(phase)

    return Placed(device, outline(routine, spell, "cx"), tuple(range(routine.width)))
