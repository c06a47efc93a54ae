"""A polynomial of the singular values of G = [A, -b / t], with no query under a control.

G's last column is the branch `extra` = 1, which rests on the row port and holds b. Its rows are the state
of `extra` that weighs alpha against 1 / t. Queries and their inverses cancel on the last column, since no
phase between them touches it. Only the rotation of `extra` depends on the guess t.
"""

from __future__ import annotations

import math

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.passes.algebra import Encoding, Operator, Port, load
from qlc.passes.algebra.signal import alternate, has_lone_rotations, projector_phase
from qlc.passes.polynomials.phases import Phases
from qlc.passes.solvers.reflection.guesses import Guesses
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.states import load_vector
from qlc.passes.systems.system import LinearSystem


def reflecting(
    system: LinearSystem, operator: Operator, phases: Phases, guesses: Guesses, keeps_guess: bool
) -> tuple[Encoding, Qubits]:
    """Return the gates that make the state, and the guesses' register.

    With `keeps_guess` the guesses are left to be measured, and otherwise their amplitudes are added.
    """
    encoding = operator.encoding
    loader = Builder("load", encoding.width)
    load(loader, system.vector, encoding.rows)
    loading, (spread, tilt) = loader.block(), _guess_blocks(guesses, operator.alpha)
    c = Builder("reflection", encoding.width)
    extra, sign = c.register(2)
    guess, lone = c.register(spread.width), has_lone_rotations(phases.degree)
    holds_b, angles = (extra, *reading(encoding.rows.qubits)), phases.angles.tolist()

    def turn_rows(angle: float) -> None:
        with c.within() as act:
            c.call(tilt, (*guess, extra), inverse=True)
            act()
            projector_phase(c, reading((*encoding.rows.flags, extra)), sign, angle, lone=lone)

    def turn_last_column(angle: float) -> None:
        """The phase on A's columns took the last column for an outsider. This turns it the other way."""
        with c.within() as act:
            c.call(loading, inverse=True)
            act()
            if lone:
                projector_phase(c, holds_b, sign, angle, lone=True)
            else:
                c.rz(-4 * angle, sign, *holds_b)

    def between(k: int, port: Port) -> None:
        if k % 2:
            projector_phase(c, reading((*port.flags, extra)), sign, angles[k + 1], lone=lone)
        else:
            turn_last_column(angles[k])
            turn_rows(angles[k + 1])

    c.call(loading)
    c.x(extra)
    c.call(spread, guess)
    with c.within() as act:
        c.h(sign)
        act()
        # A lone rotation about b also turns every other state. All those turns commute, and are undone here.
        c.rz(-2 * (angles[0] + (math.fsum(angles[2::2]) if lone else 0)), sign)
        turn_rows(angles[1])
        alternate(c, encoding, phases.degree - 1, between, adjoint=True, omitted=phases.omitted)
    if not keeps_guess:
        c.call(spread, guess, inverse=True)
    return encoding.wrapped(c.block(), adjoint=True), guess


def _guess_blocks(guesses: Guesses, alpha: float) -> tuple[Block, Block]:
    """Make a block that prepares the guesses' register, and one that then turns `extra` to G's rows."""
    spread, tilt = Builder("guesses"), Builder("tilt")
    bits = (len(guesses.values) - 1).bit_length()
    load_vector(spread, np.sqrt(guesses.weights), spread.register(bits))
    turns = -2 * np.arctan2(1, guesses.values * alpha)
    multiplex(tilt, "y", turns, tilt.register(bits), tilt.qubit(), zero_target=True)
    return spread.block(), tilt.block()
