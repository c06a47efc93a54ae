"""Qrisp's block encodings and its QSVT, which finds its own phases."""

import numpy as np
import qrisp
from job import complex_array, serve
from qrisp.algorithms.gqsp import QSVT
from qrisp.block_encodings import BlockEncoding


def unitary(term):
    def on_system(system):
        for qubit, letter in term.get("letters", {}).items():
            getattr(qrisp, letter)(system[int(qubit)])
        if angle := np.angle(complex(*term["weight"])):
            qrisp.gphase(angle, system[0])

    def with_leak(leak, system):
        if term.get("step"):
            qubits = [*(system[bit] for bit in term["bits"]), leak[0]]
            qrisp.fourier_adder(term["step"] % 2 ** len(qubits), qubits)
        on_system(system)

    return on_system if "letters" in term else with_leak


def build(job):
    vector, terms = complex_array(job["vector"]), job["terms"]
    leaks = [qrisp.QuantumBool()] if any("step" in term for term in terms) else []
    weights = np.abs(complex_array([term["weight"] for term in terms]))
    encoding = BlockEncoding.from_lcu(weights, list(map(unitary, terms)), num_ops=1 + len(leaks))
    encoding = BlockEncoding(encoding.alpha, [*encoding._anc_templates, *leaks], encoding.unitary)
    solver = QSVT(encoding, np.array(job["coefficients"]), kind="Chebyshev", parity="odd", rescale=False)
    system = qrisp.QuantumFloat(len(vector).bit_length() - 1)
    if np.count_nonzero(vector) == 1:
        system[:] = int(np.flatnonzero(vector)[0])
    else:
        qrisp.prepare(system, vector)
    flags = solver.apply(system)
    circuit = system.qs.compile()
    del flags  # Qrisp frees a register once nothing refers to it.
    places = {qubit.identifier: place for place, qubit in enumerate(circuit.qubits)}
    return circuit.to_qiskit(), [places[qubit.identifier] for qubit in system]


if __name__ == "__main__":
    serve(build)
