"""How the circuits' queries grow, for every method, and how the compiler's time and memory do.

    python benchmarks/scaling.py [--only PART ...] [--plot docs/scaling.png]

The exit status is 1 if a goal is missed. All parts but `queries` are in compile_speed.py.

In `queries`, each figure is a built circuit's count of queries over its predicted probability of success. A
is a sum of II, XX and ZZ, with four eigenvalues from 1 / kappa to 1. The hard b is the eigenvector of 1,
which makes x as short as it can be; the even b has the same weight on each. Evolutions are built by signal
processing, so that every method counts queries to a block encoding.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from compile_speed import estimates, readout, suite, unstructured

from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import LimitError
from qlc.model.options import Options
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.problem import Problem, Solve
from qlc.model.solvers import SOLVERS
from qlc.model.vectors import DenseVector
from qlc.pipeline import Driver, synthesise

KAPPAS = np.geomspace(8, 512, 10)
PRECISIONS = np.geomspace(1e-2, 1e-6, 9)
HARD, EVEN = np.array([1.0, 0, 0, 1]), np.array([1.0, 1, 0, 0])


class Case(NamedTuple):
    vector: Array
    norm: str
    kappa: float = 8.0
    precision: float = 0.01


class Sweep(NamedTuple):
    axis: str
    sizes: Array
    cases: list[Case]


def by_kappa(vector: Array, norm: str) -> Sweep:
    return Sweep("kappa", KAPPAS, [Case(vector, norm, kappa) for kappa in KAPPAS])


SWEEPS = {
    "hard b, norm known": by_kappa(HARD, "auto"),
    "hard b, no norm": by_kappa(HARD, "unknown"),
    "even b, no norm": by_kappa(EVEN, "unknown"),
    "precision": Sweep(
        "1 / precision", 1 / PRECISIONS, [Case(HARD, "auto", precision=p) for p in PRECISIONS]
    ),
}
# The exponents that the theory allows, with room for logarithms and for rounding to whole qubits.
EXPECTED = {
    ("hard b, norm known", "hhl"): (1.8, 2.3),
    ("hard b, norm known", "vtaa"): (0.9, 1.4),
    ("hard b, no norm", "vtaa"): (0.9, 1.4),
    ("hard b, no norm", "reflection"): (0.9, 1.2),
    ("precision", "lcu_fourier"): (0, 0.25),
    ("precision", "lcu_chebyshev"): (0, 0.25),
}

Results = Mapping[tuple[str, str], Array]


def queries_per_success(method: str, case: Case) -> float:
    radius = (1 - 1 / case.kappa) / 2
    terms = {"II": 1 - radius, "XX": 0.6 * radius, "ZZ": 0.4 * radius}
    task = Solve(
        PauliSum(2, {Pauli.parse(name): value for name, value in terms.items()}), DenseVector(case.vector)
    )
    options = Options().updated(
        {
            "method": method,
            "precision": case.precision,
            "norm": case.norm,
            "simulation": "qsp",
            "encoding": "pauli",
        }
    )
    solution = synthesise(Problem(task, options), Driver()).solution
    return solution.queries / (solution.success() or np.nan)


def measured() -> Results:
    results = {}
    for name, sweep in SWEEPS.items():
        for method in SOLVERS:
            try:
                counts = [queries_per_success(method, case) for case in sweep.cases]
            except (NotApplicable, LimitError):
                continue
            results[name, method] = np.array(counts)
    return results


def exponent(sizes: Array, counts: Array) -> float:
    return float(np.polyfit(np.log(sizes), np.log(counts), 1)[0])


def print_table(results: Results) -> None:
    print("Fitted exponent (queries per success at the sweep's first and last points)\n")
    print(f"{'method':15}" + "".join(f"{name:>31}" for name in SWEEPS))
    for method in SOLVERS:
        cells = [
            f"{exponent(sweep.sizes, counts):.2f} ({counts[0]:.3g} to {counts[-1]:.3g})"
            if (counts := results.get((name, method))) is not None
            else "does not apply"
            for name, sweep in SWEEPS.items()
        ]
        print(f"{method:15}" + "".join(f"{cell:>31}" for cell in cells))


def plot(results: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 9), layout="constrained")
    for axes, (name, sweep) in zip(figure.subplots(2, 2).flat, SWEEPS.items(), strict=True):
        for k, (method, marker) in enumerate(zip(SOLVERS, cycle("osD^v<>PX*"), strict=False)):
            if (counts := results.get((name, method))) is not None:
                label = f"{method} ({exponent(sweep.sizes, counts):.2f})"
                axes.loglog(sweep.sizes, counts, color=f"C{k}", marker=marker, markersize=4, label=label)
        axes.set(title=name, xlabel=sweep.axis, ylabel="queries per success")
        axes.grid(alpha=0.3)
        axes.legend(title="method (exponent)", fontsize=8, title_fontsize=8)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def queries(path: Path | None) -> bool:
    """Fit each method's queries per success to the condition number and the precision."""
    results = measured()
    print_table(results)
    if path:
        plot(results, path)
    missed = [
        key
        for key, (low, high) in EXPECTED.items()
        if not low <= exponent(SWEEPS[key[0]].sizes, results[key]) <= high
    ]
    for name, method in missed:
        print(f"{method}: the exponent of {name} is outside {EXPECTED[name, method]}")
    return not missed


def main() -> int:
    parts = {part.__name__: part for part in (suite, unstructured, estimates, readout)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=["queries", *parts], default=["queries", *parts])
    parser.add_argument("--plot", type=Path, help="write the curves of `queries` to this image")
    arguments = parser.parse_args()
    outcomes = [queries(arguments.plot) if name == "queries" else parts[name]() for name in arguments.only]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
