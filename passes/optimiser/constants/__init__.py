"""Following the basis states that a circuit can be in, and simplifying its gates for those alone."""
