"""The formats of what `check`, `estimate --compare`, a sweep and `decode` print with `--json`."""

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypedDict, final

from qlc.answers.schemas.report import EstimateReport, KappaIs, Resources


class MatrixFacts(TypedDict, total=False):
    """What `check` says of a problem's matrix, if it has one. The last four keys are for `solve` alone."""

    shape: list[int]
    structure: str
    nonzeros: int
    nonzeros_are_exact: bool  # if not, `nonzeros` and `longest_row` are upper bounds
    longest_row: int
    kind: str
    ridge: float
    singular_values: list[float]  # the smallest and the largest, or bounds on them
    kappa_is: KappaIs
    kappa: float


class Inspection(MatrixFacts):
    """The result of `check`."""

    format: int
    task: str
    dimension: int
    vector_norm: float | None  # null for `input(n)`
    observables: dict[str, str]  # the kind of each
    precision: float | Literal["auto"]
    warnings: list[str]


@final
class Comparison(TypedDict):
    """The result of `estimate --compare`."""

    format: int
    target: str
    methods: list[MethodCosts | RefusedMethod]
    auto: str  # the method that `auto` takes
    chosen: MethodCosts
    why: str
    constants: NotRequired[dict[str, str]]  # in a sweep


@final
class MethodCosts(Resources):
    """The row of a comparison for a method that applies."""

    method: str
    encoding: str | None
    error_bound: float
    success_probability: float
    cost_per_success: float
    formula: list[str]  # the keys whose figures come from a formula
    presolve: str | None


class Refusal(TypedDict):
    """The message and the hint of an error that did not stop the command."""

    reason: str
    hint: str | None


@final
class RefusedMethod(Refusal):
    """The row of a comparison for a method that does not apply."""

    method: str


@final
class RefusedValues(Refusal):
    """The entry of a sweep for values that could not be compiled."""

    constants: dict[str, str]


class Sweep(TypedDict):
    """The result of `estimate` for several values of a constant. Every entry has its `constants`."""

    format: int
    swept: list[str]
    sweep: list[EstimateReport | Comparison | RefusedValues]


class MeasuredValue(TypedDict):
    """A measured number. Each figure is a real number, a pair [real, imaginary], or a list of either."""

    value: Any
    standard_error: Any
    interval: NotRequired[list[Any]]  # the ends of a ladder's 95% interval


class Decoding(TypedDict):
    """The result of `decode`."""

    format: int
    shots: int
    successes: int
    norm: MeasuredValue
    magnitudes: dict[str, MeasuredValue]  # by the unknown's name, or else by its index
    observables: dict[str, MeasuredValue]
    warnings: list[str]
