"""One file per linear-system algorithm."""
