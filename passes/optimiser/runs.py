"""Cheaper forms of a run: the gates that act on one target while their controls rest."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from qlc.ir.gates import IDENTITY, H, Unitary, X, p, product, ry
from qlc.ir.routine import CX, Single, Step
from qlc.passes.optimiser.reachable import Parity, Reachable
from qlc.passes.optimiser.rewriting import NOISE, is_diagonal

# A gate on the target, or the control of a CX onto it.
Run = list[Unitary | int]


class Outcome(NamedTuple):
    """The target's state after a run, in the rows where it and the controls began as `bits`."""

    rows: int
    bits: tuple[int, ...]
    up: complex
    down: complex


def steps_of(run: Run, target: int) -> list[Step]:
    return [CX(item, target) if isinstance(item, int) else Single(target, item) for item in run]


def cx_count(run: Run) -> int:
    return sum(type(item) is int for item in run)


def substituted(run: Run, sources: dict[int, Parity]) -> Run:
    """The run with each control replaced by a parity of other qubits."""
    result: Run = []
    for item in run:
        if isinstance(item, int):
            result += (*sources[item].qubits, *[X] * sources[item].negated)
        else:
            result.append(item)
    return result


def folded(run: Run) -> Run:
    """In a multiplexed rotation, one term for each parity of the controls, in Gray-code order."""
    places = [k for k, item in enumerate(run) if isinstance(item, int)]
    if len(places) < 2:
        return run
    bits: dict[int, int] = {}
    terms: dict[int, Unitary] = {}
    mask, flipped = 0, False
    for item in run[places[0] : places[-1] + 1]:
        if isinstance(item, int):
            mask ^= bits.setdefault(item, 1 << len(bits))
        elif item is X:
            flipped = not flipped
        else:
            terms[mask] = product(item[::-1] if flipped else item, terms.get(mask, IDENTITY))
    if not all(map(is_diagonal, terms.values())) and not all(map(_is_y_rotation, terms.values())):
        return run
    middle: Run = []
    here = 0
    for there, matrix in (
        *sorted(terms.items(), key=lambda term: _gray_rank(term[0])),
        (mask, X if flipped else IDENTITY),
    ):
        middle += (*(control for control, bit in bits.items() if bit & (here ^ there)), matrix)
        here = there
    return run[: places[0]] + middle + run[places[-1] + 1 :] if cx_count(middle) < len(places) else run


def outcomes(run: Run, qubits: list[int], reachable: Reachable) -> list[Outcome]:
    """`qubits` is the target and then the controls."""
    columns = reachable.columns(qubits)
    cases: list[tuple[int, tuple[int, ...]]] = [(reachable.rows, ())]
    for column in columns:
        cases = [
            (part, (*bits, bit))
            for rows, bits in cases
            for bit, part in ((0, rows & ~column), (1, rows & column))
            if part
        ]
    results = []
    for rows, bits in cases:
        up: complex = 1 - bits[0]
        down: complex = bits[0]
        for item in run:
            if not isinstance(item, int):
                a, b, c, d = item
                up, down = a * up + b * down, c * up + d * down
            elif bits[qubits.index(item)]:
                up, down = down, up
        results.append(Outcome(rows, bits, up, down))
    return results


def cheaper(results: list[Outcome], qubits: list[int], reachable: Reachable, most: int) -> list[Step] | None:
    """Gates with the same outcomes and at most `most` CX, where a short parity chooses the outcome."""
    target = qubits[0]
    if all(abs(result.up * result.down) < NOISE for result in results):
        chosen = [(abs(result.up) < 0.5) != result.bits[0] for result in results]
        before = after = IDENTITY
    elif len({result.bits[0] for result in results}) == 1 and (choice := _two_states(results)):
        chosen, before, after = choice
    else:
        return None
    parity = reachable.parity(
        sum(result.rows for result, on in zip(results, chosen, strict=True) if on), target, most
    )
    if parity is None:
        return None
    made = product(after, before), product(after, product(X, before))
    missing = []
    for (_, bits, up, down), on in zip(results, chosen, strict=True):
        missing.append(made[on][bits[0]].conjugate() * up + made[on][2 + bits[0]].conjugate() * down)
    angles = _linear_phases(
        [(1, *result.bits, on) for result, on in zip(results, chosen, strict=True)],
        missing,
        len(parity.qubits) <= 1,
    )
    if angles is None:
        return None
    constant, *linear, on_choice = angles
    steps: list[Step] = [
        Single(qubit, p(angle)) for qubit, angle in zip(qubits, linear, strict=True) if angle
    ]
    if on_choice and parity.qubits:
        steps.append(Single(parity.qubits[0], p(-on_choice if parity.negated else on_choice)))
    factor = cmath.exp(1j * (constant + on_choice * parity.negated))
    return steps + steps_of(
        [before, *parity.qubits, *[X] * parity.negated, product((factor, 0, 0, factor), after)], target
    )


def _two_states(results: list[Outcome]) -> tuple[list[bool], Unitary, Unitary] | None:
    """If a constant target ends in one of two states: which, and the gates around an X that chooses it."""
    first = results[0]
    chosen = [not _parallel(first, result) for result in results]
    second = results[chosen.index(True)] if any(chosen) else first
    if not all(_parallel(second, result) for result, on in zip(results, chosen, strict=True) if on):
        return None
    # With a real overlap, the states are cos |plus> + sin |minus> and cos |plus> - sin |minus>.
    turn = cmath.exp(
        -1j * cmath.phase(first.up.conjugate() * second.up + first.down.conjugate() * second.down)
    )
    up, down = first.up + turn * second.up, first.down + turn * second.down
    twice_cos = math.hypot(abs(up), abs(down))
    up, down = up / twice_cos, down / twice_cos
    sin = up * first.down - down * first.up
    minus = cmath.exp(1j * cmath.phase(sin))
    basis = (up, -minus * down.conjugate(), down, minus * up.conjugate())
    before = product(H, ry(2 * math.atan2(abs(sin), twice_cos / 2)))
    return chosen, product(before, X) if first.bits[0] else before, product(basis, H)


def _parallel(first: Outcome, second: Outcome) -> bool:
    return abs(first.up * second.down - first.down * second.up) < NOISE


def _linear_phases(
    cases: list[tuple[int, ...]], factors: list[complex], use_last: bool
) -> list[float] | None:
    """An angle for each bit, such that the angles of the bits set in a case add up to its factor's phase."""
    count = len(cases[0])
    pivots: dict[int, list[float]] = {}
    for case, factor in zip(cases, factors, strict=True):
        row = [*case[:-1], case[-1] * use_last, cmath.phase(factor)]
        for column, pivot in pivots.items():
            if weight := row[column]:
                row = [x - weight * y for x, y in zip(row, pivot, strict=True)]
        free = next((k for k in range(count) if abs(row[k]) > 1e-6), None)
        if free is not None:
            pivots[free] = [x / row[free] for x in row]
        elif abs(math.remainder(row[-1], math.tau)) > NOISE:
            return None
    angles = [0.0] * count
    for column, pivot in reversed(pivots.items()):
        angles[column] = pivot[-1] - sum(x * angle for x, angle in zip(pivot, angles, strict=False))
    return angles


def _is_y_rotation(matrix: Unitary) -> bool:
    return abs(matrix[0] - matrix[3]) < NOISE and abs(matrix[1] + matrix[2]) < NOISE


def _gray_rank(mask: int) -> int:
    rank = 0
    while mask:
        rank, mask = rank ^ mask, mask >> 1
    return rank
