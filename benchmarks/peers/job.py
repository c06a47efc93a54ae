"""The peers' side of the benchmark: read a job from standard input, time it, and write the result.

A job has the matrix's adjoint (as `terms` of a linear combination, or else as `entries`), the normalised
`vector` and the Chebyshev `coefficients` of an odd polynomial. Each term has a weight and either Pauli
`letters` by qubit, or a `step` to add to some `bits`. Qubit 0 is the least significant.
"""

import json
import sys
import time

import numpy as np


def complex_array(pairs):
    values = np.array(pairs) @ [1, 1j]
    return values if values.imag.any() else values.real


def serve(build):
    """`build` returns a Qiskit circuit and its solution qubits. A tiny job first warms its caches up."""
    from qiskit import qasm2, transpile

    warm_up, job = json.load(sys.stdin)
    build(warm_up)
    print("STARTED", flush=True)
    start = time.process_time()
    circuit, qubits = build(job)
    seconds = time.process_time() - start
    lowered = transpile(circuit, basis_gates=["u3", "cx"], optimization_level=2, seed_transpiler=0)
    places = lowered.layout.final_index_layout() if lowered.layout else range(lowered.num_qubits)
    result = {"seconds": seconds, "qasm": qasm2.dumps(lowered), "qubits": [places[qubit] for qubit in qubits]}
    print("\n" + json.dumps(result))
