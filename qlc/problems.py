"""From the arguments of a Python call to a problem and its settings."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from qlc.grammar import parse_file, parse_text, system_problem
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Problem
from qlc.settings import Settings


def any_problem(source: Any, b: Any, keywords: Mapping[str, Any]) -> tuple[Problem, Settings]:
    """From a path, a program's text, or a matrix and `b`. One line that ends in a suffix is a path."""
    if not isinstance(source, str | os.PathLike):
        return array_problem(source, b, keywords)
    if b is not None:
        raise QlcError("a program has its own vector, so it takes no `b`")
    settings = Settings.of(keywords)
    if isinstance(source, str) and not re.fullmatch(r"[^\n#]*\.[A-Za-z]{2,4}", source):
        return parse_text(source, constants=settings.constants), settings
    return parse_file(source, settings.constants), settings


def array_problem(A: Any, b: Any, keywords: Mapping[str, Any]) -> tuple[Problem, Settings]:
    """`solve A * x = b`, with the keyword `observe`. Without `b`, the vector is `input(n)`."""
    settings = Settings.of({name: value for name, value in keywords.items() if name != "observe"})
    if settings.constants:
        raise QlcError("a system given as arrays has no constants to set")
    # An oracle or a block encoding is known by its attribute, since importing `Oracle` loads the interpreter.
    return system_problem(getattr(A, "_queried", A), b, keywords.get("observe")), settings
