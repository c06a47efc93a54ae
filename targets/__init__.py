"""From a circuit to a vendor's OpenQASM."""
