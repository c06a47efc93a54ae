"""Routing: swaps that bring every CX gate onto a coupled pair of qubits."""

from qlc.targets.routing.assembly import Routed, routed

__all__ = ["Routed", "routed"]
