"""The solver `hhl`, which inverts eigenvalues that phase estimation has read."""
