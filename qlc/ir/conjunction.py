"""Reducing many controls to a few, with one or two work qubits and no more Toffolis than a ladder has.

Once two controls are ANDed into a work qubit, they are known to hold wherever the result matters, so they
can serve as work qubits themselves (Khattar and Gidney, arXiv:2407.17966).
"""

from __future__ import annotations

from collections.abc import Sequence

from qlc.ir.circuit import And, Qubits, qubit_of


def work_for(controls: int, most: int) -> int:
    return 0 if controls <= most else 1 + (most == 1 and controls > 2)


def conjunction(controls: Sequence[int], most: int, work: Sequence[int]) -> tuple[list[And], Qubits]:
    """Toffolis, and at most `most` controls that then hold exactly where all of the given ones did.

    The given controls are scrambled until the Toffolis are undone in reverse.
    """
    rising: list[And] = []
    results: list[int] = []
    spares: list[int | None] = []
    rest, holding = list(controls), [~qubit for qubit in work]
    while len(rest) > 1 and len(rest) + len(results) > most:
        rising.append(And(rest[0], rest[1], qubit_of(holding[0])))
        results.append(~holding[0])
        spares.append(holding[1] if len(holding) > 1 else None)
        holding, rest = rest[:2], rest[2:]
    results += rest
    while len(results) > most:
        later, earlier = results.pop(), results.pop()
        spare = spares[len(results)]
        assert spare is not None
        rising.append(And(earlier, later, qubit_of(spare)))
        results.append(~spare)
    return rising, tuple(results)
