"""A run whose outcomes are of two kinds needs only the CX gates of a parity that tells them apart."""

from __future__ import annotations

import cmath
import math

from qlc.ir.gates import IDENTITY, H, Unitary, X, p, product, ry, times_phase
from qlc.ir.routine import Single, Step
from qlc.passes.optimiser.constants.reachable import Reachable
from qlc.passes.optimiser.constants.runs import Outcome, is_classical, steps_of
from qlc.passes.optimiser.rewriting import NOISE


def as_choice(
    results: list[Outcome], qubits: list[int], reachable: Reachable, most: int
) -> list[Step] | None:
    """Gates with the same outcomes, at most `most` of them CX. `qubits` is the target and the controls."""
    target = qubits[0]
    if is_classical(results):
        chosen = [(abs(up) < 0.5) != case % 2 for _, case, up, _ in results]
        before = after = IDENTITY
    elif len({result.case % 2 for result in results}) == 1 and (choice := _two_states(results)):
        chosen, before, after = choice
    else:
        return None
    marked = list(zip(results, chosen, strict=True))
    parity = reachable.parity(sum(result.rows for result, on in marked if on), target, most)
    if parity is None:
        return None
    # What remains is a phase for each case, which gates on single qubits must supply.
    made = product(after, before), product(after, product(X, before))
    cases, missing = [], []
    for (_, case, up, down), on in marked:
        cases.append([1, *(case >> k & 1 for k in range(len(qubits))), on and len(parity.qubits) < 2])
        missing.append(made[on][case % 2].conjugate() * up + made[on][2 + case % 2].conjugate() * down)
    if (angles := _linear_phases(cases, missing)) is None:
        return None
    constant, *linear, on_choice = angles
    turned = zip(qubits, linear, strict=True)
    steps: list[Step] = [Single(qubit, p(angle)) for qubit, angle in turned if angle]
    if on_choice and parity.qubits:
        steps.append(Single(parity.qubits[0], p(-on_choice if parity.negated else on_choice)))
    after = times_phase(after, cmath.exp(1j * (constant + on_choice if parity.negated else constant)))
    return steps + steps_of([before, *parity.qubits, *([X] if parity.negated else []), after], target)


def _two_states(results: list[Outcome]) -> tuple[list[bool], Unitary, Unitary] | None:
    """If a constant target ends in one of two states, say which, with the gates round an X that picks."""
    first = results[0]
    chosen = [not _parallel(first, result) for result in results]
    second = results[chosen.index(True)] if any(chosen) else first
    if not all(_parallel(second, result) for result, on in zip(results, chosen, strict=True) if on):
        return None
    # With a real overlap, the states are cos |plus> + sin |minus> and cos |plus> - sin |minus>.
    overlap = first.up.conjugate() * second.up + first.down.conjugate() * second.down
    turn = cmath.exp(-1j * cmath.phase(overlap))
    up, down = first.up + turn * second.up, first.down + turn * second.down
    twice_cos = math.hypot(abs(up), abs(down))
    up, down = up / twice_cos, down / twice_cos
    sin = up * first.down - down * first.up
    minus = cmath.exp(1j * cmath.phase(sin))
    basis = (up, -minus * down.conjugate(), down, minus * up.conjugate())
    before = product(H, ry(2 * math.atan2(abs(sin), twice_cos / 2)))
    return chosen, product(before, X) if first.case % 2 else before, product(basis, H)


def _parallel(first: Outcome, second: Outcome) -> bool:
    return abs(first.up * second.down - first.down * second.up) < NOISE


def _linear_phases(cases: list[list[int]], factors: list[complex]) -> list[float] | None:
    """An angle for each bit, such that the angles of the bits set in a case add up to its factor's phase."""
    count = len(cases[0])
    if all(abs(factor - factors[0]) < NOISE for factor in factors):
        return [cmath.phase(factors[0])] + [0.0] * (count - 1)
    pivots: dict[int, list[float]] = {}
    for case, factor in zip(cases, factors, strict=True):
        row = [*case, cmath.phase(factor)]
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
