"""The format of the report, and of what `estimate` adds to it.

At run time each of these types is a plain dictionary that JSON can hold. A figure that is not finite is
written as null. Within one `format`, a later release may add keys, but changes none outside `details`.
docs/command.md describes the same keys for users.
"""

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypedDict, final

FORMAT = 1

# How the condition number is known.
KappaIs = Literal["exact", "bound", "unproved"]
# The success that a physical estimate assumes: the predicted one, the least possible, or none at all.
AssumedSuccess = Literal["predicted", "least", "unknown"]


class SolutionPlace(TypedDict):
    """Where a circuit leaves its result. A run succeeded when every other qubit reads 0."""

    solution_qubits: list[int]  # least significant first, after any routing
    solution_bits: list[int]  # the bits of the register `c` that read those qubits
    measured_qubits: list[int]  # the qubit that each bit of `c` reads


class Overrides(TypedDict):
    """What the caller changed about the problem itself, which `verify` must change too."""

    constants: NotRequired[dict[str, str]]
    options: NotRequired[dict[str, float | Literal["auto"]]]


class Particulars(TypedDict):
    """The keys that a report has only for some problems, options and targets."""

    names: NotRequired[list[str]]  # the unknowns of a system of equations
    estimated: NotRequired[Literal[True]]  # some counts come from formulas
    ridge: NotRequired[float]
    fault_tolerant: NotRequired[FaultTolerantFigures]  # always present in an estimate
    success_is: NotRequired[Literal["bound"]]  # `success_probability` is only a lower bound
    presolve: NotRequired[str]  # a sentence on how the system was rewritten
    guesses: NotRequired[Guesses]
    unknown: NotRequired[str]  # the name of the unknown vector, unless that is "x"
    fidelity: NotRequired[float]  # the chance of a run with no fault
    forecast: NotRequired[NoiseForecast]
    observables: NotRequired[dict[str, ObservableEntry]]


class Report(SolutionPlace, Overrides, Particulars):
    """What was built, what it costs and how to read its result."""

    format: int
    compiler: str
    source: str
    task: str  # a name in the table of tasks
    target: str
    method: str
    encoding: str | None
    precondition: str
    precision: float
    kappa: float | None  # only `solve` has a condition number
    kappa_is: KappaIs | None
    dimension: int  # the entries of x; later amplitudes are padding
    subroutine: bool
    scale: float  # x is scale * exp(i * phase) times the amplitudes of a successful run
    phase: float
    error_bound: float
    success_probability: float | None
    resources: Resources
    details: dict[str, Any]  # the method's own parameters
    warnings: list[str]
    classical: list[str]  # what was computed classically and shaped the circuit or its scale


class TCounts(TypedDict):
    """Counts of T gates, which are present only where they are the target's cost."""

    t_count: NotRequired[int]
    t_count_at_precision: NotRequired[int]


class GateCounts(TCounts):
    """The counts by which a circuit, or a series of shots, is priced."""

    two_qubit_gates: int


class Resources(GateCounts):
    """The size of a program without its measurements."""

    qubits: int
    gates: int
    depth: int
    queries: int  # how often the circuit applies the problem's matrix


class FaultTolerantFigures(TypedDict):
    """What a circuit costs on an error-corrected machine."""

    t_count: int  # plain_t_gates + 4 * toffolis + t_per_rotation * rotations
    t_gates: int  # another name for `t_count`
    t_depth: int
    toffolis: int
    rotations: int
    plain_t_gates: int
    t_per_rotation: int
    measurements: NotRequired[int]  # this and `angle_bits` are for the target `fault-tolerant`
    angle_bits: NotRequired[int | None]
    t_per_rotation_at_precision: int  # for rotations that are as fine as the precision needs
    t_count_at_precision: int


class Guesses(TypedDict):
    """The norms of x that a circuit tries under `norm = measure`, and the bits that say which a shot took."""

    solution_bits: list[int]
    solution_qubits: list[int]
    norms: list[float]
    height: float  # the amplitude of success for a right guess


