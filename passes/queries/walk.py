"""The quantum walk of an encoding: a reflection about each of its ports (Szegedy, quant-ph/0401053).

A singular value alpha cos(theta) has a plane, spanned by its left vector on the row port and its right vector
on the column port. A step turns that plane by 2 theta, from the left vector towards the right.
The encoding sits on the builder's first qubits. Control adds only to the reflections.
"""

from __future__ import annotations

import math
from functools import cached_property

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, reading
from qlc.passes.algebra import Encoding, Port
from qlc.passes.algebra.signal import alternate


def reflect(c: Builder, port: Port, *controls: int) -> None:
    """Negate everything but the port."""
    if port.flags:
        c.phase(math.pi, *controls, *reading(port.flags))
        c.phase(math.pi, *controls)


class Walk:
    """The walk's steps. Each makes two queries, and starts and ends on the encoding's row port."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding

    def run(self, c: Builder, steps: int, *first_controls: int) -> None:
        """Take steps. Where `first_controls` fail, one reflection is left out, so they undo earlier steps."""
        if steps:
            reflect(c, self.encoding.rows, *first_controls)
            c.call(self._far_reflection)
            c.call(self._step, times=steps - 1)

    def power(self, c: Builder, k: int, qubit: int) -> None:
        """Take clock bit k's steps: half as many as usual, forwards where `qubit` is 1 and else backwards."""
        if k == 0:
            with c.controlled(qubit):
                c.call(self._step)
        else:
            self.run(c, 1 << k - 1, qubit)
            reflect(c, self.encoding.rows, ~qubit)

    @cached_property
    def _far_reflection(self) -> Block:
        c = Builder("far_reflection", self.encoding.width)
        alternate(c, self.encoding, 2, lambda _, port: reflect(c, port), adjoint=True)
        return c.block()

    @cached_property
    def _step(self) -> Block:
        c = Builder("walk_step", self.encoding.width)
        reflect(c, self.encoding.rows)
        c.call(self._far_reflection)
        return c.block()
