"""Times the interpreter beside other simulators, in double precision and on the same threads.

    python benchmarks/interpreter.py [suite] [random] [large] [--method M] [--repeats N]

qlc is timed from the OpenQASM text to the state. The others are handed a circuit that is already built.
`suite` times both qlc and Aer twice: warmed up, and on their first run in a new process, after the imports.
Times are processor times on one thread, or by the clock if OMP_NUM_THREADS asks for more.
`random` needs the packages qulacs and pennylane.
"""

import argparse
import os
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

THREADS = os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["NUMBA_NUM_THREADS"] = os.environ["QULACS_NUM_THREADS"] = THREADS

import numpy as np  # noqa: E402
from tables import heading, row  # noqa: E402

import qlc  # noqa: E402
from qlc.interpreter import final_state, read  # noqa: E402

SUITE = Path(__file__).parent / "suite"
# On one thread, CPU time tells the same as the clock, and other processes disturb it less.
CLOCK = time.process_time if THREADS == "1" else time.perf_counter
LONG_SECONDS = 5
# Aer is not run where gates times amplitudes exceeds this: it would take many minutes.
AER_MOST_WORK = 3e11
AER_MOST_GATES = 3e6


def best_time(run, repeats):
    """The least time of several runs (of one, if it is long), and the result."""
    times = []
    while len(times) < repeats and sum(times) < LONG_SECONDS:
        forget()
        start = CLOCK()
        result = run()
        times.append(CLOCK() - start)
    return min(times), result


def forget():
    """No run may profit from what an earlier one remembered."""
    for name, module in list(sys.modules.items()):
        if name.startswith("qlc.interpreter."):
            for value in vars(module).values():
                if getattr(value, "__name__", "") not in ("built_in_gates", "_pool"):
                    getattr(value, "cache_clear", lambda: None)()


def run_qlc(text):
    return final_state(read(text))


def warm_up():
    """Loads the kernels, as importing the other simulators loads theirs."""
    for qubits in (22, 4):
        run_qlc(random_text(qubits, random_gates(qubits, 10, np.random.default_rng(0))))


def aer_runner(text):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    from qlc.interpreter.aer_circuits import append_instructions

    program = read(text)
    gates = [step for at, step in enumerate(program.instructions) if at not in program.final_measurements]
    circuit = QuantumCircuit(program.qubits)
    append_instructions(circuit, gates, range(program.qubits))
    circuit.save_statevector()
    simulator = AerSimulator(method="statevector", precision="double", max_parallel_threads=int(THREADS))
    return lambda: np.asarray(simulator.run(circuit, shots=1).result().get_statevector())


def check_agreement(ours, theirs, who):
    if np.abs(ours - theirs).max() > 1e-9:
        sys.exit(f"qlc and {who} disagree")


def goal(name, ratio, least):
    print(f"{name}: {ratio:.1f}x (goal {least}x){'' if ratio >= least else '  MISSED'}\n")
    return ratio >= least


def suite_circuits(method):
    for path in sorted(SUITE.glob("*.qlc")):
        if path.stem == "huge":
            continue
        try:
            yield (
                path.stem,
                qlc.compile_file(path, **({"method": method} if "\nsolve" in path.read_text() else {})),
            )
        except qlc.QlcError as error:
            row(f"`{path.stem}`", f"not compiled: {error.message}")


def first_runs(text, repeats):
    """The least times of qlc and of Aer in new processes. They take turns, so both meet the same load."""
    pairs = []
    while len(pairs) < repeats and np.sum(pairs) < LONG_SECONDS:
        pairs.append([in_new_process(measured_alone, text)[0], in_new_process(aer_alone, text)])
    return np.min(pairs, axis=0)


def suite(options):
    warm_up()
    heading(
        "Problem", "Qubits", "Gates", "qlc", "Aer", "Lead", "qlc, new process", "Aer, new process", "Lead"
    )
    warm, new, slow = [], [], []
    for name, compiled in suite_circuits(options.method):
        text, qubits, gates = compiled.qasm, *map(compiled.report["resources"].get, ("qubits", "gates"))
        ours, state = best_time(lambda text=text: run_qlc(text), options.repeats)
        cells = [f"`{name}`", qubits, f"{gates:,}", f"{ours:.4f}"]
        if gates <= min(AER_MOST_GATES, AER_MOST_WORK / 2**qubits):
            theirs, vector = best_time(aer_runner(text), options.repeats)
            check_agreement(state.vector(), vector, "Aer")
            our_first, their_first = first_runs(text, options.repeats)
            warm.append(theirs / ours)
            new.append(their_first / our_first)
            slow += [theirs / ours] if theirs > 1 else []
            cells += [f"{theirs:.4f}", f"{warm[-1]:.1f}x"]
            cells += [f"{our_first:.4f}", f"{their_first:.4f}", f"{new[-1]:.1f}x"]
        row(*cells)
    print()
    met = [
        goal("Warmed up, geometric mean", statistics.geometric_mean(warm), 3),
        goal("In a new process, geometric mean", statistics.geometric_mean(new), 3),
        not slow or goal("Least where Aer takes over a second", min(slow), 10),
    ]
    return all(met)


