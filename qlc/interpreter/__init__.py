"""Reads and runs OpenQASM text."""
