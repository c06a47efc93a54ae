"""Measures qlc beside its peers, and prints the tables of docs/benchmarks.md.

    python benchmarks/compare.py [--peers PYTHON] [--only PART ...] [--more PROBLEM.qlc ...] [--plot OUT.png]

PYTHON has benchmarks/peers/requirements.txt installed; `make benchmark` sets it up. Times are processor
times on one thread. The exit status is 1 if a goal is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"
# An installed package has its bytecode.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean, median
from unittest.mock import patch

import numpy as np
from compile_speed import goal
from peer_costs import recorded
from peer_runs import DRIVERS, SUITE, qsvt_ways, run_peer, system
from peers.tuning import TARGET
from tables import heading, row, table

import qlc
from qlc.model.solvers import SOLVERS
from qlc.passes.polynomials.inverse import closed_form
from qlc.passes.polynomials.phases import find_phases

RECORDED = recorded()


def verified_cost(path, **options):
    """CX gates per success, from interpreting the emitted text."""
    compiled = qlc.compile_file(path, measure=False, **options)
    result = compiled.run()
    if not result.error <= compiled.report["precision"]:
        raise RuntimeError(f"{path.name} misses its precision")
    return compiled, max(1, compiled.report["resources"]["two_qubit_gates"]) / result.success_probability


def without_spectral(path):
    """None of the five measured peers uses a grid's transform."""
    with patch.dict(SOLVERS, spectral=SOLVERS["spectral"]._replace(is_automatic=False)):
        return verified_cost(path)[1]


def without_pruning(path):
    """Constant propagation drops the gates that this b never reaches, which no peer's circuit does."""
    with patch("qlc.passes.optimiser.propagate_constants", side_effect=lambda top, boundary: top) as skipped:
        cost = verified_cost(path)[1]
    if not skipped.called:
        raise RuntimeError("constant propagation was not switched off")
    return cost


def removed_by_qiskit(compiled):
    from qiskit import qasm3, transpile

    circuit = qasm3.loads(compiled.qasm)
    shrunk = transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    return 1 - shrunk.count_ops().get("cx", 0) / compiled.report["resources"]["two_qubit_gates"]


VARIANTS = {
    "Without `spectral`": without_spectral,
    "Without pruning": without_pruning,
    "With the norm": lambda path: verified_cost(path, norm="auto")[1],
}


def costs(arguments):
    heading("Problem", "Chosen", "Qubits", "CX", "Cost", "Best peer", "Lead", *VARIANTS)
    leads, removed = [], []
    for name, peer in RECORDED.items():
        compiled, plain = verified_cost(path := SUITE / f"{name}.qlc")
        resources, theirs = compiled.report["resources"], float(peer["cx_per_success"])
        removed.append(removed_by_qiskit(compiled))
        leads.append([theirs / plain, *(theirs / variant(path) for variant in VARIANTS.values())])
        built = (
            chosen(compiled.report),
            resources["qubits"],
            f"{resources['two_qubit_gates']:,}",
            f"{plain:,.0f}",
        )
        row(f"`{name}`", *built, f"{theirs:,.0f} ({peer['peer']})", *(f"{x:.1f}x" for x in leads[-1]))
    usual, *others = np.array(leads).T
    if arguments.plot:
        plot(arguments.plot, usual, others[0])
    means = zip(("Lead, geometric mean", *VARIANTS), map(geometric_mean, (usual, *others)), strict=True)
    met = [goal(name, mean, mean >= 10) for name, mean in means]
    met.append(goal("Least lead", min(usual), min(usual) >= 1.5))
    met.append(
        goal("Largest share of CX gates that Qiskit's level 3 removes", max(removed), max(removed) <= 0.05)
    )
    return all(met)


def chosen(report):
    words = report["method"], report["encoding"], report["precondition"].replace("none", "")
    return ", ".join(f"`{word}`" for word in words if word)


def plot(path, leads, by_queries):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes, order, places = figure.subplots(), np.argsort(leads), np.arange(len(leads))
    for shift, values, label in (0.2, leads, "default options"), (-0.2, by_queries, "without spectral"):
        axes.barh(places + shift, np.array(values)[order] - 1, 0.4, left=1, label=label)
    axes.set(xscale="log", xlabel="best peer's CX gates per success, over qlc's")
    axes.set_xticks(ticks := [1, 2, 5, 10, 20, 50, 100], [f"{k}x" for k in ticks])
    axes.set_yticks(places, np.array(list(RECORDED))[order])
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)