def random_gates(qubits, layers, rng):
    """Each layer turns every qubit about z, y and z, and then applies `cx` to random pairs."""
    gates = []
    for _ in range(layers):
        gates += [
            (axis, rng.uniform(0, 6.28), (qubit,)) for qubit in range(qubits) for axis in ("rz", "ry", "rz")
        ]
        gates += [("cx", None, tuple(pair)) for pair in rng.permutation(qubits).reshape(-1, 2).tolist()]
    return gates


def random_text(qubits, gates):
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{qubits}] q;"]
    for name, angle, wires in gates:
        lines.append(
            f"{name}{'' if angle is None else f'({angle!r})'} {', '.join(f'q[{w}]' for w in wires)};"
        )
    return "\n".join(lines)


def qulacs_runner(qubits, gates, block):
    """`block` is the size for Qulacs' own gate fusion, or 0 for its light one."""
    from qulacs import QuantumCircuit, QuantumState
    from qulacs.circuit import QuantumCircuitOptimizer

    circuit = QuantumCircuit(qubits)
    add = {"rz": circuit.add_RotZ_gate, "ry": circuit.add_RotY_gate, "cx": circuit.add_CNOT_gate}
    for name, angle, wires in gates:
        add[name](*wires, *([] if angle is None else [angle]))
    optimizer = QuantumCircuitOptimizer()
    optimizer.optimize(circuit, block) if block else optimizer.optimize_light(circuit)

    def run():
        state = QuantumState(qubits)
        circuit.update_quantum_state(state)
        return state

    return run


def lightning_runner(qubits, gates):
    import pennylane as qml

    kinds = {"rz": qml.RZ, "ry": qml.RY, "cx": qml.CNOT}
    steps = [kinds[name](*([] if angle is None else [angle]), wires=wires) for name, angle, wires in gates]
    (tape,), _ = qml.transforms.single_qubit_fusion(qml.tape.QuantumScript(steps, [qml.state()]))
    device = qml.device("lightning.qubit", wires=list(reversed(range(qubits))))
    return lambda: device.execute(tape)


def random(options):
    print("qubits  gates    qlc s    Aer s  Qulacs s  Lightning s  ratio")
    warm_up()
    ratios = []
    for qubits in (20, 22, 24):
        gates = random_gates(qubits, 20, np.random.default_rng(qubits))
        text = random_text(qubits, gates)
        ours, state = best_time(lambda text=text: run_qlc(text).vector(), options.repeats)
        aer, vector = best_time(aer_runner(text), options.repeats)
        check_agreement(state, vector, "Aer")
        runs = [best_time(qulacs_runner(qubits, gates, block), options.repeats) for block in (0, 1)]
        check_agreement(state, runs[0][1].get_vector(), "Qulacs")
        qulacs = min(seconds for seconds, _ in runs)
        lightning, vector = best_time(lightning_runner(qubits, gates), options.repeats)
        # Its fusion drops the global phase.
        check_agreement(state, vector * np.vdot(vector, state), "Lightning")
        ratios.append(min(aer, qulacs, lightning) / ours)
        times = f"{ours:>8.3f} {aer:>8.3f} {qulacs:>9.3f} {lightning:>12.3f}"
        print(f"{qubits:>6} {len(gates):>6} {times} {ratios[-1]:>6.1f}", flush=True)
    return goal("Least against the fastest", min(ratios), 1)


def measured_alone(text):
    seconds, state = best_time(lambda: run_qlc(text), 1)
    return (
        seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
        state.qubits,
        len(state.values),
    )


def aer_alone(text):
    return best_time(aer_runner(text), 1)[0]


def in_new_process(measure, text):
    """Numba's start-up counts, if the interpreter chooses to load it."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, text).result()


def large(options):
    """No other simulator holds these."""
    huge = (SUITE / "huge.qlc").read_text()
    smooth = huge.replace("2^40", "2^20").replace("basis(n, 0)", "ones(n)")
    print(f"{'problem':<16} {'qubits':>6} {'amplitudes':>11} {'qlc s':>8} {'GB':>6}")
    for name, problem in (("2^40, basis b", huge), ("2^20, uniform b", smooth)):
        text = qlc.compile_text(problem, method=options.method).qasm
        seconds, memory, qubits, amplitudes = in_new_process(measured_alone, text)
        print(f"{name:<16} {qubits:>6} {amplitudes:>11,} {seconds:>8.2f} {memory:>6.2f}", flush=True)
    return True


def main():
    parts = {"large": large, "suite": suite, "random": random}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--method", default="qsvt")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    print(f"{THREADS} threads\n")
    met = [parts[name](options) for name in options.parts or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
