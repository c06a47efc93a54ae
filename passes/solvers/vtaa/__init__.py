"""The solver `vtaa`, which stops early for the larger singular values."""
