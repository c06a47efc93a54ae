"""The circuit optimiser. Every pass handles a definition once, and keeps the global phase exact."""

from __future__ import annotations

from functools import partial

from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.merge_rotations import merge_rotations
from qlc.passes.optimiser.resynthesise_pairs import resynthesise_pairs
from qlc.passes.optimiser.rewriting import Boundary, Pass, each_definition

__all__ = ["PASS_NAMES", "Boundary", "optimiser_passes"]


def optimiser_passes(level: int, boundary: Boundary, goal: str = "gates") -> list[tuple[str, Pass]]:
    """The named passes of an optimisation level, in the order in which they run."""
    passes: list[tuple[str, Pass]] = [
        ("cancel-gates", partial(each_definition, transform=cancel_gates)),
        ("resynthesise-pairs", partial(each_definition, transform=resynthesise_pairs)),
        ("merge-rotations", partial(each_definition, transform=merge_rotations)),
    ]
    return passes if level else []


PASS_NAMES = tuple(name for name, _ in optimiser_passes(2, Boundary(), "depth"))
