"""Hierarchical circuits, the gate table and costs."""
