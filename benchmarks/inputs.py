"""Measures the front end: how its cost grows with the input, how soon it refuses, and its start-up.

    python benchmarks/inputs.py

Exits with status 1 if a goal is missed. Each case runs in a fresh process, so its peak memory is its own.
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from qlc.grammar import parse_file, parse_text
from qlc.model.diagnostics.limits import LimitError

SUITE = Path(__file__).parent / "suite"
SIDES = (100, 316)  # The second has ten times the entries.
MOST_GROWTH = 15
MOST_MEGABYTES = 1000
MOST_START_UP = 1.0
REPEATS = 5


def least_seconds(action) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def matrix_text(form: str, side: int, folder: Path) -> str:
    values = np.random.default_rng(0).normal(size=(side, side))
    if form == "literal":
        return str(values.tolist())
    if form == "fractions":
        return "[" + ",\n".join(f"[{', '.join(f'{round(9 * v)}/7' for v in row)}]" for row in values) + "]"
    if form == "comprehension":
        return f"[[1 / (1 + abs(i - j)) for j in range({side})] for i in range({side})]"
    if form == "csv":
        np.savetxt(folder / "a.csv", values, delimiter=",")
    else:
        banner = f"%%MatrixMarket matrix array real general\n{side} {side}"
        np.savetxt(folder / "a.mtx", values.ravel(), header=banner, comments="")
    return f'load("a.{form}")'


def cost(form: str, side: int, folder: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    text = f"solve {matrix_text(form, side, folder)} * x = ones({side})"
    seconds = least_seconds(lambda: parse_text(text, folder=folder))
    tracemalloc.start()
    parse_text(text, folder=folder)
    return seconds, tracemalloc.get_traced_memory()[1] / 1e6


def doubling(first: str, step: str) -> str:
    lines = [f"matrix A{k + 1} = {step.replace('?', f'A{k}')}" for k in range(100)]
    return "\n".join([f"matrix A0 = {first}", *lines])


def oversized(folder: Path) -> dict[str, str]:
    (folder / "claim.mtx").write_text("%%MatrixMarket matrix coordinate real general\n9 9 1000000000000\n")
    (folder / "zeros.gz").write_bytes(gzip.compress(b"0," * 500_000) * 3000)
    return {
        "9^9^9^9": "const a = 9^9^9^9",
        "50,000 brackets": "const a = " + "(" * 50_000 + "1" + ")" * 50_000,
        "10^12 items": "matrix A = [[1 for i in range(10^6)] for j in range(10^6)]",
        "10 million tokens": "const a = " + "1+" * 5_000_000 + "1",
        "repeated squaring": doubling("laplacian(2^20) / 4", "? * ?"),
        "100 large copies": doubling("diagonal(ones(4*10^6) + basis(4*10^6, 1))", "2 * ?"),
        "header claims 10^12": 'matrix A = load("claim.mtx")',
        "gzip of 3 GB": 'matrix A = load("zeros.gz")',
    }


def refusal(text: str, folder: Path) -> tuple[float, float]:
    start = time.process_time()
    try:
        parse_text(f"{text}\nprepare [1]", folder=folder)
    except LimitError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)
    raise AssertionError("this input was accepted")


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def script_seconds(script: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-c", script, SUITE / "network32.qlc"], check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def growth_is_linear(folder: Path) -> bool:
    met = True
    print(f"{'':20}{'100 x 100':>20}{'316 x 316':>20}{'growth':>18}")
    for form in ("literal", "fractions", "comprehension", "csv", "mtx"):
        small, large = (in_fresh_process(cost, form, side, folder) for side in SIDES)
        growth = np.divide(large, small)
        cells = "".join(f"{1e3 * seconds:8.0f} ms{size:6.1f} MB" for seconds, size in (small, large))
        print(f"{form:20}{cells}{growth[0]:10.1f}x{growth[1]:6.1f}x")
        met &= growth.max() <= MOST_GROWTH
    return met


def refusals_are_small(folder: Path) -> bool:
    met = True
    for name, text in oversized(folder).items():
        seconds, megabytes = in_fresh_process(refusal, text, folder)
        print(f"{name:20} refused after {seconds:4.1f} s, at {megabytes:4.0f} MB")
        met &= megabytes <= MOST_MEGABYTES
    return met


def start_up_is_short() -> bool:
    scripts = [
        "import sys, qlc.grammar; qlc.grammar.parse_file(sys.argv[1])",
        "import numpy, scipy.sparse, lark",
    ]
    ours, baseline = np.min([[script_seconds(script) for script in scripts] for _ in range(REPEATS)], axis=0)
    slowest = max(least_seconds(lambda path=path: parse_file(path)) for path in SUITE.glob("*.qlc"))
    print(f"start and parse: {ours / baseline:.2f}x the time of `{scripts[1]}`")
    print(f"slowest suite problem, once started: {1e3 * slowest:.1f} ms")
    return ours / baseline <= MOST_START_UP


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        goals = [growth_is_linear(Path(name)), refusals_are_small(Path(name)), start_up_is_short()]
    return 0 if all(goals) else 1


if __name__ == "__main__":
    sys.exit(main())
