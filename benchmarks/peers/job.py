"""The peers' side of the benchmark: read a job from standard input, time it, and write the result.

A job has a matrix, a normalised vector and a `way`, which is one of those in the driver's docstring.
Qubit 0 is the least significant. Each driver runs in its peer's own environment, which does not have qlc.
"""

import json
import sys
import time
from importlib.metadata import version
from typing import NamedTuple

import numpy as np


class Job(NamedTuple):
    matrix: np.ndarray
    vector: np.ndarray
    way: str

    @property
    def qubits(self):
        return (max(self.matrix.shape) - 1).bit_length()

    def padded(self):
        pads = [(0, 2**self.qubits - size) for size in self.matrix.shape]
        return Job(np.pad(self.matrix, pads), np.pad(self.vector, pads[0]), self.way)

    def dilated(self):
        """The Hermitian system whose solution is x followed by zeros."""
        matrix, vector, way = self.padded()
        return Job(
            np.block([[0 * matrix, matrix.conj().T], [matrix, 0 * matrix]]),
            np.append(0 * vector, vector),
            way,
        )


class Built(NamedTuple):
    """A run of the Qiskit `circuit` succeeds if `ones` read 1, and all other qubits but `qubits` read 0."""

    circuit: object
    qubits: list
    ones: tuple = ()


def complex_array(pairs):
    values = np.array(pairs) @ [1, 1j]
    return values if values.imag.any() else values.real


def lowered(built):
    """The text of the circuit in CX and one-qubit gates, as Qiskit 2 optimises it at level 2."""
    from qiskit import qasm2, transpile

    circuit = transpile(built.circuit, basis_gates=["u", "cx"], optimization_level=2, seed_transpiler=1)
    places = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    qubits, ones = ([places[qubit] for qubit in group] for group in (built.qubits, built.ones))
    return {"qasm": qasm2.dumps(circuit), "qubits": qubits, "ones": ones}


def serve(package, tune, build, warm_up_way, export=lowered):
    """Times `build(job, tune(job))`, without the tuning. A tiny job first warms the peer's caches up."""
    given = json.load(sys.stdin)
    job = Job(complex_array(given["matrix"]), complex_array(given["vector"]), given["way"])
    warm_up = Job(np.array([[1, 0.5], [0.5, 1]]), np.array([0.6, 0.8]), warm_up_way)
    build(warm_up, tune(warm_up))
    settings = tune(job)
    print("\nSTARTED", flush=True)
    start = time.process_time()
    built = build(job, settings)
    result = {"version": version(package), "seconds": time.process_time() - start}
    print("\n" + json.dumps(result | export(built) if given["is_counted"] else result))
