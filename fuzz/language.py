"""Fuzz the .qlc parser and evaluator: any input must give a problem or a QlcError.

python fuzz/language.py CORPUS_FOLDER -max_total_time=600
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["qlc.grammar", "qlc.model"]):
    from qlc.grammar import parse_text
    from qlc.grammar.evaluation.functions import FUNCTIONS
    from qlc.grammar.readers.loader import Loader
    from qlc.model.diagnostics import QlcError

SEEDS = [
    "solve { 2*u + v[1] = 3; u - 3*v[1] = 5, precision = 0.1 } { amplify = fixed-point }",
    "matrix A = [1 2; 3 4]^2 @ adjoint([[1, 2i], [3, 4]])\nsolve (A + eye(2)) * y - y/2 = [1; 2]",
    "vector v = kron(ones(2), basis(4, 1), [1, 2])\nprepare v\nobserve w = weight(v, 0, 3)",
    "matrix H = sparse(3, 3, {(k, k % 2): k // 2 for k in range(3) if k != 1 or k < 0})\n"
    "evolve [H[0, 0] if k else 1 for k in (0, 1, 2)] under H + circulant(3, {1: 2}) for 1\n"
    "observe e = expectation(diagonal([1, 2, 3]), x)\nobserve o = overlap(H * ones(3), x)",
    'matrix A = load("a.csv", header = false, delimiter = ",")\nsolve transpose(A) * x = input(2)',
    "matrix A = [laplacian(3), ones(3); transpose([1, 2, 3]), 0]\nsolve [[A, 0], [0, A[::-1, [1, 0]]]] * x = "
    "vstack(A[:, -1], A[0][1:], 2)",
    'matrix A = load("a.csv", column = [1, 0])\nprepare hstack(A, kron(A, ones(1)[:]))[1:, 2]',
    "matrix L = laplacian(2^40, 3, boundary = neumann)\nprepare kron(L, [[1, 2]]) * basis(6 * 2^40, 0)",
    "integrate du/dt = 2 * (ones(4) - diffusion([1, 2; 3, 4], 2, 2, boundary = [neumann, periodic]) * u) "
    "from exp(-(linspace(0, 1, 4) - 1)^2) for 1\nobserve n = norm(u)",
    "const n = 2^30\nvector t = linspace(0, 1, n)\n"
    "solve (diffusion(1 + t, n) + diagonal(t^2)) * x = [sin(s) if s < 0.5 else max(s, 1 / 3) for s in t]",
    "prepare [exp(1j * i / 2^20) * abs(j - 7) for i in range(2^20) for j in range(9)] + basis(9 * 2^20, 1)",
    "const n = 10^9\nvector v = [k^3 % 7 if k > 0 and 1 / k < 0.5 else floor(k / n) for k in range(n)]\n"
    "prepare [v[n - 1], norm(ceil(linspace(0, 3, n)))] / 49",
    "vector t = linspace(1, 2, 7)\nprepare log10(kron(t, t, 3 * kron(t, t, t), t) / 3) // 2 + 1",
]
WORDS = [*FUNCTIONS, "sqrt", "log", "exp", "floor", "2^999", "1e308", "1e-320", "1i", " for k in range(3)"]


def check(data: bytes) -> None:
    try:
        parse_text(data)
    except QlcError as error:
        str(error)


def main() -> None:
    warnings.simplefilter("error")
    # Low limits keep each run short.
    os.environ.update(QLC_MAX_COMPREHENSION="2000", QLC_MAX_EVALUATION="300000", QLC_MAX_ENTRIES="100000")
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    suite = Path(__file__).parent.parent / "benchmarks" / "suite"
    for number, text in enumerate([*SEEDS, *(path.read_text() for path in suite.glob("*.qlc"))]):
        (corpus / f"seed{number}").write_text(text)
    with tempfile.TemporaryDirectory() as folder:
        table, words = Path(folder, "a.csv"), Path(folder, "words")
        table.write_text("1,2\n3,4\n")
        words.write_text("".join(f'"{word}"\n' for word in WORDS))
        Loader._path = lambda self, name: table  # No input may reach another file.
        atheris.Setup([*sys.argv, f"-dict={words}", "-max_len=600"], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
