"""The typed problem: structured matrices and vectors, tasks and options."""
