"""The circuit of `qsvt`, for any odd polynomial of the singular values."""

from __future__ import annotations

from collections.abc import Callable

from qlc.ir.builder import Builder
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.solution import Solution
from qlc.passes.polynomials.phases import Phases
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.queries.signal import apply_polynomial
from qlc.passes.solvers.ports import load_input, read_out


def transformed(
    system: LinearSystem,
    encoding: Encoding,
    phases: Phases,
    scale: float,
    error: float,
    success: Callable[[], float | None],
) -> Solution:
    c = Builder("qsvt", encoding.width)
    sign = c.qubit()
    load_input(c, system, encoding.rows)
    apply_polynomial(c, encoding, phases, sign, adjoint=True)
    qubits, flags = read_out(c, system, encoding.rows, encoding.columns, sign)
    details = {"degree": phases.degree, "alpha": encoding.alpha}
    return Solution(
        c.block(), qubits, flags, scale, error, success, "qsvt", encoding.name, phases.degree, details=details
    )
