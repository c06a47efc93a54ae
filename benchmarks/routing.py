"""Routes the suite onto IBM's 156-qubit heavy-hex map, beside Qiskit's transpiler at level 2.

    python benchmarks/routing.py [PROBLEM.qlc ...] [--repeats N]

Both end in rz, sx, x and cz. qlc is timed over its `place` pass, which routes and rebases. Qiskit is timed
over a prepared pass manager, on the flat `generic` output already loaded. The exit status is 1 unless, in
the geometric mean, qlc needs no more two-qubit gates and less time. It needs the extra `dev`.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path
from statistics import geometric_mean

from qiskit import qasm3
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_ibm_runtime.fake_provider import FakeFez

import qlc

SUITE = Path(__file__).parent / "suite"


def forget():
    """No run may profit from what an earlier one remembered."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("qlc.targets.", "qlc.passes.optimiser.")):
            for value in vars(module).values():
                getattr(value, "cache_clear", lambda: None)()


def with_qlc(path, coupling):
    forget()
    compiled = qlc.compile_file(path, target="ibm-heron", coupling=list(coupling.get_edges()), measure=False)
    return compiled.report["resources"]["two_qubit_gates"], compiled._driver.seconds["place"]


def with_qiskit(circuit, transpiler):
    start = time.perf_counter()
    routed = transpiler.run(circuit)
    return routed.count_ops().get("cz", 0), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", type=Path, default=sorted(SUITE.glob("*.qlc")))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "This is an experimental")
    coupling = FakeFez().coupling_map
    transpiler = generate_preset_pass_manager(
        2, coupling_map=coupling, basis_gates=["rz", "sx", "x", "cz"], seed_transpiler=0
    )
    print("problem        unrouted     qlc  Qiskit  ratio   qlc ms  Qiskit ms  ratio")
    gate_ratios, time_ratios = [], []
    for path in arguments.problems:
        circuit = qasm3.loads_experimental(qlc.compile_file(path, flat=True, measure=False).qasm)
        runs = [
            (with_qlc(path, coupling), with_qiskit(circuit, transpiler)) for _ in range(arguments.repeats)
        ]
        (ours, our_time), (theirs, their_time) = map(min, zip(*runs, strict=True))
        gate_ratios.append(max(ours, 1) / max(theirs, 1))
        time_ratios.append(our_time / their_time)
        print(
            f"{path.stem:<14}{circuit.count_ops().get('cx', 0):>9}{ours:>8}{theirs:>8}{gate_ratios[-1]:>7.2f}"
            f"{1000 * our_time:>9.0f}{1000 * their_time:>11.0f}{time_ratios[-1]:>7.2f}"
        )
    gates, seconds = geometric_mean(gate_ratios), geometric_mean(time_ratios)
    print(f"{'geometric mean':<39}{gates:>7.2f}{seconds:>27.2f}")
    return int(gates > 1 or seconds >= 1)


if __name__ == "__main__":
    sys.exit(main())
