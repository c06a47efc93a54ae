"""Times the tensor engine against quimb and Aer's `matrix_product_state`, and `qlc run` on huge grids.

    python benchmarks/tensor.py [peers] [runs] [--patience N]

`peers` needs the package quimb. Each simulator must give 256 amplitudes of the successful branch to a
relative error of 0.001. A peer tries ever finer cutoffs, and only the first run that is accurate enough is
timed. A run is stopped once it has taken `patience` times as long as qlc. qlc is timed from the OpenQASM
text, and the others are handed a circuit that is already built.
Times are processor times on one thread, after a small circuit has warmed each simulator up.
"""

import argparse
import math
import os
import subprocess
import sys
import time
from multiprocessing import get_context
from pathlib import Path

for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS":
    os.environ[name] = "1"

import resource  # noqa: E402

import numpy as np  # noqa: E402
from tables import heading, row  # noqa: E402

import qlc  # noqa: E402
from qlc.interpreter import Approximation, final_state, read  # noqa: E402

EXAMPLES = Path(__file__).parents[1] / "examples"
ERROR, PLACES = 1e-3, 256
# The weight that a peer may discard at each bond.
CUTOFFS = (1e-6, 1e-8, 1e-10, 1e-12, 1e-14)
WARM_UP = 'include "stdgates.inc"; qubit[4] q; h q[0]; cx q[0], q[3]; ry(1) q[3]; cx q[3], q[1]; h q[3];'
CIRCUITS = [
    ("Poisson, line of 2^10 - 1", "line", 2**10 - 1),
    ("Poisson, line of 2^20 - 1", "line", 2**20 - 1),
    ("Poisson, line of 2^30 - 1", "line", 2**30 - 1),
    ("Poisson, square of side 127", "poisson", 127),
]
# With the most time, as a multiple of the bare imports'.
RUNS = [
    ("Poisson, line of 2^40 - 1", "line", 2**40 - 1, 100),
    ("Heat with a source, line of 2^40 - 1", "cooling", 2**40 - 1, 100),
    ("Poisson, square of side 1,023", "poisson", 1023, 400),
    ("Poisson, square of side 2^20 - 1", "poisson", 2**20 - 1, 400),
]
IMPORTS = "import numpy, scipy.sparse, lark"
MOST_GIGABYTES = 2


def with_qlc(text, qubits, indices, tolerance):
    def run():
        program = read(text)
        approximation = Approximation(tolerance, set(range(program.qubits)).difference(qubits))
        return final_state(program, engine="tensor", approximation=approximation).amplitudes(qubits, indices)

    return run


def whole_indices(qubits, indices):
    return [sum((index >> place & 1) << qubit for place, qubit in enumerate(qubits)) for index in indices]


def with_aer(text, qubits, indices, cutoff):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    from qlc.interpreter.aer_circuits import append_instructions

    program = read(text)
    circuit = QuantumCircuit(program.qubits)
    append_instructions(circuit, program.before_readout, range(program.qubits))
    circuit.save_amplitudes(whole_indices(qubits, indices))
    simulator = AerSimulator(method="matrix_product_state", matrix_product_state_truncation_threshold=cutoff)
    return lambda: simulator.run(circuit, shots=1).result().data()["amplitudes"]


def with_quimb(text, qubits, indices, cutoff, kind="CircuitMPS"):
    import quimb.tensor

    from qlc.interpreter.engines.multiplexors import Fused

    program = read(text)
    gates = [(gate.matrix(), wires) for gate, wires in Fused().gates(program.before_readout) if wires]

    def run():
        circuit = getattr(quimb.tensor, kind)(program.qubits, cutoff=cutoff)
        for matrix, wires in gates:
            circuit.apply_gate_raw(matrix, wires)
        state = circuit.psi
        return [
            state.isel({f"k{q}": index >> q & 1 for q in range(program.qubits)}).contract(optimize="greedy")
            for index in whole_indices(qubits, indices)
        ]

    return run


def with_permuting_quimb(*arguments):
    return with_quimb(*arguments, "CircuitPermMPS")


