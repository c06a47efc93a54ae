"""A vendor's error rates, brought into the form that a device keeps."""

from __future__ import annotations

from collections.abc import Iterable

from qlc.model.diagnostics import QlcError
from qlc.targets.coupling import checked_pairs, largest_part
from qlc.targets.device import Pair, Rates
from qlc.targets.error_rates import DEAD

# By qubit or by pair.
Errors = dict[tuple[int, ...], float]


def working_pairs(pairs: Iterable[Pair], errors: Errors, device: str) -> tuple[Pair, ...]:
    """The largest connected part of the chip that is left without its dead pairs."""
    listed = sorted(pairs)
    working = [pair for pair in listed if errors.get(pair, 0) < DEAD]
    if listed and not working:
        raise QlcError(
            f"every coupled pair of `{device}` is out of service, with an error rate of {DEAD} or more",
            hint="choose another device, or read this one again after its next calibration",
        )
    return checked_pairs(largest_part(working))


def rate_rows(errors: Errors) -> Rates:
    """Round each rate to four figures, which is more than a calibration knows."""
    return tuple((*on, float(f"{min(error, 1):.4g}")) for on, error in sorted(errors.items())) or None
