"""Hamiltonian simulation: the task `evolve`, and the controlled evolutions that solvers use."""

from qlc.passes.evolution.task import evolve

__all__ = ["evolve"]
