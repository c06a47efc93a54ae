"""The warnings that come with a compiled circuit, including those about noise."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qlc.answers.schemas.report import NoiseForecast
from qlc.compiled import Compiled
from qlc.model.tasks import method_option_warnings
from qlc.passes.knowledge.ledger import SCALE
from qlc.settings import Settings
from qlc.targets import estimated_fidelity

CLASSICAL_SCALE = (
    "this circuit's `scale` rests on a classical norm, so the overall size of x and of each observable is "
    "classical; only their proportions come from the counts"
)
_ESTIMATED = "the circuit is too large to build quickly, so its counts come from formulas"
_LEAST_USEFUL_FIDELITY = 0.5


def warnings_of(compiled: Compiled, settings: Settings, forecast: NoiseForecast | None) -> list[str]:
    synthesis = compiled.synthesis
    spectrum = synthesis.system.spectrum.warnings if synthesis.system else ()
    warnings = [
        *synthesis.problem.warnings,
        *method_option_warnings(synthesis.problem, synthesis.solution.method),
        *spectrum,
        *synthesis.solution.warnings,
        *compiled.placed.warnings,
    ]
    if compiled.is_estimated:
        warnings.append(_ESTIMATED)
    if synthesis.problem.observables and SCALE in synthesis.solution.classical:
        warnings.append(CLASSICAL_SCALE)
    return list(dict.fromkeys([*warnings, *_noise_warnings(compiled, settings, forecast)]))


def _noise_warnings(compiled: Compiled, settings: Settings, forecast: NoiseForecast | None) -> Iterator[str]:
    problem, rate = compiled.synthesis.problem, settings.two_qubit_error
    if forecast:
        infidelity, of_guess = forecast["infidelity"], 1 - 1 / problem.task.dimension
        if infidelity > of_guess / 2 > 0:
            yield (
                f"nothing useful would survive this noise: the best circuit found has an infidelity of about "
                f"{infidelity:.2g}, and a random guess has {of_guess:.2g}"
            )
    elif settings.is_noisy and (fidelity := fidelity_of(compiled, settings)) < _LEAST_USEFUL_FIDELITY:
        outcome = f"the fidelity is about {fidelity:.2g}, so the result would be mostly noise"
        if rate is None:
            yield f"at the error rates of `{settings.device.name}` {outcome}; try `precision = auto`"
        else:
            needed = -math.log(_LEAST_USEFUL_FIDELITY) / compiled.placed.resources["two_qubit_gates"]
            advice = f"this circuit needs a rate below {needed:.1e}"
            yield f"at a two-qubit error rate of {rate:g} {outcome}; {advice}"


def fidelity_of(compiled: Compiled, settings: Settings) -> float:
    """Return the chance that a run has no fault."""
    if settings.two_qubit_error is not None:
        return estimated_fidelity(compiled.placed.resources, settings.two_qubit_error)
    return math.exp(-sum(compiled.placed.faults()))
