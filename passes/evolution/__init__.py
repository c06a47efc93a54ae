"""Hamiltonian simulation, by Trotter formulas or by signal processing."""
