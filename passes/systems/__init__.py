"""A problem as presolve hands it to the solvers, and their way back to its solution."""
