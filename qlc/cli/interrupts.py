"""Handling Ctrl-C, even where a library swallows its exception or turns it into another.

While Numba compiles, LLVM calls back into Python. An exception in such a call is printed and dropped, and the
compilation then goes on, or fails with an error of its own.
"""

from __future__ import annotations

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType

# Long enough for the call that dropped the exception to return.
_RETRY_SECONDS = 0.02


@contextmanager
def interruptible() -> Iterator[None]:
    """Make sure that Ctrl-C ends the `with` block with `KeyboardInterrupt`, and with no other exception."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    is_pressed, retries, usual_hook = False, list[threading.Timer](), sys.unraisablehook

    def retry_soon() -> None:
        timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        retries.append(timer)
        timer.start()

    def pressed(number: int, frame: FrameType | None) -> None:
        nonlocal is_pressed
        is_pressed = True
        # An exception inside the hook would be printed and lost for good.
        if any(each.f_code is dropped.__code__ for each, _ in walk_stack(frame)):
            retry_soon()
        else:
            raise KeyboardInterrupt

    def dropped(event: sys.UnraisableHookArgs) -> None:
        if not is_pressed:
            usual_hook(event)
        elif isinstance(event.exc_value, KeyboardInterrupt):
            retry_soon()

    signal.signal(signal.SIGINT, pressed)
    sys.unraisablehook = dropped
    try:
        yield
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = usual_hook
        if is_pressed:
            raise KeyboardInterrupt from None
