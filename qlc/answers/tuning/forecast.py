"""How far the postselected state of a noisy run will be from x: the algorithm's part, and the noise's.

Postselection discards most faulty runs, and how many slip through depends on the circuit. So a small circuit
is followed through every single fault, and runs with more are extrapolated. A large one gets a formula.
"""

from __future__ import annotations

import math

import numpy as np

from qlc.answers.schemas.report import NoiseForecast
from qlc.compiled import Compiled
from qlc.interpreter import read
from qlc.interpreter.single_faults import Weights, is_unitary, single_fault_weights
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.reference import Reference
from qlc.settings import Settings
from qlc.targets.error_rates import ErrorRates, hazard

# The most gates times amplitudes to simulate, which takes a few seconds.
_MOST_WORK = 3e7
# A gate takes as long as this many amplitudes do, besides its own.
_OVERHEAD = 1000
# Past this many directions at right angles to x, random ones stand for them all.
_PROBES = 7
# The share of faulty runs that pass postselection with a wrong state: typical of the benchmark's circuits.
_SLIPPING = 0.06


def forecast(compiled: Compiled, settings: Settings) -> NoiseForecast:
    placed, synthesis = compiled.placed, compiled.synthesis
    work = placed.resources["gates"] * (2 ** len(placed.layout) + _OVERHEAD)
    if work > _MOST_WORK or synthesis.is_subroutine or compiled.is_estimated:
        return _by_formula(compiled, settings)
    program, qubits = read(placed.text(measure=False)), compiled.solution_qubits
    try:
        x = Reference(synthesis.problem).answer(synthesis.problem.task.vector).dense(1 << len(qubits))
    except QlcError:
        return _by_formula(compiled, settings)
    if not is_unitary(program):
        return _by_formula(compiled, settings)
    rates, unit = ErrorRates(settings.noisy_device), x / norm(x)

    def depolarising(wires: tuple[int, ...]) -> float:
        # Full depolarisation of d states has the average infidelity (d - 1) / d.
        return hazard(rates.pair(*wires) * 4 / 3 if len(wires) == 2 else rates.gate(*wires) * 2)

    weights = single_fault_weights(
        program, qubits, _directions(unit), depolarising, lambda qubit: hazard(rates.readout(qubit))
    )
    along = np.vdot(unit, weights.clean)
    clean = np.array([abs(along), norm(weights.clean - along * unit)]) ** 2
    right, wrong = _after_any_faults(clean, weights, len(placed.layout))
    algorithm = float(clean[1] / clean.sum())
    length = synthesis.solution.scale * norm(weights.clean) / norm(x)
    noise = max(0.0, wrong / (right + wrong) - algorithm)
    return {
        "infidelity": algorithm + noise,
        "algorithm": algorithm,
        "noise": noise,
        "success_probability": right + wrong,
        "norm_error": abs(length - 1),
        "is_formula": False,
    }


def _directions(x: Array) -> Array:
    """Return x and some random states at right angles to it, as rows.

    The random states are scaled so that together they stand for all the directions at right angles to x.
    """
    count = min(_PROBES, len(x) - 1)
    others = np.random.default_rng(0).normal(size=(len(x), count, 2)) @ [1, 1j]
    rows = np.linalg.qr(np.column_stack([x, others]))[0].T
    rows[1:] *= math.sqrt((len(x) - 1) / max(1, count))
    return np.asarray(rows)


def _after_any_faults(clean: Array, weights: Weights, width: int) -> tuple[float, float]:
    """Return the weights on x and off it after a Poisson number of faults. With no fault they are `clean`.

    Each fault after the first is taken to keep the share `kept` of what differs from the fully mixed state,
    where `kept` is what the first keeps of x.
    """
    faulty = np.array([weights.faulty[0], weights.faulty[1:].sum()])
    mixed, faults = np.array([1, len(weights.clean) - 1]) / 2**width, weights.faults
    kept = min(1.0, max(1e-6, faulty[0] / max(clean[0], 1e-300)))
    # The sum over k >= 1 of Poisson(k) kept^(k - 1).
    lasting = math.exp(faults * (kept - 1)) * -math.expm1(-faults * kept) / kept
    right, wrong = math.exp(-faults) * clean + lasting * (faulty - mixed) - math.expm1(-faults) * mixed
    return float(right), float(wrong)


def _by_formula(compiled: Compiled, settings: Settings) -> NoiseForecast:
    faults, bound = sum(compiled.placed.faults(settings.two_qubit_error)), compiled.error_bound
    clean = math.exp(-faults) * compiled.synthesis.least_amplitude**2
    slipped = -math.expm1(-faults) * _SLIPPING
    noise = (1 - bound**2) * slipped / (clean + slipped) if slipped else 0.0
    return {
        "infidelity": bound**2 + noise,
        "algorithm": bound**2,
        "noise": noise,
        "success_probability": clean + slipped,
        "norm_error": bound,
        "is_formula": True,
    }
