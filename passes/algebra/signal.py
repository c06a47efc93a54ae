"""Quantum singular value transformation (Gilyén, Su, Low, Wiebe, arXiv:1806.01838).

Queries to an encoding and its inverse alternate with phases on its flags. A `sign` qubit in |+> runs the
phases with both signs, which leaves the real part. The encoding sits on the builder's first qubits, and
entering and leaving its frames is the caller's part. Control adds only to the phases and to one query.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Call, Multiplexor, Qubits, Scaffold, qubit_of, reading
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.polynomials.phases import Phases
from qlc.passes.synthesis.logic import mark, squeezed
from qlc.passes.synthesis.style import style

# Past this degree, a few more CX gates in each phase make the text and the compile several times shorter.
_LONG_DEGREE = 20_000
# The optimiser cancels gates between neighbouring queries, but not from one repetition to the next.
_SKETCHED_STRETCH = 16


def has_lone_rotations(degree: int) -> bool:
    """Whether each phase should be one rotation between shared gates."""
    return style().rotations_are_dear or degree > _LONG_DEGREE


def apply_polynomial(
    c: Builder, encoding: Encoding, phases: Phases, sign: int, *, adjoint: bool = False
) -> None:
    """Transform the singular values of the encoded matrix, from its column port, or of its adjoint."""
    angles, lone = phases.angles.tolist(), has_lone_rotations(phases.degree)

    def turn(k: int, port: Port) -> None:
        projector_phase(c, reading(port.flags), sign, angles[k], lone=lone)

    with c.within() as act:
        c.h(sign)
        act()
        c.rz(-2 * angles[0], sign)
        alternate(c, encoding, phases.degree, turn, adjoint=adjoint, omitted=phases.omitted)


def apply_sum(
    c: Builder,
    encoding: Encoding,
    parts: Sequence[Phases],
    weights: Sequence[complex],
    sign: int,
    parity: int,
) -> None:
    """Apply the weighted mean of two polynomials of a Hermitian matrix, whose degrees are d - 1 and d.

    They share their queries: `parity` chooses the phases, and whether the first query runs. The result is
    divided by the sum of the weights' sizes. It ends on the row port if d is odd.
    """
    shorter, longer = parts
    # Where the first query is skipped the flags are zero, so the first phase there is a plain one.
    skipping = np.concatenate([[0], shorter.angles])
    skipping[1] -= longer.angles[0]
    lone = has_lone_rotations(longer.degree)

    def turn(k: int, port: Port) -> None:
        inside, angles = reading(port.flags), (skipping[k], longer.angles[k])
        projector_phase(c, inside, sign, *angles, parity, mirrored=k % 2 == 0, lone=lone)

    with c.within() as act:
        c.h(sign)
        act()
        c.rz(-2 * longer.angles[0], sign)
        with weighted_choice(c, weights, parity):
            c.call(encoding.gated, (*range(encoding.width), parity))
            turn(1, encoding.rows)
            rest, omitted = longer.degree - 1, longer.omitted
            alternate(c, encoding, rest, lambda k, port: turn(k + 1, port), adjoint=True, omitted=omitted)


@contextmanager
def weighted_choice(c: Builder, weights: Sequence[complex], qubit: int) -> Iterator[None]:
    """Mix what is done where `qubit` is 0 and where it is 1, with these weights."""
    with c.within() as act:
        c.ry(2 * math.atan2(math.sqrt(abs(weights[1])), math.sqrt(abs(weights[0]))), qubit)
        act()
        c.phase(cmath.phase(weights[0]), ~qubit)
        c.phase(cmath.phase(weights[1]), qubit)
        yield


def alternate(
    c: Builder,
    encoding: Encoding,
    count: int,
    between: Callable[[int, Port], None],
    *,
    adjoint: bool = False,
    omitted: int = 0,
) -> None:
    """Alternate a query with its inverse, `count` in all. After the kth, call `between(k, current port)`.

    Nothing follows the last query. In a circuit that is only counted, the `omitted` ones repeat two others.
    """
    qubits = tuple(range(encoding.width))
    queries = [Call(encoding.block, qubits, inverse=inverse) for inverse in (False, True)]
    paired = [Scaffold((query,)) for query in queries]
    count -= omitted

    def step(k: int) -> None:
        inverse = (k + adjoint) % 2
        c.add(queries[inverse] if k == 0 and count % 2 else paired[inverse])
        if k + 1 < count:
            between(k + 1, encoding.columns if inverse else encoding.rows)

    for k in range(count):
        step(k)
        if k == 0 and omitted:
            times, left_over = divmod(omitted, _SKETCHED_STRETCH)
            with c.repeated(times):
                for j in range(_SKETCHED_STRETCH):
                    step(1 + j % 2)
            for j in range(left_over):
                step(1 + j % 2)


def projector_phase(
    c: Builder,
    inside: Qubits,
    sign: int,
    angle: float,
    other_angle: float | None = None,
    choice: int | None = None,
    *,
    mirrored: bool = False,
    lone: bool = False,
) -> None:
    """Apply exp(i angle Z) to `sign` where all the controls `inside` hold, and its inverse elsewhere.

    Where `choice` is 1, `other_angle` is used. Mirroring every other one lets a CX from `choice` cancel.
    With `lone`, `sign` is flipped where the controls hold, so that one rotation for each angle does.
    """
    most = 3 if choice is None else 2
    with c.within() as act:
        if lone:
            mark(c, inside, sign)
        inside = () if lone else squeezed(c, inside, most)
        act()
        masks, weights = _projector_terms(tuple(control < 0 for control in inside))
        angle, other_angle = (-angle, other_angle and -other_angle) if lone else (angle, other_angle)
        selects = tuple(map(qubit_of, inside))
        if other_angle is None or choice is None:
            angles = tuple(angle * weight for weight in weights)
        else:
            mean, half_difference = (angle + other_angle) / 2, (angle - other_angle) / 2
            angles = (*(mean * w for w in weights), *(half_difference * w for w in reversed(weights)))
            masks = (*masks, *(mask | 1 << len(selects) for mask in reversed(masks)))
            selects = (*selects, choice)
        order = -1 if mirrored else 1
        c.add(Multiplexor("z", sign, selects, masks[::order], angles[::order]))


@cache
def _projector_terms(negated: tuple[bool, ...]) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """Expand -2 (2 projector - 1) as a sum of parities, in Gray-code order."""
    held = sum(1 << k for k, is_negated in enumerate(negated) if not is_negated)
    size = 1 << len(negated)
    masks = [k ^ k >> 1 for k in range(size)]
    terms = {mask: (0 if mask else 2) - 4 * (-1) ** (mask & held).bit_count() / size for mask in masks}
    return tuple(mask for mask in masks if terms[mask]), tuple(filter(None, terms.values()))
