"""The command `qlc`. Exit status: 0 done, 1 verification failed, 2 bad input or past a limit."""

from qlc.cli.entry import main

__all__ = ["main"]
