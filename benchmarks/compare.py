"""Measures qlc beside its peers, and prints the tables of docs/benchmarks.md.

    python benchmarks/compare.py --peers PYTHON [--only PART ...] [--more PROBLEM.qlc ...] [--plot OUT.png]

PYTHON has benchmarks/peers/requirements.txt installed; `make benchmark` sets it up. Times are processor
times on one thread. The exit status is 1 if a goal is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import scipy.sparse
from peer_runs import DRIVERS, run_peers

import qlc
from qlc.grammar import parse_file
from qlc.passes.polynomials.inverse import closed_form
from qlc.passes.polynomials.phases import find_phases

SUITE = Path(__file__).parent / "suite"
with (SUITE / "peers.csv").open() as rows:
    RECORDED = {row["problem"]: row for row in csv.DictReader(rows)}


def table(header, lines):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for line in lines:
        print("| " + " | ".join(map(str, line)) + " |", flush=True)


def goal(name, value, is_met):
    print(f"\n{name}: {value:.3g}{'' if is_met else ' (MISSED)'}", flush=True)
    return is_met


def verified_cost(path, **options):
    """CX gates per success, from interpreting the emitted text."""
    compiled = qlc.compile_file(path, measure=False, **options)
    result = compiled.run()
    if not result.error <= compiled.report["precision"]:
        raise RuntimeError(f"{path.name} misses its precision")
    return compiled, max(1, compiled.report["resources"]["two_qubit_gates"]) / result.success_probability


def costs(arguments):
    from qiskit import qasm3, transpile

    lines, leads, norm_leads, removed = [], [], [], []
    for name, peer in RECORDED.items():
        compiled, plain = verified_cost(SUITE / f"{name}.qlc")
        _, with_norm = verified_cost(SUITE / f"{name}.qlc", norm="auto")
        report, theirs = compiled.report, float(peer["cx_per_success"])
        cx = report["resources"]["two_qubit_gates"]
        shrunk = transpile(
            qasm3.loads(compiled.qasm), basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0
        )
        removed.append(1 - shrunk.count_ops().get("cx", 0) / cx)
        leads.append(theirs / plain)
        norm_leads.append(theirs / with_norm)
        built = f"`{report['method']}`, `{report['encoding']}`", report["resources"]["qubits"], f"{cx:,}"
        versus = (
            f"{theirs:,.0f} ({peer['peer']})",
            f"{leads[-1]:.1f}x",
            f"{with_norm:,.0f}",
            f"{norm_leads[-1]:.1f}x",
        )
        lines.append([f"`{name}`", *built, f"{plain:,.0f}", *versus])
    table(
        [
            "Problem",
            "Chosen",
            "Qubits",
            "CX",
            "Cost",
            "Best peer",
            "Lead",
            "Cost with norm",
            "Lead with norm",
        ],
        lines,
    )
    if arguments.plot:
        plot(arguments.plot, leads, norm_leads)
    return all(
        [
            goal(
                "Lead, geometric mean", geometric_mean(leads), geometric_mean(leads) >= 5 and min(leads) >= 1
            ),
            goal("Lead with the norm", geometric_mean(norm_leads), geometric_mean(norm_leads) >= 8),
            goal(
                "Largest share of CX gates that Qiskit's level 3 removes", max(removed), max(removed) <= 0.05
            ),
        ]
    )


def plot(path, leads, norm_leads):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes, order, places = figure.subplots(), np.argsort(leads), np.arange(len(leads))
    for shift, values, label in (0.2, leads, "default options"), (-0.2, norm_leads, "norm = auto"):
        axes.barh(places + shift, np.array(values)[order] - 1, 0.4, left=1, label=label)
    axes.set(xscale="log", xlabel="best peer's CX gates per success, over qlc's")
    axes.set_xticks([1, 2, 5, 10, 20, 50], [f"{k}x" for k in (1, 2, 5, 10, 20, 50)])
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
            f"`{report['method']}`, `{report['encoding']}`",
            f"{report['kappa']:.1f}",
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


def compile_seconds(task):
    """From NumPy arrays to text, with nothing remembered from an earlier run."""
    for name, module in list(sys.modules.items()):
        for value in (
            vars(module).values() if name.startswith(("qlc.passes", "qlc.targets", "qlc.ir")) else ()
        ):
            getattr(value, "cache_clear", lambda: None)()
    matrix, vector, start = task.matrix.dense(), task.vector.dense(), time.process_time()
    assert qlc.compile_system(matrix, vector).qasm
    return time.process_time() - start


def speed(arguments):
    ratios = []

    def lines():
        for name in RECORDED:
            task = parse_file(SUITE / f"{name}.qlc").task
            ours = median(compile_seconds(task) for _ in range(3))
            runs = list(run_peers(task, arguments.peers, arguments.limit))
            fastest = [
                min((run for run in runs if run.peer == peer), key=lambda run: run.seconds)
                for peer in ("pennylane", "qrisp")
            ]
            best = min(fastest, key=lambda run: run.seconds)
            ratios.append(best.seconds / ours)
            cheapest = min(filter(None, (run.cx_per_success for run in runs)), default=None)
            times = (f"{'' if run.cx_per_success else 'over '}{run.seconds:.2f}" for run in fastest)
            lead = f"{'' if best.cx_per_success else 'over '}{ratios[-1]:,.0f}x"
            yield f"`{name}`", f"{ours:.3f}", *times, lead, f"{cheapest:,.0f}" if cheapest else ""

    table(["Problem", "qlc (s)", "PennyLane (s)", "Qrisp (s)", "Lead", "Their cost in this run"], lines())
    return goal("Speed lead, geometric mean", geometric_mean(ratios), geometric_mean(ratios) >= 30)


def measured(*command):
    """A command's processor seconds and peak megabytes."""
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def command(_):
    ratios = {}
    for path in sorted(SUITE.glob("*.qlc")):
        commands = ("-m", "qlc", "compile", path), ("-c", "import numpy, scipy.sparse, lark")
        ours, baseline = np.min(
            [[measured(sys.executable, *each)[0] for each in commands] for _ in range(5)], axis=0
        )
        ratios[path.stem] = ours / baseline
    table(["Problem", "`qlc compile` over the imports"], ((f"`{k}`", f"{v:.2f}") for k, v in ratios.items()))
    middle, worst = median(ratios.values()), max(ratios.values())
    return all([goal("Median", middle, middle <= 2), goal("Worst", worst, worst <= 4)])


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


