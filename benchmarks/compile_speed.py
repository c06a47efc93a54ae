"""The goals for the compiler's time and memory, which `scaling.py --only` runs.

Each time is a processor time on one thread, over that of importing the libraries, measured side by side.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import scipy.sparse
import scipy.spatial
from tables import table

SUITE = Path(__file__).parent / "suite"
IMPORTS = "import numpy, scipy.sparse, lark"
# A child's peak memory starts at its parent's, so a small process starts each command.
STOPWATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""
# An installed package has its bytecode.
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}


def goal(name, value, is_met):
    print(f"\n{name}: {value:.3g}{'' if is_met else ' (MISSED)'}", flush=True)
    return is_met


def at_most(name, value, most):
    return goal(f"{name} (at most {most:g})", value, value <= most)


def measured(*command):
    """Run the command, and return its processor seconds and peak megabytes."""
    run = subprocess.run(
        [sys.executable, "-c", STOPWATCH, *command], stdout=subprocess.PIPE, check=True, env=ENVIRONMENT
    )
    return tuple(map(float, run.stdout.split()))


def import_seconds():
    return min(measured(sys.executable, "-c", IMPORTS)[0] for _ in range(5))


def beside_imports(*arguments, repeats):
    """Return a qlc command's least seconds, their ratio to those of the imports, and its peak megabytes."""
    ours, imports = [], []
    for _ in range(repeats):
        imports.append(measured(sys.executable, "-c", IMPORTS)[0])
        ours.append(measured(sys.executable, "-m", "qlc", *arguments))
    seconds, megabytes = min(ours)
    return seconds, seconds / min(*imports, measured(sys.executable, "-c", IMPORTS)[0]), megabytes


def on_matrix(matrix, command, *flags, observe="", repeats=1):
    """Do as `beside_imports` does, for a system with this matrix."""
    with tempfile.TemporaryDirectory() as folder:
        scipy.sparse.save_npz(Path(folder, "A.npz"), matrix)
        problem = Path(folder, "problem.qlc")
        problem.write_text(f'matrix A = load("A.npz")\nsolve A * x = ones(rows(A))\n{observe}\n')
        return beside_imports(command, problem, *flags, repeats=repeats)


def print_figures(figures):
    lines = ((f"{k:,}", f"{s:.1f}", f"{ratio:.0f}", f"{mb:,.0f}") for k, (s, ratio, mb) in figures.items())
    table(["Nonzeros", "Seconds", "Over the imports", "Peak MB"], lines)


def random_matrix(entries):
    """Make an unsymmetric matrix with five entries a row."""
    size = entries // 5
    noise = scipy.sparse.random_array((size, size), density=4 / size, random_state=np.random.default_rng(0))
    return (noise + 4 * scipy.sparse.eye_array(size)).tocsr()


def mesh(size, earthed_one_in=50):
    """Make a graph Laplacian on random points with random conductances, earthed at some of the points."""
    rng = np.random.default_rng(0)
    starts, neighbours = scipy.spatial.Delaunay(rng.random((size, 2))).vertex_neighbor_vertices
    links = scipy.sparse.csr_array((rng.uniform(0.5, 2, len(neighbours)), neighbours, starts))
    links, is_earthed = links + links.T, np.arange(size) % earthed_one_in == 0
    return (scipy.sparse.diags_array(links.sum(axis=1) + is_earthed) - links).tocsr()


def suite():
    """Time `qlc compile` on each problem of the suite."""
    ratios = {
        path.stem: beside_imports("compile", path, repeats=5)[1] for path in sorted(SUITE.glob("*.qlc"))
    }
    table(["Problem", "`qlc compile` over the imports"], ((f"`{k}`", f"{v:.2f}") for k, v in ratios.items()))
    return all([at_most("Median", median(ratios.values()), 1.1), at_most("Worst", max(ratios.values()), 4)])


def unstructured():
    """Time `qlc compile` on random matrices."""
    small, large = (
        on_matrix(random_matrix(10_000), "compile", repeats=3),
        on_matrix(random_matrix(100_000), "compile"),
    )
    print_figures({10_000: small, 100_000: large})
    return all(
        [
            at_most("Time at 10,000 nonzeros, over the imports", small[1], 15),
            at_most("Peak MB at 100,000 nonzeros", large[2], 500),
            at_most("Growth of the time", large[0] / small[0], 15),
        ]
    )


def estimates():
    """Time `qlc estimate` on meshes. It builds two of them, and counts the largest by formula."""
    figures = {matrix.nnz: on_matrix(matrix, "estimate") for matrix in map(mesh, (750, 7500, 75_000))}
    print_figures(figures)
    return at_most("Peak MB", max(megabytes for *_, megabytes in figures.values()), 1000)


def readout():
    """Time `qlc estimate --readout amplitude` with one observable, on a mesh of 260 points."""
    matrix, observe = mesh(260, earthed_one_in=2), "observe total = overlap(ones(rows(A)), x)"
    figures = on_matrix(matrix, "estimate", "--readout", "amplitude", observe=observe)
    print_figures({matrix.nnz: figures})
    return at_most("Time over the imports", figures[1], 15)
