"""One module a command. Each has `execute(flags)`, which returns the exit status."""
