"""Rewrites that keep a circuit's meaning and lower its cost."""