def scale(_):
    """A random unsymmetric matrix with five entries a row."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder, "random.qlc")
        problem.write_text('matrix A = load("random.npz")\nsolve A * x = ones(rows(A))\n')
        for entries in 10_000, 100_000:
            size = entries // 5
            noise = scipy.sparse.random_array(
                (size, size), density=4 / size, random_state=np.random.default_rng(0)
            )
            scipy.sparse.save_npz(
                Path(folder, "random.npz"), (noise + 4 * scipy.sparse.eye_array(size)).tocsr()
            )
            figures[entries] = measured(
                sys.executable, "-m", "qlc", "compile", problem, "-o", Path(folder, "out.qasm")
            )
    table(
        ["Nonzeros", "Seconds", "Peak MB"],
        ((f"{k:,}", f"{s:.1f}", f"{mb:,.0f}") for k, (s, mb) in figures.items()),
    )
    growth, memory = figures[100_000][0] / figures[10_000][0], figures[100_000][1]
    return all([goal("Growth of the time", growth, growth < 15), goal("Peak MB", memory, memory < 2000)])


PARTS = {part.__name__: part for part in (costs, more, speed, command, phases, scale)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peers", required=True, metavar="PYTHON")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--more", nargs="+", type=Path, default=[], help="further problems to tabulate")
    parser.add_argument("--limit", type=float, default=60, help="seconds that a peer may take on one problem")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    outcomes = [PARTS[name](arguments) for name in arguments.only if name != "more" or arguments.more]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
