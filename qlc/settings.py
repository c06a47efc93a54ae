"""The choices that are not the task's own: where the circuit runs, and how it is written."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.limits import COUNTED_GATES
from qlc.model.options import OPTIONS, Machine
from qlc.model.problem import Problem
from qlc.model.tasks import idle_option_warnings
from qlc.targets import Device, load_device
from qlc.targets.coupling import Coupling

_KEYWORDS = ("target", "coupling", "level", "flat", "measure", "two_qubit_error", "constants")


@dataclass(frozen=True)
class Settings:
    """`constants` and `options` override the file's own."""

    device: Device
    coupling: Coupling | None = None
    level: int = 2
    flat: bool = False
    measure: bool | None = None
    two_qubit_error: float | None = None
    constants: Mapping[str, object] = field(default_factory=dict)
    options: Mapping[str, object] = field(default_factory=dict)
    only_counts: bool = False

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Settings:
        """From a call's keywords or the command's flags. None stands for the default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        own = {name: given.pop(name) for name in _KEYWORDS if name in given}
        for name in given.keys() - OPTIONS.keys():
            if hint := did_you_mean(name, _KEYWORDS) if not did_you_mean(name, OPTIONS) else None:
                raise QlcError(f"there is no option `{name}`", hint=hint)
        if isinstance(own.get("coupling"), Iterator):
            own["coupling"] = list(own["coupling"])
        return cls(load_device(own.pop("target", "generic")), options=given, **own)

    def __post_init__(self) -> None:
        if self.level not in (0, 1, 2):
            raise QlcError(f"the optimisation level is 0, 1 or 2, not {self.level!r}")
        rate = self.two_qubit_error
        if rate is not None and not (isinstance(rate, Real) and 0 <= rate < 1):
            raise QlcError(f"a two-qubit error rate is at least 0 and below 1, not {rate!r}")
        if not isinstance(self.constants, Mapping):
            raise QlcError("`constants` maps names to values", hint='write `constants={"n": 16}`')

    @property
    def is_noisy(self) -> bool:
        """Whether error rates are known."""
        return self.two_qubit_error is not None or self.device.two_qubit_error is not None

    @property
    def noisy_device(self) -> Device:
        """The device, with `two_qubit_error` in place of all its own rates if that is given."""
        if self.two_qubit_error is None:
            return self.device
        return replace(
            self.device, two_qubit_error=self.two_qubit_error, one_qubit_error=None, readout_error=None
        )

    def applied_to(self, problem: Problem) -> Problem:
        machine = Machine(
            self.device.is_approximate, self.two_qubit_error or 0.0, self.device.is_fault_tolerant
        )
        most_built = COUNTED_GATES.value if self.only_counts else math.inf
        options = replace(problem.options.updated(self.options), machine=machine, most_built=most_built)
        problem = replace(problem, options=options)
        return replace(
            problem, warnings=tuple(dict.fromkeys((*problem.warnings, *idle_option_warnings(problem))))
        )
