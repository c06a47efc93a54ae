"""Rotation by addition into a phase gradient (Gidney, arXiv:1709.06648).

    G = sum_y exp(-2 pi i y / 2^b) |y>:   adding v to y multiplies G by exp(2 pi i v / 2^b)

G is made once and never used up. Its top qubit would stay in |->, so it is left out: what would flip it is a
sign. An addition takes b - 2 Toffolis.
"""

from __future__ import annotations

import math
from functools import lru_cache

from qlc.ir import gates
from qlc.ir.circuit import Qubits
from qlc.ir.procedure import Erase, Named, Procedure
from qlc.passes.fault_tolerant.writer import Writer, named


def prepare_gradient(w: Writer, gradient: Qubits) -> None:
    """Prepare G on a register whose least significant qubit comes first."""
    for k, qubit in enumerate(reversed(gradient), 1):
        w.single(qubit, gates.H)
        w.change(qubit)
        w.single(qubit, gates.p(-math.ldexp(math.pi, -k)))
        w.change(qubit)


def turn(w: Writer, target: int, value: Qubits, gradient: Qubits) -> None:
    """Apply exp(i pi Z v / 2^len(value)) to the target, where `value` reads v."""
    with w.space.borrowed(len(value) - 1) as carries:
        w.repeat(_signed_addition(target, value, gradient[-len(value) :], carries))


@lru_cache(maxsize=1024)
def _signed_addition(target: int, value: Qubits, gradient: Qubits, carries: Qubits) -> Procedure:
    """Add the value, or subtract it between complements of y. A carry is the majority of three bits."""
    complement = [named("cx", (target, qubit)) for qubit in gradient]
    rising: list[Named | Erase] = []
    falling: list[Named | Erase] = []
    for k, out in enumerate(carries):
        v, y, carry = value[k], gradient[k], carries[:k][-1:]
        into_v, into_y, into_out = ([named("cx", (each, qubit)) for each in carry] for qubit in (v, y, out))
        rising += [*into_v, *into_y, named("ccx", (v, y, out)), *into_out]
        falling[:0] = [*into_out, Erase(out, ((v, y),)), *into_v, named("cx", (v, y))]
    v, y, carry = value[-1], gradient[-1], carries[-1:]
    overflow = [named("cz", (v, y)), *(named("cz", (each, qubit)) for each in carry for qubit in (v, y))]
    top = [named("cx", (each, y)) for each in (v, *carry)]
    return Procedure("turn", [*complement, *rising, *overflow, *top, *falling, *complement])
