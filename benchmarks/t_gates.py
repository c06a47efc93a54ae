"""T gates beside Qualtran's, at 4 a Toffoli and 60 a rotation. It exits with 1 if a goal is missed.

    python benchmarks/t_gates.py --peers .venv-peers/bin/python [--verify]

qlc's figure for a query is a whole solver's T gates over its queries, so it includes the phase step, and a
share of b and of the gradient. Qualtran's is one block encoding, so the lead is also given with an allowance
for its phase step. "At the precision" prices qlc's rotations as `t_count_at_precision` does.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import scipy.sparse
from tables import heading, row

import qlc

DRIVER = Path(__file__).parent / "peers" / "with_qualtran.py"
USUAL_BITS, PHASE_STEP = 20, 120
LEAST_LEAD, MOST_LOSS = 1.3, 1.25


class Task(NamedTuple):
    """`kind` and `qubits` are for Qualtran, whose counts do not depend on the entries."""

    name: str
    kind: str
    qubits: int
    text: str
    constants: dict | None = None


def tasks():
    rng = np.random.default_rng(1)
    for qubits in 10, 16:
        vector = {"v": rng.normal(size=2**qubits)}
        yield Task(
            f"a state of {2**qubits:,} amplitudes", "state", qubits, "prepare v { precision = 1e-5 }", vector
        )
    left, _, right = np.linalg.svd(rng.normal(size=(64, 64)))
    dense = {"A": left * np.linspace(0.1, 1, 64) @ right}
    yield Task("a query, dense 64 x 64", "dense", 6, "solve A * x = ones(64) { method = qsvt }", dense)
    for qubits, mass in (10, ""), (20, " + 0.001 * identity(2^20)"):
        text = f"solve (laplacian(2^{qubits}){mass}) * x = ones(2^{qubits}) {{ method = shifted }}"
        yield Task(f"a query, `laplacian(2^{qubits})`", "laplacian", qubits, text)
    bands = [rng.uniform(-1, 1, 1023), rng.uniform(2, 3, 1024), rng.uniform(-1, 1, 1023)]
    banded = {"A": scipy.sparse.diags_array(bands, offsets=[-1, 0, 1])}
    text = "solve A * x = ones(1024) { method = qsvt }"
    yield Task("a query, any tridiagonal of 1,024 rows", "tridiagonal", 10, text, banded)


def our_report(task, verify):
    compiled = qlc.compile_text(task.text, constants=task.constants, target="fault-tolerant")
    # The rod of 2^20 points has too many amplitudes and queries for a quick run.
    if verify and task.qubits < 20 and not compiled.run().passed:
        sys.exit(f"{task.name}: not verified")
    return compiled.report


def their_counts(python, jobs):
    done = subprocess.run([python, DRIVER], input=json.dumps(jobs), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"Qualtran did not run:\n{done.stderr}")
    return json.loads(done.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peers", required=True, help="a Python that has Qualtran")
    parser.add_argument("--verify", action="store_true", help="also interpret qlc's programs")
    flags, rows = parser.parse_args(), list(tasks())
    reports = [our_report(task, flags.verify) for task in rows]
    chosen = [report["fault_tolerant"]["angle_bits"] for report in reports]
    jobs = [
        {"kind": task.kind, "qubits": task.qubits, "bits": bits}
        for task, ours in zip(rows, chosen, strict=True)
        for bits in (USUAL_BITS, ours or USUAL_BITS)
    ]
    theirs, leads = their_counts(flags.peers, jobs), []
    columns = "Qualtran", "Qubits", "Lead", "Lead with the allowance", f"The same at {USUAL_BITS} bits"
    heading("Task", "qlc", "At the precision", "Qubits", "Angle bits", *columns)
    for task, report, bits, usual, matched in zip(
        rows, reports, chosen, theirs[::2], theirs[1::2], strict=True
    ):
        queries = max(1, report["resources"]["queries"])
        ours, precise = (
            report["fault_tolerant"][key] / queries for key in ("t_count", "t_count_at_precision")
        )
        allowance = 0 if task.kind == "state" else PHASE_STEP
        counts = matched["t_gates"], matched["t_gates"] + allowance, usual["t_gates"] + allowance
        leads.append([count / ours for count in counts])
        cells = f"{ours:,.0f}", f"{precise:,.0f}", f"{report['resources']['qubits']:,}", bits or "-"
        row(task.name, *cells, f"{counts[0]:,}", f"{matched['qubits']:,}", *(f"{x:.2f}x" for x in leads[-1]))
    bare, allowed, usual = map(geometric_mean, zip(*leads, strict=True))
    print(f"\nThe lead is {bare:.2f}x.")
    print(f"With the allowance it is {allowed:.2f}x, and {usual:.2f}x at {USUAL_BITS} bits.")
    return int(usual < LEAST_LEAD or min(each[-1] for each in leads) < 1 / MOST_LOSS)


if __name__ == "__main__":
    sys.exit(main())
