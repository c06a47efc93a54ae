"""What may be given as a number of shots, and as a seed."""

from __future__ import annotations

from numbers import Integral

from qlc.model.diagnostics import QlcError

_MOST_SHOTS = 2**62


def check_sampling(shots: int | None, seed: int | None) -> None:
    if shots is not None and not (isinstance(shots, Integral) and 0 < shots <= _MOST_SHOTS):
        raise QlcError(f"the number of shots must be a whole number from 1 to 2^62, not {shots}")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise QlcError(f"the seed must be a whole number, 0 or more, not {seed}")
