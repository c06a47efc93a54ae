"""Measures the peers' costs on the suite, and writes the cheapest run of each problem to suite/peers.csv.

    python benchmarks/peer_costs.py --python PEER=PYTHON ... [--problems NAME ...] [--write]

`make peer-costs` sets up the five environments and runs this. A peer without a PYTHON is left out. Every
circuit is transpiled by Qiskit and interpreted, and counts only if its error is at most 0.01.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"

import argparse
import csv

import numpy as np
from peer_runs import SUITE, DriverError, qsvt_ways, run_peer, system
from peers.terms import shift_terms
from peers.tuning import TARGET
from tables import heading, row

PEERS = "pennylane", "qrisp", "unitaria", "nwqlib", "hhl"
RECORD = SUITE / "peers.csv"


def recorded():
    with RECORD.open() as rows:
        return {each["problem"]: each for each in csv.DictReader(rows)}


def ways(matrix):
    """Each peer's ways of building a solver for this matrix. The drivers' docstrings explain them."""
    shifts = shift_terms(matrix)
    yield from qsvt_ways(matrix)
    yield "unitaria", "matrix"
    if shifts:
        yield from [("qrisp", "gidney"), ("unitaria", "shifts")]
    for solver in "qsvt_inverse", "shortcut_native_svp":
        yield from (("nwqlib", f"{solver}:{each}") for each in ("dense_dilation", "multiplexed_pauli"))
    if np.array_equal(matrix, matrix.conj().T):
        yield "hhl", "numpy"
        if shifts and len(shifts) == 3:
            yield from (("hhl", f"toeplitz:{epsilon}") for epsilon in (0.01, 0.05))


def runs(name, pythons, limit):
    """Prints every run, and yields those that meet the target."""
    matrix, vector = system(name)
    for peer, way in ways(matrix):
        if peer not in pythons:
            continue
        try:
            run = run_peer(peer, way, matrix, vector, pythons[peer], limit)
        except DriverError as error:
            row(f"`{name}`", peer, way, f"failed: {error}")
            continue
        if run.timed_out:
            row(f"`{name}`", peer, way, f"over {limit:g} s")
            continue
        figures = f"{run.cx:,}", f"{run.success:.4f}", f"{run.error:.4f}", f"{run.cx_per_success:,.0f}"
        row(f"`{name}`", peer, way, run.qubits, *figures)
        if run.error <= TARGET:
            yield run


def write(record, cheapest):
    """A cheaper recorded run stays, so that a peer's timeout or failure cannot widen qlc's lead."""
    for name, run in cheapest.items():
        if round(run.cx_per_success) > int(record[name]["cx_per_success"]):
            continue
        figures = f"{run.success:.4g}", f"{run.error:.4g}", round(run.cx_per_success), "yes"
        values = name, run.peer, run.version, run.qubits, run.cx, *figures
        record[name] = dict(zip(record[name], values, strict=True))
    with RECORD.open("w") as file:
        writer = csv.DictWriter(file, next(iter(record.values())), lineterminator="\n")
        writer.writeheader()
        writer.writerows(record.values())


def main():
    record = recorded()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--python", nargs="+", required=True, metavar="PEER=PYTHON", help=", ".join(PEERS))
    parser.add_argument("--problems", nargs="+", choices=record, default=list(record), metavar="NAME")
    parser.add_argument("--limit", type=float, default=300, help="seconds that one run may take")
    parser.add_argument("--write", action="store_true", help="update suite/peers.csv")
    flags = parser.parse_args()
    pythons = dict(each.partition("=")[::2] for each in flags.python)
    if unknown := pythons.keys() - PEERS:
        parser.error(f"unknown peer {unknown.pop()}")

    heading("Problem", "Peer", "Way", "Qubits", "CX", "Success", "Error", "Cost")
    cheapest = {}
    for name in flags.problems:
        if found := list(runs(name, pythons, flags.limit)):
            cheapest[name] = min(found, key=lambda run: run.cx_per_success)
    heading("Problem", "Cheapest", "Cost", "Recorded")
    for name, run in cheapest.items():
        row(f"`{name}`", run.peer, f"{run.cx_per_success:,.0f}", f"{int(record[name]['cx_per_success']):,}")
    if flags.write:
        write(record, cheapest)


if __name__ == "__main__":
    main()