def _measure(pipe, most_seconds, simulator, *arguments):
    simulator(WARM_UP, [0, 1], [0], 1e-8)()
    run, start = simulator(*arguments), time.process_time()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(start + most_seconds),) * 2)
    found = np.array(run())
    pipe.send((time.process_time() - start, found))


def timed(most_seconds, simulator, *arguments):
    """The time and the amplitudes, from a process of their own; or None if the time ran out."""
    ours, theirs = get_context("spawn").Pipe()
    process = get_context("spawn").Process(
        target=_measure, args=(theirs, most_seconds, simulator, *arguments)
    )
    process.start()
    theirs.close()
    try:
        return ours.recv()
    except EOFError:
        process.join()
        if process.exitcode > 0:
            sys.exit(f"{simulator.__name__} failed")
        return None
    finally:
        process.join()


def distance(found, exact):
    """Up to a global phase, which the peers do not keep."""
    return np.linalg.norm(found * np.exp(1j * np.angle(np.vdot(found, exact))) - exact) / np.linalg.norm(
        exact
    )


def peer_time(most_seconds, simulator, arguments, exact):
    """Infinite if no cutoff was accurate enough in time."""
    for cutoff in CUTOFFS:
        if (result := timed(most_seconds, simulator, *arguments, cutoff)) is None:
            break
        if distance(result[1], exact) <= ERROR:
            return result[0]
    return math.inf


def peers(options):
    heading("Circuit", "Qubits", "qlc", "Its error", "Aer", "quimb", "quimb, permuting", "Lead")
    leads = []
    for title, example, n in CIRCUITS:
        compiled = qlc.compile_file(EXAMPLES / f"{example}.qlc", constants={"n": n}, method="spectral")
        report = compiled.report
        indices = np.random.default_rng(1).integers(report["dimension"], size=PLACES).tolist()
        arguments = compiled.qasm, report["solution_qubits"], indices
        exact = with_qlc(*arguments, ERROR / 5)()
        ours, found = timed(1000, with_qlc, *arguments, ERROR)
        most = options.patience * ours
        theirs = [
            peer_time(most, each, arguments, exact) for each in (with_aer, with_quimb, with_permuting_quimb)
        ]
        cells = [f"{each:.1f} s" if each < math.inf else f"over {most:.0f} s" for each in theirs]
        leads.append(min(*theirs, most) / ours if distance(found, exact) <= ERROR else 0)
        lead = f"{leads[-1]:.1f}x" if min(theirs) < most else f"over {options.patience}x"
        row(
            title,
            report["resources"]["qubits"],
            f"{ours:.2f} s",
            f"{distance(found, exact):.0e}",
            *cells,
            lead,
        )
    lead = math.prod(leads) ** (1 / len(leads))
    print(f"\nThe geometric mean is at least {lead:.1f}x, and the goal is 5x.")
    return lead >= 5


def measured(*arguments):
    """A Python process' status, processor time and peak gigabytes."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    return status, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def runs(options):
    bare = min(measured("-c", IMPORTS)[1] for _ in range(3))
    print(f"\n`{IMPORTS}` takes {bare:.2f} s.")
    heading("`qlc run`", "Verdict", "Time", "Times the imports", "Goal", "GB")
    met = []
    for title, example, n, most in RUNS:
        status, seconds, memory = measured("-m", "qlc", "run", EXAMPLES / f"{example}.qlc", "--set", f"n={n}")
        verdict = "NOT VERIFIED" if status else "verified"
        row(title, verdict, f"{seconds:.1f} s", f"{seconds / bare:.0f}", most, f"{memory:.1f}")
        met.append(not status and seconds <= most * bare and memory <= MOST_GIGABYTES)
    return all(met)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=["peers", "runs"])
    parser.add_argument("--patience", type=int, default=12)
    options = parser.parse_args()
    met = [{"peers": peers, "runs": runs}[part](options) for part in options.parts]
    print("\nEvery goal is met." if all(met) else "\nA goal is MISSED.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
