"""The solver `spectral`, which divides by a stencil's eigenvalues in the grid's transform."""
