"""The language: text to problem."""
