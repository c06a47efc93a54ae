"""From a problem to an optimised circuit."""