class NoiseForecast(TypedDict):
    """The error that a noisy run is expected to have, under `precision = auto`."""

    infidelity: float  # 1 - <x| rho |x> for the unit x, which is `algorithm` plus `noise`
    algorithm: float
    noise: float
    success_probability: float
    norm_error: float  # the relative error in the length of x, without noise
    is_formula: bool  # if so, `algorithm` and `norm_error` come from the circuit's error bound


class ObservableEntry(TypedDict):
    """How to measure one observable. Without `circuits`, the main circuit's counts give it."""

    kind: Literal["norm", "overlap", "expectation", "weight", "entries"]
    first: NotRequired[int]  # a weight sums the indices from `first` to `last` inclusive
    last: NotRequired[int]
    scale: NotRequired[float]  # turns what the circuits measure into the problem's units
    circuits: NotRequired[dict[str, ObservableCircuit]]
    readout: NotRequired[Literal["amplitude"]]  # the circuits are a ladder of amplitude estimation
    solver_error: NotRequired[float]  # in a ladder, the most that the solver moves the value, for a unit x


class RungPosition(TypedDict):
    """Where a circuit stands in its ladder. A Hadamard test has neither key."""

    part: NotRequired[str]  # "real" or "imaginary"
    rounds: NotRequired[int]


class ObservableCircuit(SolutionPlace, RungPosition):
    """A Hadamard test, or one rung of a ladder."""

    resources: Resources


class EstimateAdditions(TypedDict):
    """The keys that only `estimate` writes."""

    shots: Shots
    physical: NotRequired[PhysicalEstimate | NoMachine]


@final
class EstimateReport(Report, EstimateAdditions):
    """The report of `estimate`."""


class Shots(TypedDict):
    """The shots that bring each result to the relative standard error `accuracy`."""

    accuracy: float
    magnitudes: int | None  # enough for the sizes of all the entries of x
    observables: dict[str, ObservableShots]


class ObservableShots(TCounts):
    """What one observable needs by plain shots. The totals are there to compare with a ladder's."""

    shots: int | None  # of each circuit; null if the value is zero or not known
    deviation: float  # the standard deviation of one shot, or a bound on it, in the problem's units
    runs: NotRequired[int]
    two_qubit_gates: NotRequired[int]
    amplitude: NotRequired[LadderShots | None]


class ShotTotals(GateCounts):
    """The cost of taking `shots` of each of several circuits."""

    shots: int
    runs: int  # of the solver and its inverse, over all the shots


class LadderShots(ShotTotals):
    """What one observable needs by amplitude estimation."""

    circuits: list[str]
    is_relative: bool  # if not, the accuracy is relative to the largest possible value


class MachineAssumptions(TypedDict):
    """The physical qubits and the code that a physical estimate assumes. Times are in seconds."""

    error_rate: float
    gate_time: float
    measurement_time: float
    code: Literal["surface"]
    estimator: str


class PhysicalWork(TypedDict):
    """What the machine is used for. Exactly one of these keys is present."""

    observables: NotRequired[dict[str, PhysicalCost]]
    sample: NotRequired[PhysicalCost]


@final
class PhysicalEstimate(MachineAssumptions, PhysicalWork):
    """The size of an error-corrected machine, and the time that it needs for all its work."""

    qubits: int
    seconds: float
    success_is: AssumedSuccess


@final
class NoMachine(MachineAssumptions):
    """What stands for a physical estimate when the estimator finds no machine."""

    qubits: None
    seconds: None
    reason: str


class PhysicalCost(TypedDict):
    """The machine and the time for one observable or one sample. Sizes are those of the longest circuit."""

    qubits: int
    factory_qubits: int  # those of `qubits` that distil T states
    code_distance: int
    seconds_per_run: float
    failure_probability: float
    logical_qubits: int
    t_gates: int
    runs: float
    seconds: float
    is_relative: NotRequired[bool]  # for an observable, as in `LadderShots`
