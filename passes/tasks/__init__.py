"""The tasks of the language. Each analyses its problem, and designs the cheapest circuit for it."""
