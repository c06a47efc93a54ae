"""NWQLib's solvers. They take the matrix itself, and find their own polynomial and phases.

The way `untuned` is its QSVT solver at the tolerance 0.01, with the encoding that it picks. The others are
`SOLVER:ENCODING` in NWQLib's names, tuned on a classical model. Dalzell's shortcut is not given the norm
of x, and guesses the square root of kappa. A tall matrix goes through its normal equations.
"""

import numpy as np
from job import Built, Job, serve
from numpy.polynomial.chebyshev import chebval
from nwqlib import LinearSystem, StateVector, plan, prepare
from nwqlib.algorithms import QLS
from nwqlib.algorithms.qls.host_planning import select_polynomial
from nwqlib.execution import ExecutionLimits
from scipy.linalg import block_diag
from tuning import TARGET, cheapest, transformed

STATE = StateVector(normalization="unit", global_phase="modulo_global_phase")
LIMITS = {"max_degree": 2000, "max_work": 10**12}


def accepted(job):
    """The same problem in a form that this way takes. Its Pauli encoding needs a Hermitian matrix."""
    matrix, vector, way = job
    if matrix.shape[0] > matrix.shape[1]:
        gram = matrix.conj().T @ matrix
        return Job((gram + gram.conj().T) / 2, matrix.conj().T @ vector, way)
    if way.endswith("pauli") and not np.array_equal(matrix, matrix.conj().T):
        return job.dilated()
    return job


def reflected(coefficients, matrix, vector, guess):
    """The successful branch of Dalzell's kernel reflection."""
    target = np.append(vector, 1) / 2**0.5
    projector = np.eye(len(target)) - np.outer(target, target.conj())
    _, values, right = np.linalg.svd(projector @ block_diag(matrix, 1 / guess))
    return (right.conj().T @ (chebval(values, coefficients) * right[:, -1]))[:-1]


def candidates(matrix, vector, solver, encoding):
    fixed = {"block_encoding_implementation": encoding, **LIMITS}
    system = LinearSystem(A=matrix, b=vector)
    facts = plan(system, method=QLS(epsilon_inv=0.9, **fixed), output=STATE).reconstruction
    scaled = matrix / facts.alpha, vector / np.linalg.norm(vector)
    guess = None if solver == "qsvt_inverse" else facts.polynomial_kappa**0.5
    for tolerance in np.geomspace(0.9, 0.002, 80):
        method = QLS(solver=solver, epsilon_inv=tolerance, encoded_solution_norm_estimate=guess, **fixed)
        polynomial = select_polynomial(method, facts.polynomial_kappa)
        coefficients = np.array(polynomial.coefficients) / polynomial.rescale
        branch = reflected(coefficients, *scaled, guess) if guess else transformed(coefficients, *scaled)
        yield method, len(coefficients) - 1, branch


def tune(job):
    matrix, vector, way = accepted(job)
    method = QLS(solver="qsvt_inverse", epsilon_inv=TARGET, **LIMITS)
    if way != "untuned":
        method = cheapest(candidates(matrix, vector, *way.split(":")), np.linalg.solve(matrix, vector))
    return LinearSystem(A=matrix, b=vector), method


def built_by(problem, method):
    planned = plan(problem, method=method, output=STATE, seed=1)
    limits = ExecutionLimits(max_simulation_qubits=26, max_synthesis_work=10**11)
    circuit = prepare(planned, limits=limits, progress=False).circuit(0)
    circuit.data = [gate for gate in circuit.data if not gate.name.startswith("save_")]
    reading = planned.experiments[0].observation.amplitudes
    ones = [qubit for qubit, bit in reading.success + reading.conditions if bit]
    return Built(circuit, list(reading.coordinates), ones)


if __name__ == "__main__":
    serve("nwqlib", tune, lambda _, settings: built_by(*settings), "untuned")
