"""What an operator's gates will take, counted from sizes alone."""

from __future__ import annotations

from dataclasses import dataclass

from qlc.ir.costs import rotation_cost


@dataclass(frozen=True)
class Resources:
    """A forecast of one use of an operator, before optimisation. `flags` are the qubits that must read 0.

    The other fields describe a table of values, whose T gates they predict. Among CX gates it has so many
    `rotations`. The target `fault-tolerant` keeps apart its `toffolis`, its `lone_rotations` and its `trees`,
    each of which is the numbers of selects of some neighbouring multiplexors, and how often they run.
    """

    cx: float = 0
    flags: int = 0
    rotations: float = 0
    trees: tuple[tuple[tuple[int, ...], float], ...] = ()
    toffolis: float = 0
    lone_rotations: float = 0

    @property
    def has_table(self) -> bool:
        """Whether the gates list values. If not, they are few, and quick to build and count."""
        return bool(self.rotations or self.trees or self.toffolis)

    @property
    def query_cx(self) -> float:
        """The CX gates of one use and of the phase on the flags that follows it in a polynomial."""
        return self.cx + rotation_cost(self.flags).cx

    def __add__(self, other: Resources) -> Resources:
        return Resources(
            *(own + more for own, more in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def repeated(self, times: float) -> Resources:
        """The resources of so many uses on the same flags."""
        trees = tuple((levels, count * times) for levels, count in self.trees)
        gates = self.cx * times, self.flags, self.rotations * times
        return Resources(*gates, trees, self.toffolis * times, self.lone_rotations * times)
