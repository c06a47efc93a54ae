"""What noise does to a run: shots that each meet their own, and the mixed state that they are drawn from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.examiner import Backend
from qlc.answers.checking.trial import Input
from qlc.answers.measuring.statistics import Tally
from qlc.interpreter import Program, noisy_block, noisy_shots
from qlc.model.arrays import norm
from qlc.model.windows import Entries

# A density matrix's entries, plus an overhead, times the gates that pass over them. This is some seconds.
_MOST_DENSITY_WORK = 1e9
_OVERHEAD = 10_000
_WIDEST_DENSITY = 11


class Mixture(NamedTuple):
    """Of the postselected state under noise. The infidelity is 1 - <x| rho |x>, for the exact x."""

    infidelity: float
    success_probability: float


@dataclass(frozen=True)
class NoisyRun:
    """A `circuit` is the part of the report that describes a program."""

    backend: Backend
    given: Input | None

    def tally(
        self,
        program: Program,
        circuit: Mapping[str, Any],
        inputs: Sequence[int],
        shots: int,
        rng: np.random.Generator,
    ) -> Tally:
        held = circuit["solution_qubits"]
        qubits = [*held, *(qubit for qubit in circuit["measured_qubits"] if qubit not in held)]
        counts = noisy_shots(program, qubits, shots, seed=int(rng.integers(2**62)), **self._keywords(inputs))
        return Tally({value: times for value, times in counts.items() if not value >> len(held)}, shots)

    def mixture(self, program: Program, circuit: Mapping[str, Any], exact: Entries) -> Mixture | None:
        """None where the density matrix would take too long."""
        width, held = len(circuit["measured_qubits"]), circuit["solution_qubits"]
        gates = circuit["resources"]["gates" if self.backend.name == "aer" else "two_qubit_gates"]
        if program.in_full or width > _WIDEST_DENSITY or gates * (4**width + _OVERHEAD) > _MOST_DENSITY_WORK:
            return None
        block, x = noisy_block(program, held, **self._keywords(held)), exact.dense(1 << len(held))
        success, unit = float(np.trace(block).real), x / norm(x)
        return Mixture(max(0.0, 1 - float(np.vdot(unit, block @ unit).real) / (success or 1)), success)

    def _keywords(self, inputs: Sequence[int]) -> dict[str, Any]:
        return {
            "two_qubit_error": self.backend.two_qubit_error,
            "initial": self.given.on(inputs) if self.given else None,
            "backend": self.backend.name,
            "backend_options": self.backend.options,
        }
