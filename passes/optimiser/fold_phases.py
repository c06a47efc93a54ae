"""Add up the phase gates that act on the same parity of qubits (Amy, Maslov and Mosca, arXiv:1303.2042).

Each wire carries a parity of earlier values, and a gate that mixes 0 with 1 starts a new value. A value is a
random 128-bit label and a parity is their XOR, so a step takes constant time.
"""

from __future__ import annotations

import random

from qlc.ir.gates import X, product
from qlc.ir.routine import CX, Routine, Single, Step
from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.rewriting import NOISE, qubits_of, with_steps

# Moving a phase out of a Toffoli can leave its target in superposition for long, and a wide circuit
# can be verified only while its state is sparse.
_WIDEST = 26


def fold_phases(routine: Routine) -> Routine:
    if routine.width > _WIDEST:
        return routine
    labels = random.Random(0)
    # The lowest bit says that the wire holds the parity's complement.
    parities = [labels.getrandbits(128) for _ in range(routine.width)]
    first_seen: dict[int, tuple[int, Single, int]] = {}
    folded: dict[int, Step | None] = {}
    for index, step in enumerate(routine.steps):
        if type(step) is CX:
            parities[step.target] ^= parities[step.control]
        elif type(step) is not Single:
            for qubit in qubits_of(step):
                parities[qubit] = labels.getrandbits(128)
        else:
            qubit, (a, b, c, d) = step
            flips = abs(a) < NOISE
            if not flips and abs(b) >= NOISE:
                parities[qubit] = labels.getrandbits(128)
            elif (parity := parities[qubit] >> 1) in first_seen and not (flips and b == c == 1):
                place, host, complemented = first_seen[parity]
                phases = (c, b) if flips else (a, d)
                low, high = phases if complemented == parities[qubit] & 1 else phases[::-1]
                host = Single(host.qubit, product((low, 0, 0, high), host.matrix))
                first_seen[parity] = place, host, complemented
                folded[place], folded[index] = host, Single(qubit, X) if flips else None
            parities[qubit] ^= flips
            # Any one-qubit gate can take on the later phases of the parity that it leaves.
            if parities[qubit] >> 1 not in first_seen:
                first_seen[parities[qubit] >> 1] = index, step, parities[qubit] & 1
    if not folded:
        return routine
    steps = [new for index, step in enumerate(routine.steps) if (new := folded.get(index, step)) is not None]
    return cancel_gates(with_steps(routine, steps))
