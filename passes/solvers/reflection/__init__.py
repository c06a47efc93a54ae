"""The solver `reflection`, which reflects about the kernel of a wider matrix."""
