"""What the compiler learns about a matrix: structure and bounds on its spectrum."""
