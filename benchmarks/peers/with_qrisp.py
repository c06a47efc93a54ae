"""Qrisp's block encodings and its QSVT, which finds its own phases.

The ways are linear combinations: `pauli`, or shifts by the adder `fourier` or `gidney`.
"""

import numpy as np
import qrisp
from job import Built, serve
from qrisp.algorithms.gqsp import QSVT
from qrisp.block_encodings import BlockEncoding
from terms import alpha, pauli_terms, shift_terms
from tuning import tuned_polynomial


def tune(job):
    """The terms of the matrix's adjoint, and the polynomial."""
    matrix, vector, way = job.padded()
    terms = (pauli_terms if way == "pauli" else shift_terms)(matrix.conj().T)
    return terms, tuned_polynomial(matrix / alpha(terms), vector)


def unitary(term, way):
    def on_system(system):
        for qubit, letter in (term.letters or {}).items():
            getattr(qrisp, letter.lower())(system[qubit])
        if angle := np.angle(term.weight):
            qrisp.gphase(angle, system[0])

    def with_leak(leak, system):
        if term.step:
            qubits = [*(system[bit] for bit in term.bits), leak[0]]
            getattr(qrisp, f"{way}_adder")(term.step % 2 ** len(qubits), qubits)
        on_system(system)

    return on_system if way == "pauli" else with_leak


def build(job, settings):
    vector, (terms, polynomial) = job.padded().vector, settings
    leaks = [] if job.way == "pauli" else [qrisp.QuantumBool()]
    weights, unitaries = np.abs([term.weight for term in terms]), [unitary(term, job.way) for term in terms]
    encoding = BlockEncoding.from_lcu(weights, unitaries, num_ops=1 + len(leaks))
    encoding = BlockEncoding(encoding.alpha, [*encoding._anc_templates, *leaks], encoding.unitary)
    solver = QSVT(encoding, polynomial, kind="Chebyshev", parity="odd", rescale=False)
    system = qrisp.QuantumFloat(job.qubits)
    if np.count_nonzero(vector) == 1:
        system[:] = int(np.flatnonzero(vector)[0])
    else:
        qrisp.prepare(system, vector)
    flags = solver.apply(system)
    circuit = system.qs.compile()
    del flags  # Qrisp frees a register once nothing refers to it.
    places = {qubit.identifier: place for place, qubit in enumerate(circuit.qubits)}
    return Built(circuit.to_qiskit(), [places[qubit.identifier] for qubit in system])


if __name__ == "__main__":
    serve("qrisp", tune, build, "pauli")
