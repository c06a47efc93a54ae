"""Standard error: warnings, and the progress of long work."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qlc.model.diagnostics import printable
from qlc.model.diagnostics.progress import listening

_QUIET_SECONDS = 1.0


class _Spinner:
    """A line that shows progress. It appears only after a second, so short commands never import rich."""

    shown: _Spinner | None = None

    def __init__(self) -> None:
        import threading

        self._activity = "start"
        self._status: Any = None
        self._timer = threading.Timer(_QUIET_SECONDS, self._appear)
        self._timer.daemon = True
        self._timer.start()

    def __call__(self, activity: str, fraction: float | None) -> None:
        self._activity = activity if fraction is None else f"{activity} {fraction:.0%}"

    def __rich__(self) -> Any:
        from rich.text import Text

        return Text(self._activity)

    def _appear(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.table import Table

        line = Table.grid(padding=(0, 1))
        line.add_row(Spinner("line"), self)
        console = Console(stderr=True)
        self._status = Live(line, console=console, transient=True, redirect_stdout=False)
        self._status.start(refresh=True)

    def stop(self) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._status:
            self._status.stop()


@contextmanager
def showing_progress() -> Iterator[None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    _Spinner.shown = _Spinner()
    try:
        with listening(_Spinner.shown):
            yield
    finally:
        end_progress()


def end_progress() -> None:
    """Remove the line that shows progress, so that results can be printed."""
    if _Spinner.shown:
        _Spinner.shown.stop()
        _Spinner.shown = None


def say(text: str) -> None:
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"{text}\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {printable(warning)}")
