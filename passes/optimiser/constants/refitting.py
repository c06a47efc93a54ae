"""Multiplexors that are right only for the values that their controls can take."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Sequence

from qlc.ir.gates import IDENTITY, Unitary, X, product, ry, rz, times_phase
from qlc.ir.routine import Step
from qlc.model.arrays import gray_rank
from qlc.passes.optimiser.constants.runs import Outcome, Run, controls_of, steps_of
from qlc.passes.optimiser.rewriting import NOISE, is_diagonal

# Angles by the value of the controls, or by the mask of the parity that signs them.
_Angles = dict[int, float]


def refitted(run: Run, controls: list[int], values: Iterable[int] | None = None) -> Run:
    """A multiplexed ry or rz with one term for each parity, and no more terms than there are `values`."""
    places = [k for k, item in enumerate(run) if isinstance(item, int)]
    if len(places) < 2:
        return run
    matrices: dict[int, Unitary] = {}
    mask, flipped = 0, False
    for item in run[places[0] : places[-1] + 1]:
        if isinstance(item, int):
            mask ^= 1 << controls.index(item)
        elif item is X:
            flipped = not flipped
        else:
            matrices[mask] = product(item[::-1] if flipped else item, matrices.get(mask, IDENTITY))
    if all(map(_is_y_rotation, matrices.values())):
        rotation = ry
    elif all(map(is_diagonal, matrices.values())):
        rotation = rz
    else:
        return run
    terms, last = {}, X if flipped else IDENTITY
    for parity, (a, b, c, d) in matrices.items():
        factor = cmath.sqrt(a * d - b * c)
        a, c, d, last = a / factor, c / factor, d / factor, times_phase(last, factor)
        terms[parity] = 2 * (math.atan2(c.real, a.real) if rotation is ry else cmath.phase(d))
    if values is not None:
        terms = _fit({value: _total(terms, value) for value in values})
    middle = _multiplexor(terms, rotation, controls, mask)
    if len(controls_of(middle)) >= len(places):
        return run
    return [*run[: places[0]], *middle, last, *run[places[-1] + 1 :]]


def as_preparation(results: list[Outcome], qubits: list[int]) -> list[Step] | None:
    """Rebuild a run as a multiplexed ry and then phases, if the controls fix the target's first value."""
    target, *controls = qubits
    if len({result.case >> 1 for result in results}) < len(results):
        return None
    unit = cmath.exp(1j * cmath.phase(max(results[0].up, results[0].down, key=abs)))
    turns, twists, phases = {}, {}, {}
    for _, case, up, down in results:
        up, down = up / unit, down / unit
        # A sign is left to the ry, so that real states need nothing else.
        first, second = (math.remainder(cmath.phase(z), math.pi) if abs(z) > NOISE else 0 for z in (up, down))
        up, down = up * cmath.exp(-1j * first), down * cmath.exp(-1j * second)
        turns[case >> 1] = 2 * math.atan2(down.real, up.real) - math.pi * (case % 2)
        twists[case >> 1], phases[case >> 1] = second - first, (first + second) / 2
    run = _multiplexor(_fit(turns), ry, controls) + _multiplexor(_fit(twists), rz, controls)
    terms = _fit(phases)
    steps = steps_of([*run, times_phase(IDENTITY, unit * cmath.exp(1j * terms.pop(0, 0)))], target)
    for k, qubit in enumerate(controls):
        own = {mask - (1 << k): -2 * angle for mask, angle in terms.items() if mask >> k == 1}
        steps += steps_of(_multiplexor(own, rz, controls), qubit)
    return steps


def _fit(angles: _Angles) -> _Angles:
    """Terms that add up to these angles, no more in number. With f = g + h or g - h by the top bit, h is
    fixed only where both values occur."""
    top = 1 << max(angles, default=0).bit_length() >> 1
    if not top:
        return angles if abs(angles.get(0, 0)) > NOISE else {}
    pairs = [low for low in angles if low < top and low | top in angles]
    odd = _fit({low: (angles[low] - angles[low | top]) / 2 for low in pairs})
    even = {k & ~top: angle + _total(odd, k) * (1 if k & top else -1) for k, angle in angles.items()}
    return _fit(even) | {mask | top: angle for mask, angle in odd.items()}


def _total(terms: _Angles, value: int) -> float:
    return math.fsum([-angle if (mask & value).bit_count() % 2 else angle for mask, angle in terms.items()])


def _multiplexor(
    terms: _Angles, rotation: Callable[[float], Unitary], controls: Sequence[int], end: int = 0
) -> Run:
    """The terms in Gray-code order, leaving the target flipped by the parity `end`."""
    run: Run = []
    here = 0
    for there, angle in (*sorted(terms.items(), key=lambda term: gray_rank(term[0])), (end, 0)):
        run += (control for k, control in enumerate(controls) if (here ^ there) >> k & 1)
        run += [rotation(angle)] if angle else []
        here = there
    return run


def _is_y_rotation(matrix: Unitary) -> bool:
    return abs(matrix[0] - matrix[3]) < NOISE and abs(matrix[1] + matrix[2]) < NOISE
