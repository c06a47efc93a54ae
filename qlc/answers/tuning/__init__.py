"""`precision = auto`: what noise will do to a circuit, and the search for the one that suffers least."""

from __future__ import annotations

from qlc.answers.schemas.report import NoiseForecast
from qlc.compiled import Compiled
from qlc.model.problem import Problem
from qlc.pipeline import Driver
from qlc.settings import Settings


def prepared(problem: Problem, settings: Settings, driver: Driver) -> Problem:
    """Apply the settings to the problem, and choose its precision if that is `auto`."""
    applied = settings.applied_to(problem)
    if not applied.options.is_tuned:
        return applied
    from qlc.answers.tuning.search import tuned

    return driver.run("tune", lambda: tuned(applied, settings))


def forecast_of(compiled: Compiled, settings: Settings) -> NoiseForecast | None:
    """Forecast the circuit's error under noise, if the precision was `auto`. This can take seconds."""
    if not compiled.synthesis.problem.options.is_tuned:
        return None
    from qlc.answers.tuning.forecast import forecast

    return forecast(compiled, settings)
