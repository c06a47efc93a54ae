"""Runs a command, and turns whatever goes wrong into a message and an exit status."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from qlc.cli.arguments import parse_arguments
from qlc.cli.interrupts import interruptible
from qlc.cli.terminal import say, showing_progress
from qlc.model.diagnostics import QlcError, printable

_REFUSED, _BUG, _INTERRUPTED = 2, 3, 130
# Circuits are millions of small objects with no cycles, which the collector would walk again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status.

    Without `arguments` it reads the command line, and tunes the garbage collector and BLAS for the process.
    """
    if arguments is not None:
        return _guarded(arguments)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] in (["compile"], ["estimate"], ["check"]):
        # The compiler's matrices are small, and on a busy machine BLAS threads slow them tenfold.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = _guarded(sys.argv[1:])
    # This skips the last collection, at exit.
    gc.freeze()
    return status


def _guarded(arguments: Sequence[str]) -> int:
    try:
        with interruptible():
            return _dispatch(arguments)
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
