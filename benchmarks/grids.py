"""The cost of differential equations against the size of the grid.

    python benchmarks/grids.py [--plot docs/grids.png]

A cost is CX gates per success at precision 0.01, from `qlc estimate`, with b all ones. Times are processor
times, as multiples of importing NumPy, SciPy and Lark. The exit status is 1 if a goal is missed.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from compile_speed import goal, import_seconds, measured
from tables import table

CONDUCTIVITY = "[2 + sin(2 * pi * i / n) * cos(pi * j / n) for i in range(n) for j in range(n)]"
BUMP = "[exp(-((k - 5) / 2)^2) for k in range(16)]"
SQUARE = "solve laplacian(n, n) * x = ones(n^2)"
DIFFUSION = f"solve diffusion({CONDUCTIVITY}, n, n) * x = ones(n^2)"
# A text, its options, and the exponents e of the sides 2^e - 1.
CURVES = {
    "line, spectral": ("solve laplacian(n) * x = ones(n)", {"method": "spectral"}, (3, 5, 7, 10, 15, 20)),
    "line, shifted": ("solve laplacian(n) * x = ones(n)", {"method": "shifted"}, (3, 5, 7, 10, 15, 20)),
    "square, spectral": (SQUARE, {"method": "spectral"}, (3, 4, 6, 8, 10, 15, 20)),
    "square, shifted": (SQUARE, {"method": "shifted"}, (3, 4, 6, 8, 10, 15, 20)),
    "diffusion on a square, fourier": (DIFFUSION, {"precondition": "fourier"}, (3, 4, 6, 8, 10, 15, 20)),
}
# A text, its n, and the most that it may cost.
PROBLEMS = {
    "a line of 1,023": ("solve laplacian(n) * x = ones(n)", 1023, 2500),
    "a square of side 63": (SQUARE, 63, 7000),
    "a square of side 2^20 - 1": (SQUARE, 2**20 - 1, 200_000),
    "a square of side 2^20": (SQUARE, 2**20, None),
    "a cube of side 10^6": ("solve laplacian(n, n, n) * x = ones(n^3)", 10**6, None),
    "diffusion on a square of side 2^10 - 1": (DIFFUSION, 2**10 - 1, None),
    "diffusion on a square of side 2^20 - 1": (DIFFUSION, 2**20 - 1, None),
    "a Gaussian on 2^30 points": ("prepare [exp(-((k / n - 0.4) / 0.1)^2) for k in range(n)]", 2**30, 500),
    # A fifth of what NWQLib 1.0.3 takes.
    "heat on 16 points": (f"integrate du/dt = tridiagonal(n, 1, -2, 1) * u from {BUMP} for 4", 16, 4419),
    "advection on 16 points": (
        f"integrate du/dt = tridiagonal(n, 1.5, -2, 0.5) * u from {BUMP} for 4",
        16,
        3815,
    ),
}


def estimated(folder, text, n, *flags):
    """The report, the processor seconds and the peak megabytes."""
    problem, report = Path(folder, "grid.qlc"), Path(folder, "report.json")
    problem.write_text(f"const n = {n}\n{text}\n")
    figures = measured(
        "sh",
        "-c",
        'exec "$@" > "$0"',
        report,
        sys.executable,
        "-m",
        "qlc",
        "estimate",
        problem,
        "--json",
        *flags,
    )
    return json.loads(report.read_text()), *figures


def cost(report):
    return report["resources"]["two_qubit_gates"] / report["success_probability"]


def problems(folder):
    baseline = import_seconds()
    lines, costs, outcomes = [], [], []
    for name, (text, n, most) in PROBLEMS.items():
        report, seconds, memory = estimated(folder, text, n)
        costs.append(cost(report))
        outcomes.append(costs[-1] <= (most or costs[-1]) and (text != SQUARE or memory < 300))
        figures = report["resources"]["qubits"], f"{report['resources']['two_qubit_gates']:,}"
        bound = "at most " * ("success_is" in report)
        lines.append(
            [name, *figures, f"{bound}{costs[-1]:,.0f}", f"{seconds / baseline:.0f}", f"{memory:.0f}"]
        )
    table(["Problem", "Qubits", "CX", "Cost", "Time over the imports", "Peak MB"], lines)
    return all(
        [
            goal("Problems past their limit", outcomes.count(False), all(outcomes)),
            goal("Side 2^20 over side 2^20 - 1", costs[3] / costs[2], costs[3] <= 5 * costs[2]),
            goal("Diffusion, 2^20 - 1 over 2^10 - 1", costs[6] / costs[5], costs[6] <= 8 * costs[5]),
        ]
    )


def plot(folder, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, (text, options, exponents) in CURVES.items():
        flags, sides = [f"--{name}={value}" for name, value in options.items()], [2**e - 1 for e in exponents]
        costs = [cost(estimated(folder, text, side, *flags)[0]) for side in sides]
        axes.loglog(sides, costs, "s--" if "shifted" in label else "o-", markersize=4, label=label)
    axes.set(xlabel="points along a side", ylabel="CX gates per success")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plot", type=Path, help="also draw the costs beside those of `shifted`")
    path = parser.parse_args().plot
    with tempfile.TemporaryDirectory() as folder:
        is_met = problems(folder)
        if path:
            plot(folder, path)
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
