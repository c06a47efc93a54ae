"""`prepare A * input(n)`: one query to A's block encoding, with input and result on the same qubits."""

from __future__ import annotations

from dataclasses import replace

from qlc.model.algebra import rough_size
from qlc.model.arrays import qubits_for
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.solution import Solution
from qlc.passes.analysis.spectrum import UnboundedSpectrum, analyse
from qlc.passes.analysis.structure import simplified
from qlc.passes.encodings.choice import encode
from qlc.passes.knowledge.ledger import assume, record, recording

_ROUNDING = 1e-14
# An input may be near A's kernel, and a relative error has no bound there.
_LEAST_COVERED_AMPLITUDE = 1e-3
_COVERED_INPUTS = (
    f"the error bound holds for inputs that succeed with an amplitude of {_LEAST_COVERED_AMPLITUDE}"
)


def exact_encoding(matrix: Matrix, options: Options) -> Encoding:
    """The cheapest per success, with any structure found that rounding had hidden."""
    size = rough_size(matrix)
    tidy, _ = simplified(matrix.scaled(1 / size), _ROUNDING)
    encoding = encode(tidy, options, lambda alpha, cx: alpha**2 * cx)
    return replace(encoding, alpha=encoding.alpha * size)


def multiplication(matrix: Matrix, options: Options) -> Solution:
    with recording("prepare") as ledger:
        encoding = exact_encoding(matrix, options).plain()
        is_exact = not options.machine.counts_t_gates
        least = _LEAST_COVERED_AMPLITUDE if is_exact else _least_amplitude(matrix, encoding.alpha)
    bits = qubits_for(max(matrix.shape))
    solution = Solution(
        encoding.block,
        qubits=tuple(range(bits)),
        flags=tuple(range(bits, encoding.width)),
        scale=encoding.alpha,
        error_bound=0.0,
        success=lambda: None,
        method="prepare",
        encoding=encoding.name,
        queries=1,
        details={"alpha": encoding.alpha},
        least_amplitude=least,
    )
    return ledger.signed(solution)


def _least_amplitude(matrix: Matrix, alpha: float) -> float:
    """It sets how finely a Clifford+T target approximates the rotations."""
    size = rough_size(matrix)
    try:
        spectrum = analyse(matrix.scaled(1 / size))
    except UnboundedSpectrum:
        least = 0.0
    else:
        record("spectrum_bounds")
        least = spectrum.smallest * size / alpha * (spectrum.rank == matrix.shape[1])
    if least < _LEAST_COVERED_AMPLITUDE:
        assume(f"{_COVERED_INPUTS} or more")
    return max(least, _LEAST_COVERED_AMPLITUDE)
