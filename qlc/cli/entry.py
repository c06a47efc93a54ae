"""Runs a command, and turns whatever goes wrong into a message and an exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from qlc.cli.arguments import parse_arguments
from qlc.cli.terminal import say, showing_progress
from qlc.model.diagnostics import QlcError, printable

_REFUSED, _BUG, _INTERRUPTED = 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        return _dispatch(sys.argv[1:] if arguments is None else arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except QlcError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: this needs more memory than the machine has")
    except KeyboardInterrupt:
        say("interrupted")
        return _INTERRUPTED
    except Exception as error:
        if os.environ.get("QLC_TRACEBACK"):
            raise
        say(f"error: qlc itself failed, with {type(error).__name__}: {printable(str(error))}")
        say("help: please report this; the environment variable QLC_TRACEBACK=1 shows where it happened")
        return _BUG
    return _REFUSED


def _dispatch(arguments: Sequence[str]) -> int:
    flags = parse_arguments(arguments)
    with suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Each command has a module of its name, so that it imports only what it needs.
    with showing_progress():
        status: int = import_module(f"qlc.cli.commands.{flags.command}").execute(flags)
    return status
