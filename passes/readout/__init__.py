"""The circuits that measure an observable of a task's result."""
