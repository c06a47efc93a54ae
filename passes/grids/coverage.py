"""Which right-hand sides a circuit on a fine grid can serve, where rounding swamps the smallest gains."""

from __future__ import annotations

from typing import NamedTuple

from qlc.model.diagnostics.limits import LimitError
from qlc.passes.knowledge.ledger import assume

# Absolute errors may spend this share of the tolerance.
ABSOLUTE_SHARE = 0.02
# Angles below about a hundredth of this are dropped as rounding.
_USUAL_ABSOLUTE_ERROR = 1e-11


class Coverage(NamedTuple):
    """`absolute_error` is within its share of the tolerance for every b that has `least_amplitude`."""

    absolute_error: float
    least_amplitude: float
    is_complete: bool

    @classmethod
    def of(cls, tolerance: float, worst_amplitude: float) -> Coverage:
        allowed = ABSOLUTE_SHARE * tolerance
        least = max(worst_amplitude, min(0.1, _USUAL_ABSOLUTE_ERROR / allowed))
        return cls(allowed * least, least, least == worst_amplitude)

    def check(self, assured: float | None, predicted: float | None) -> None:
        """Refuse a b that is known not to be covered, and say so of one that may not be."""
        if self.is_complete or max(assured or 0, predicted or 0) >= self.least_amplitude:
            return
        limit = f"{self.least_amplitude**2:.1g}"
        if predicted is not None:
            raise LimitError(
                f"b is so rough for this grid that a run would succeed with probability {predicted**2:.1g}, "
                f"and below {limit} rounding swamps the answer",
                hint="smooth b, or take a coarser grid",
            )
        assume(f"rounding limits the error bound to vectors that succeed with probability {limit} or more")
