"""Splitting a Hermitian matrix into classes that are easy to exponentiate."""
