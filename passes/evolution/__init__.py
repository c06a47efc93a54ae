"""Hamiltonian simulation: graph colouring, product formulas and signal processing."""
