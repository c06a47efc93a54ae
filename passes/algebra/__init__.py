"""The algebra of operators: one type for a matrix or a state in gates, and the ways to combine them."""
