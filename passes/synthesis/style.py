"""Whether the circuit being built is for error-corrected qubits, where other forms are the cheap ones.

Synthesis is called from everywhere and knows no options, so the pipeline sets this around it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from typing import NamedTuple

from qlc.model.options import Options

# Under a lower `max_qubits`, a qubit for each AND of a condition may be what does not fit.
_ROOM_FOR_ANDS = 64


class Style(NamedTuple):
    """The forms that synthesis prefers. It has `options` only where they count T gates."""

    options: Options | None = None

    @property
    def rotations_are_dear(self) -> bool:
        """Whether states must load by rotations about y, not by the general gates that save CX."""
        return self.options is not None

    @property
    def erases_ands(self) -> bool:
        """Whether each AND of a condition has a work qubit of its own, so that it can be erased."""
        if not (self.options and self.options.machine.is_fault_tolerant):
            return False
        return self.options.optimise_for != "qubits" and (self.options.qubit_budget or inf) >= _ROOM_FOR_ANDS


_options: ContextVar[Options | None] = ContextVar("options", default=None)


def style() -> Style:
    return Style(_options.get())


@contextmanager
def styled_for(options: Options) -> Iterator[None]:
    token = _options.set(options if options.machine.counts_t_gates else None)
    try:
        yield
    finally:
        _options.reset(token)
