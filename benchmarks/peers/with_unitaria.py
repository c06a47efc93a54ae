"""unitaria's `Pseudoinverse`, with its tolerance loosened as far as the known answer allows.

The ways are its block encodings: `matrix`, which takes the entries, and `shifts`, a sum of increments.
"""

from functools import reduce
from operator import add, and_

import unitaria as ut
from job import Built, serve
from qiskit import QuantumCircuit
from qiskit.circuit import library
from terms import shift_terms
from tuning import least_singular_value, tuned_polynomial


def band(diagonal, up, down):
    bits = len(up.bits)
    shift = ut.Increment(bits=bits + 1)
    total = diagonal * ut.Identity(dim=2 ** (bits + 1)) + (up.weight * shift + down.weight * shift.adjoint())
    return total[: 2**bits, : 2**bits]


def encoded(job):
    if job.way == "matrix":
        return ut.ConstantMatrix(job.matrix)
    centre, *steps = shift_terms(job.matrix)
    axes = list(zip(steps[::2], steps[1::2], strict=True))[::-1]
    terms = []
    for place, axis in enumerate(axes):
        factors = [ut.Identity(dim=2 ** len(up.bits)) for up, _ in axes]
        factors[place] = band(centre.weight / len(axes), *axis)
        terms.append(reduce(and_, factors))
    return reduce(add, terms)


def tune(job):
    """The condition number, and the tolerance at which unitaria takes the tuned degree."""
    alpha = float(encoded(job).normalization)
    gap = least_singular_value(job.matrix) / alpha
    degree = len(tuned_polynomial(job.matrix / alpha, job.vector)) - 1
    return 1 / gap, 2 / gap / alpha * ((1 - gap) / (1 + gap)) ** (degree / 2)


def to_qiskit(source):
    """Copies a tequila circuit gate for gate. Qiskit synthesises the gates with several controls."""
    circuit = QuantumCircuit(source.n_qubits)
    for gate in source._tq_circuit.gates:
        name, controls, targets = gate.name, list(gate.control), list(gate.target)
        angles = [float(gate.parameter)] if hasattr(gate, "parameter") else []
        if name == "GlobalPhase":
            name, controls, targets = "Phase", controls[:-1], controls[-1:]
        name = {"Phase": "Phase", "SWAP": "Swap"}.get(name, name.upper())
        operation = getattr(library, f"{name}Gate")(*angles)
        if controls:
            operation = operation.control(len(controls), annotated=False)
        for wires in [targets] if name == "Swap" else [[target] for target in targets]:
            circuit.append(operation, controls + wires)
    return circuit


def build(job, settings):
    node = ut.Pseudoinverse(encoded(job), *settings)
    if job.vector[1:].any():
        node = node @ ut.ConstantVector(job.vector)
    basis = [int(state) for state in node.subspace_out.enumerate_basis()]
    qubits = [basis[1 << bit].bit_length() - 1 for bit in range((len(basis) - 1).bit_length())]
    return Built(to_qiskit(node.circuit()), qubits)


if __name__ == "__main__":
    serve("unitaria", tune, build, "matrix")
