"""What jobs on Qiskit's backends and on Braket's devices have in common."""

from __future__ import annotations

from collections.abc import Mapping

# Strings of the bits of `c`, with bit 0 rightmost.
Counts = Mapping[str, int]


def batch_sizes(shots: int, most: int | None) -> list[int]:
    """Split the shots into the fewest batches of at most `most`, as evenly as possible."""
    count = -(-shots // most) if most else 1
    return [(shots + k) // count for k in range(count)]
