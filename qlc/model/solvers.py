"""The table of solvers. The option `method`, `auto` and `--compare` all read it."""

from __future__ import annotations

from typing import NamedTuple


class Solver(NamedTuple):
    """`module` has a function `offers(system)`, and is imported when it is first needed.

    `auto` weighs the solvers that are quick to plan and often win.
    """

    module: str
    is_automatic: bool = False


SOLVERS = {
    "qsvt": Solver("qlc.passes.solvers.qsvt", is_automatic=True),
    "shifted": Solver("qlc.passes.solvers.shifted", is_automatic=True),
    "reflection": Solver("qlc.passes.solvers.reflection.solver", is_automatic=True),
    "series": Solver("qlc.passes.solvers.series", is_automatic=True),
    "spectral": Solver("qlc.passes.solvers.spectral.solver", is_automatic=True),
    "hhl": Solver("qlc.passes.solvers.hhl.solver", is_automatic=True),
    "lcu_fourier": Solver("qlc.passes.solvers.lcu_fourier"),
    "lcu_chebyshev": Solver("qlc.passes.solvers.lcu_chebyshev"),
    "qsve": Solver("qlc.passes.solvers.qsve"),
    "vtaa": Solver("qlc.passes.solvers.vtaa.solver"),
}

# The methods that also serve `integrate`.
INTEGRATORS = ("qsvt", "series", "spectral")
