"""What `qlc run` and `qlc verify` share."""

from __future__ import annotations

from qlc.answers.checking.result import Result
from qlc.answers.checking.values import checked_places
from qlc.cli.arguments import Flags, whole_numbers
from qlc.model.problem import Problem


def chosen_places(flags: Flags, problem: Problem) -> tuple[int, ...]:
    places = [] if flags.at is None else whole_numbers(flags.at, "indices")
    return tuple(checked_places(places, problem).tolist())


def exit_status(result: Result) -> int:
    """A run that leaves the verdict open is a refusal, and not a failure of the circuit."""
    if result.faults:
        return 1
    return 2 if result.doubts else 0