def more(arguments):
    lines = []
    for path in arguments.more:
        try:
            compiled, plain = verified_cost(path)
        except qlc.QlcError as refusal:
            lines.append([f"`{path.stem}`", f"refused: {refusal.message.split(',')[0]}", *[""] * 5])
            continue
        report, with_norm = compiled.report, verified_cost(path, norm="auto")[1]
        built = (
            chosen(report),
            f"{report['kappa']:.3g}",
            report["resources"]["qubits"],
        )
        lines.append(
            [
                f"`{path.stem}`",
                *built,
                f"{report['resources']['two_qubit_gates']:,}",
                f"{plain:,.0f}",
                f"{with_norm:,.0f}",
            ]
        )
    table(["Problem", "Chosen", "Kappa", "Qubits", "CX", "Cost", "Cost with norm"], lines)
    return True


def compile_seconds(matrix, vector):
    """From NumPy arrays to text, with nothing remembered from an earlier run."""
    for name, module in list(sys.modules.items()):
        for value in (
            vars(module).values() if name.startswith(("qlc.passes", "qlc.targets", "qlc.ir")) else ()
        ):
            getattr(value, "cache_clear", lambda: None)()
    start = time.process_time()
    assert qlc.compile_system(matrix, vector).qasm
    return time.process_time() - start


def timed_runs(matrix, vector, arguments):
    for peer, way in qsvt_ways(matrix):
        run = run_peer(peer, way, matrix, vector, arguments.peers, arguments.limit)
        if not run.timed_out and run.error > TARGET:
            raise RuntimeError(f"{peer}'s circuit has the error {run.error:.3g}: its driver is wrong")
        yield run
    if arguments.nwqlib:
        yield run_peer(
            "nwqlib", "untuned", matrix, vector, arguments.nwqlib, arguments.limit, is_counted=False
        )


def speed(arguments):
    """NWQLib leaves dense unitaries for Qiskit to synthesise, so the lead is given with it and without."""
    ratios, without_nwqlib = [], []

    def lines():
        for name in RECORDED:
            matrix, vector = system(name)
            ours = median(compile_seconds(matrix, vector) for _ in range(3))
            runs = list(timed_runs(matrix, vector, arguments))
            fastest = [
                min((run for run in runs if run.peer == peer), key=lambda run: run.seconds)
                for peer in dict.fromkeys(run.peer for run in runs)
            ]
            best = min(fastest, key=lambda run: run.seconds)
            ratios.append(best.seconds / ours)
            without_nwqlib.append(min(run.seconds for run in runs if run.peer != "nwqlib") / ours)
            times = (f"{'over ' * run.timed_out}{run.seconds:.2f}" for run in fastest)
            lead = f"{'over ' * best.timed_out}{ratios[-1]:,.0f}x"
            times = [*times, ""][:3]
            yield f"`{name}`", f"{ours:.3f}", *times, lead

    table(["Problem", "qlc (s)", "PennyLane (s)", "Qrisp (s)", "NWQLib (s)", "Lead"], lines())
    lead = geometric_mean(without_nwqlib)
    return all(
        [
            goal("Speed lead, geometric mean", geometric_mean(ratios), geometric_mean(ratios) >= 10),
            goal("Without NWQLib", lead, lead >= 30),
        ]
    )


def phases(arguments):
    found = {}
    for degree in 10_000, 100_000:
        coefficients, start = closed_form(5.29 / degree, 0.01).coefficients, time.process_time()
        found[degree] = coefficients, find_phases(coefficients).residual, time.process_time() - start
    given = json.dumps(found[10_000][0].tolist())
    run = subprocess.run(
        [arguments.peers, DRIVERS / "with_nlft.py"], input=given, capture_output=True, text=True, check=True
    )
    theirs = float(run.stdout.split()[-1])
    lines = (
        [f"{len(c) - 1:,}", f"{seconds:.2f}", f"{residual:.0e}", f"{theirs:.2f}" * (degree == 10_000)]
        for degree, (c, residual, seconds) in found.items()
    )
    table(["Degree", "qlc, with its check (s)", "Residual", "nlft-qsp (s)"], lines)
    lead, residual = theirs / found[10_000][2], found[100_000][1]
    return all([goal("Lead", lead, lead >= 5), goal("Residual", residual, residual < 1e-9)])


PARTS = {part.__name__: part for part in (costs, more, speed, phases)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peers", metavar="PYTHON", help="needed for `speed` and `phases`")
    parser.add_argument("--nwqlib", metavar="PYTHON", help="one with benchmarks/peers/nwqlib.txt installed")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--more", nargs="+", type=Path, default=[], help="further problems to tabulate")
    parser.add_argument("--limit", type=float, default=60, help="seconds that a peer may take on one problem")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    if not arguments.peers and {"speed", "phases"} & set(arguments.only):
        parser.error("`speed` and `phases` need --peers")
    outcomes = [PARTS[name](arguments) for name in arguments.only if name != "more" or arguments.more]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
