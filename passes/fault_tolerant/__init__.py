"""The fault-tolerant back end: from a block to the procedure with the fewest T gates.

A draft with no phase gradient lists the circuit's tables. Formulas then say how many bits their angles need,
and whether a gradient is worth making.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

from qlc.ir.circuit import Block
from qlc.ir.procedure import T_PER_ROTATION, T_PER_TOFFOLI, FaultTolerant, Procedure
from qlc.ir.resources import Resources
from qlc.model.options import Options
from qlc.passes.fault_tolerant.lowering import lowered
from qlc.passes.fault_tolerant.splits import Flight, Run, TableShape, cheapest_splits, turning_t_gates

# In a draft, a table with more selects is only sketched.
_MOST_DRAFTED_SELECTS = 5
# What a term of a table takes to build, in the gates of `most_built`.
_GATES_PER_TERM = 2
# Angles need about this many bits beyond the precision's: for their number, and for the amplitude of success.
_TYPICAL_EXTRA_BITS = 14
# Past 50 bits a double no longer holds an angle, so then the tables can only be counted.
_FEWEST_BITS, _MOST_BITS, _MOST_COUNTED_BITS = 5, 50, 200
# Twice the qubits must save 7% of the T gates.
_WIDTH_EXPONENT = 0.1
# A few roundings often stay well below their bound, so one bit fewer is worth a trial.
_FEW_ROUNDINGS = 2000
# So many bits are tried on either side of the fewest that seem to do.
_SPARE_BITS = 3


class GradientCost(NamedTuple):
    """A circuit's forecast with a gradient of so many bits. Making that takes `making` more T gates."""

    bits: int
    t_gates: float
    roundings: int

    @property
    def making(self) -> int:
        return T_PER_ROTATION * (self.bits - 3) + 1

    def total(self) -> float:
        return self.t_gates + self.making

    @property
    def error(self) -> float:
        return min(self.roundings, 10**300) * math.ldexp(math.pi, -self.bits)


def fault_tolerant(
    block: Block, tolerance: float, options: Options, bits: int | None = None
) -> FaultTolerant:
    """Lower a block to the fewest T gates. Rounding its angles may spend `tolerance`, in operator norm.

    `bits` gives the gradient's size, where a longer circuit of the same parts has settled it.
    """
    limit, most_listed = _limit(options), math.log2(options.most_built / _GATES_PER_TERM)
    if bits:
        return lowered(block, bits, limit, most_listed if bits <= _MOST_BITS else -1)
    draft, most = _draft(block, limit), _MOST_COUNTED_BITS if options.is_past_limits else _MOST_BITS
    passing = _passing(draft.procedure, tolerance, int(min(most, limit - draft.width)))
    if forecast := min(passing, key=GradientCost.total, default=None):
        width = min(limit, draft.width + 3 * forecast.bits)
        if _price(forecast.total(), width) < _price(draft.procedure.t_count, draft.width):
            fewest = forecast.bits - 1 if 0 < forecast.roundings <= _FEW_ROUNDINGS else forecast.bits
            for size in range(fewest, min(forecast.bits + 1, most) + 1):
                circuit = fault_tolerant(block, tolerance, options, size)
                is_better = circuit.width <= limit and circuit.procedure.t_count < draft.procedure.t_count
                if is_better and circuit.procedure.error <= tolerance:
                    return circuit
    return lowered(block, None, limit, most_listed) if draft.procedure.is_sketch else draft


def likely_t_count(block: Block, options: Options, is_repeated: bool) -> float:
    """Forecast T gates before the tolerance is known. A block that `is_repeated` makes no gradient."""
    draft = _draft(block, _limit(options)).procedure
    forecast = _forecast(draft, _typical_bits(options))
    return min(draft.t_count, forecast.t_gates if is_repeated else forecast.total())


def forecast_t_count(resources: Resources, options: Options) -> float:
    """The T gates of a table that is not built, as if its values had no pattern."""
    bits = _typical_bits(options)
    room = _limit(options) - resources.flags - bits
    runs = ((Run(tuple(map(TableShape.dense, levels)), room), times) for levels, times in resources.trees)
    lone = resources.lone_rotations * min(T_PER_ROTATION, turning_t_gates(bits) if room > bits else math.inf)
    tables = sum(times * cheapest_splits(run, bits).t_gates for run, times in runs)
    return T_PER_TOFFOLI * resources.toffolis + lone + tables


def _typical_bits(options: Options) -> int:
    return min(_MOST_BITS, math.ceil(-math.log2(options.precision)) + _TYPICAL_EXTRA_BITS)


def _passing(draft: Procedure, tolerance: float, most_bits: int) -> Iterator[GradientCost]:
    """The forecasts whose roundings stay within the tolerance, as long as more bits may still pay."""
    always_rounds = any(
        isinstance(run, Run) and not all(shape.exact_bits for shape in run.shapes) for run in draft.tables
    )
    bits, least, dearer = _FEWEST_BITS, math.inf, 0
    while bits <= most_bits and not (always_rounds and dearer > _SPARE_BITS):
        forecast = _forecast(draft, bits)
        if forecast.error <= tolerance:
            yield forecast
            least, dearer = min(least, forecast.total()), dearer + 1 if forecast.total() > least else 0
        elif always_rounds and tolerance:
            # Each bit halves the error, so the next few are sure to fail too.
            bits += max(0, int(math.log2(forecast.error) - math.log2(tolerance)) - _SPARE_BITS)
        bits += 1


def _limit(options: Options) -> float:
    return 0 if options.optimise_for == "qubits" else options.qubit_budget or math.inf


def _price(t_gates: float, width: float) -> float:
    return float(min(t_gates, 1e300) * width**_WIDTH_EXPONENT)


def _draft(block: Block, limit: float) -> FaultTolerant:
    if (key := f"draft within {limit}") not in block.memo:
        block.memo[key] = lowered(block, None, limit, _MOST_DRAFTED_SELECTS)
    return cast("FaultTolerant", block.memo[key])


def _forecast(draft: Procedure, bits: int) -> GradientCost:
    t_gates, lone, roundings = float(min(draft.t_count, 10**300)), draft.counts["rz"], 0
    for run, times in draft.tables.items():
        if isinstance(run, Flight):
            if run._replace(room=run.room - bits + 1).fits(bits):
                t_gates, lone = t_gates - min(times, 10**300) * run.saving, lone - times * (run.steps - 3)
            continue
        assert isinstance(run, Run)
        before, after = cheapest_splits(run, 1), cheapest_splits(run._replace(room=run.room - bits + 1), bits)
        t_gates -= min(times, 10**300) * (before.t_gates - after.t_gates)
        roundings += times * sum(split.roundings for split in after.each)
        for shape, old, new in zip(run.shapes, before.each, after.each, strict=True):
            lone -= times * shape.rotations if old.low < 0 <= new.low else 0
    saving = max(0, T_PER_ROTATION - turning_t_gates(bits))
    lone = max(0, lone) if saving else 0
    return GradientCost(bits, t_gates - min(lone, 10**300) * saving, roundings + lone)
