"""Runs the drivers in peers/, each in its own environment, and judges their circuits."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from peers.job import Built, lowered
from peers.terms import shift_terms
from peers.tuning import distance

import qlc
from qlc.grammar import parse_file

DRIVERS, SUITE = Path(__file__).parent / "peers", Path(__file__).parent / "suite"


class Run(NamedTuple):
    """A run that timed out has its limit as `seconds`. One that was only timed has no circuit's figures."""

    peer: str
    way: str
    seconds: float
    version: str = ""
    qubits: int = 0
    cx: int = 0
    success: float = 0
    error: float = np.inf
    timed_out: bool = False

    @property
    def cx_per_success(self):
        return self.cx / self.success if self.success else None


class DriverError(RuntimeError):
    """A peer refused a problem, or failed on it."""


def system(name):
    """The matrix and the vector of a problem in the suite."""
    task = parse_file(SUITE / f"{name}.qlc").task
    return task.matrix.dense(), task.vector.dense()


def qsvt_ways(matrix):
    """The block encodings of PennyLane and Qrisp that suit the matrix. Shifts are wasted on two rows."""
    if len(matrix) > 2 and shift_terms(matrix):
        return [("pennylane", "shifts"), ("qrisp", "fourier")]
    ways = [("pennylane", "pauli"), ("qrisp", "pauli")]
    return [*ways, ("pennylane", "fable")] if np.isrealobj(matrix) and max(matrix.shape) <= 8 else ways


def run_peer(peer, way, matrix, vector, python, limit, is_counted=True):
    """`limit` is the seconds that the peer and Qiskit may take after the tuning."""
    vector = vector / np.linalg.norm(vector)
    job = {"matrix": _pairs(matrix), "vector": _pairs(vector), "way": way, "is_counted": is_counted}
    try:
        result = _result([python, DRIVERS / f"with_{peer}.py"], job, limit)
    except subprocess.TimeoutExpired:
        return Run(peer, way, limit, timed_out=True)
    figures = _judged(result, np.linalg.pinv(matrix) @ vector) if is_counted else ()
    return Run(peer, way, result["seconds"], result["version"], *figures)


def _pairs(values):
    return np.stack([np.real(values), np.imag(values)], axis=-1).tolist()


def _result(command, job, limit):
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as errors:
        json.dump(job, given)
        given.seek(0)
        # Unbuffered, so that waiting for the first line reads nothing beyond it.
        with subprocess.Popen(
            command, bufsize=0, stdin=given, stdout=subprocess.PIPE, stderr=errors
        ) as child:
            try:
                output = child.communicate(timeout=limit)[0] if b"STARTED\n" in child.stdout else b""
                child.wait()
            finally:
                child.kill()
        if child.returncode:
            errors.seek(0)
            raise DriverError((errors.read().strip() or "it was killed").splitlines()[-1])
    return json.loads(output.splitlines()[-1])


def _judged(result, expected):
    """The circuit's qubits, its CX gates, its chance of success and its error."""
    if "unrolled" in result:
        from qiskit import QuantumCircuit

        circuit = QuantumCircuit.from_qasm_str(result["unrolled"])
        result = lowered(Built(circuit, result["qubits"], result["ones"]))
    state = qlc.simulate(result["qasm"]).final
    indices, amplitudes = state.postselect(result["qubits"] + result["ones"])
    branch = np.zeros((2 ** len(result["ones"]), 2 ** len(result["qubits"])), complex)
    branch.flat[indices] = amplitudes
    found = branch[-1, : len(expected)]
    return state.qubits, result["qasm"].count("\ncx "), np.linalg.norm(found) ** 2, distance(found, expected)
