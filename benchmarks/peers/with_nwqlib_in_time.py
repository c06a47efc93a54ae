"""Prints the cost of NWQLib's LCHS solver on the two equations in time of `grids.py`, at the error 0.01.

    .venv-nwqlib/bin/python benchmarks/peers/with_nwqlib_in_time.py heat|advection BACKEND

BACKEND is NWQLib's way to evolve: `trotter`, `dense_exact` or `qsp_block_encoding`. The kernel and the
number of steps are tuned against the known answer, and the circuit is then simulated.
"""

import itertools
import sys

import numpy as np
from job import lowered
from nwqlib import LinearDynamics, solve
from nwqlib.algorithms import LCHS
from nwqlib.algorithms.lchs import resolve_lchs_coefficient_plan
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.linalg import expm
from tuning import TARGET, distance
from with_nwqlib import built_by

BANDS = {"heat": (-1, -1), "advection": (-1.5, -0.5)}
SIZE, TIME, MOST_STEPS, MOST_KERNELS = 16, 4, 32, 12
START = np.exp(-(((np.arange(SIZE) - 5) / 2) ** 2))


def named(name, **parameters):
    return {"implementation": name, "parameters": parameters}


def kernels(backend):
    shapes = [named("near_optimal_eq7", beta=beta) for beta in (0.5, 0.6, 0.62, 0.65, 0.7, 0.8)]
    for bits, lowest, shape in itertools.product((4, 5, 6), (-2, -1, 0), [named("cauchy_density"), *shapes]):
        grid = named("signed_binary_uniform", num_qubits=bits, lsb_position=lowest)
        yield {"lchs_kernel": shape, "k_quadrature": grid}
    if backend != "trotter":  # Trotter steps are far cheaper on the binary grids above.
        for c in 0.5, 1.0, 1.5:
            grid = {"k_quadrature": "symmetric_uniform_trapezoid", "approximation_tolerance": 0.8}
            yield {"lchs_kernel": named("low_somma_f2", c=c), **grid}


def chance(found, weight):
    return (np.linalg.norm(found) / np.linalg.norm(START) / weight) ** 2


def ranked_kernels(matrix, problem, expected, backend):
    """The kernels that meet the target under exact evolutions, with their index bits. The best come first."""
    real, imaginary, ranked = (matrix + matrix.T) / 2, (matrix - matrix.T) / 2j, []
    for kernel in kernels(backend):
        method = LCHS(**kernel)
        rule = resolve_lchs_coefficient_plan(problem, **{key: getattr(method, key) for key in kernel})
        evolved = [expm(-1j * TIME * (node * real + imaginary)) @ START for node in rule.nodes]
        found = np.array(rule.coefficients) @ evolved
        if distance(found, expected) <= TARGET:
            length = np.abs(rule.nodes).max() / chance(found, rule.coefficient_l1_norm)
            ranked.append(((len(rule.nodes) - 1).bit_length(), length, kernel))
    return [(bits, kernel) for bits, _, kernel in sorted(ranked, key=lambda each: each[:2])]


def trotter_choices(problem, expected, bits, kernel):
    """Bisects on the number of steps, and yields a rough cost with each choice that meets the target."""
    low, high = 0, MOST_STEPS
    while high - low > 1:
        steps = (low + high) // 2
        choice = {**kernel, "hamiltonian_evolution_backend": "trotter", "trotter_steps": steps}
        result = solve(problem, method=LCHS(**choice), execution="classical", progress=False)
        if distance(result.solution, expected) > TARGET:
            low = steps
        else:
            high, weight = steps, result.plan.reconstruction.coefficient_l1_norm
            yield steps * (bits + 2) / chance(result.solution, weight), choice


def tuned(matrix, problem, expected, backend):
    ranked = ranked_kernels(matrix, problem, expected, backend)
    if backend != "trotter":
        return {**ranked[0][1], "hamiltonian_evolution_backend": backend}
    choices = (
        each for kernel in ranked[:MOST_KERNELS] for each in trotter_choices(problem, expected, *kernel)
    )
    return min(choices, key=lambda each: each[0])[1]


def main(name, backend):
    below, above = BANDS[name]
    matrix = 2 * np.eye(SIZE) + below * np.eye(SIZE, k=-1) + above * np.eye(SIZE, k=1)
    problem, expected = LinearDynamics(A=matrix, initial_state=START, time=TIME), expm(-TIME * matrix) @ START
    choice = tuned(matrix, problem, expected, backend)
    result = lowered(built_by(problem, LCHS(max_select_work=10**11, max_qsp_degree=2000, **choice)))
    circuit = QuantumCircuit.from_qasm_str(result["qasm"])
    places = sum((np.arange(SIZE) >> bit & 1) << qubit for bit, qubit in enumerate(result["qubits"]))
    found = Statevector(circuit).data[places + sum(1 << qubit for qubit in result["ones"])]
    cx, success = circuit.count_ops()["cx"], np.linalg.norm(found) ** 2
    print(f"{cx:,} CX, error {distance(found, expected):.4f}, {cx / success:,.0f} CX per success")


if __name__ == "__main__":
    main(*sys.argv[1:])
