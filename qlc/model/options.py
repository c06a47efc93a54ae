"""A task's options, checked in one place for files, flags and Python alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.solvers import SOLVERS

ENCODINGS = ("pauli", "banded", "colouring", "qram")
FINEST_PRECISION = 1e-10
# A target that approximates rotations may spend this share of the precision.
ROTATION_SHARE = 0.1


@dataclass(frozen=True)
class Machine:
    """What the target adds to the cost model. It is no option: the settings fill it in."""

    counts_t_gates: bool = False
    two_qubit_error: float = 0.0
    is_fault_tolerant: bool = False


@dataclass(frozen=True)
class Options:
    precision: float = 0.01
    method: str = "auto"
    encoding: str = "auto"
    simulation: str = "auto"
    order: int | Literal["auto"] = "auto"
    colouring: str = "auto"
    kappa: float | None = None
    sigma_min: float | None = None
    ridge: float = 0.0
    norm: float | Literal["unknown", "auto", "measure"] = "unknown"
    amplify: int | Literal["auto", "none", "fixed_point"] = "auto"
    optimise_for: str = "gates"
    max_qubits: int | None = None
    precondition: str = "auto"
    readout: str = "shots"
    machine: Machine = Machine()
    # Set by `estimate`, which needs no text: a part with more distinct gates is counted by formula.
    most_built: float = math.inf
    # Set where `estimate` counts a circuit that `compile` could not build.
    is_past_limits: bool = False
    # Set where a circuit was too wide for the device, or for its observables to fit as well.
    narrowed_to: int | None = None
    # Set by `precision = auto`, under which a search fills in `precision`.
    is_tuned: bool = False

    @property
    def circuit_precision(self) -> float:
        """What a task's design may spend, once rounding and any approximated rotations have their shares."""
        return self.precision * (1 - ROTATION_SHARE if self.machine.counts_t_gates else 1) * (1 - 1e-4)

    @property
    def qubit_budget(self) -> int | None:
        """The width that the chooser aims to stay within."""
        return self.narrowed_to or self.max_qubits

    @property
    def only_counts(self) -> bool:
        return self.most_built < math.inf

    @property
    def forces_rounds(self) -> bool:
        """Such rounds may overshoot, and then magnify any error in the predicted success."""
        return self.amplify not in ("auto", "none", 0)

    def updated(self, changes: Mapping[str, object]) -> Options:
        """Each value may be a word, a number, or a number written as text."""
        names = {option_name(name): value for name, value in changes.items()}
        parsed = {name: OPTIONS[name].parse(name, value) for name, value in names.items()}
        if "precision" in parsed:
            parsed["is_tuned"] = parsed["precision"] is None
            parsed["precision"] = parsed["precision"] or self.precision
        return replace(self, **parsed)


class Choice(NamedTuple):
    """What one option takes: some words, the names in a table, and perhaps numbers."""

    meaning: str
    meanings: Mapping[str, object]
    numbers: str = ""
    accepts: Callable[[float], bool] = lambda _: False
    convert: Callable[[float], float] = float
    table: Collection[str] = ()

    @property
    def words(self) -> Mapping[str, object]:
        return {**self.meanings, **_words(*self.table)}

    @property
    def allowed(self) -> str:
        return ", ".join([*self.words, *filter(None, [self.numbers])])

    def parse(self, name: str, value: Any) -> Any:
        word = _folded(value) if isinstance(value, str) else None
        if word is not None and word in self.words:
            return self.words[word]
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isfinite(number) and self.accepts(number):
            return self.convert(number)
        hint = did_you_mean(word or "", self.words) or f"it takes: {self.allowed}"
        raise QlcError(f"`{name}` cannot be `{str(value)[:40]}`", hint=hint)


def _words(*words: str) -> dict[str, object]:
    return {word: word for word in words}


def _folded(word: str) -> str:
    return word.strip().casefold().replace("-", "_").replace("coloring", "colouring")


def _is_count(number: float) -> bool:
    return number >= 0 and number.is_integer()


OPTIONS = {
    "precision": Choice(
        "the largest error of the normalised result",
        {"auto": None},
        f"a number from {FINEST_PRECISION} to below 1",
        lambda number: FINEST_PRECISION <= number < 1,
    ),
    "method": Choice("the solver", _words("auto"), table=SOLVERS),
    "precondition": Choice(
        "how the system is rewritten", _words("auto", "none", "rows", "diagonal", "fourier")
    ),
    "encoding": Choice("the block encoding", _words("auto", *ENCODINGS)),
    "simulation": Choice("how evolutions are built", _words("auto", "trotter", "qsp")),
    "order": Choice("the Trotter order", _words("auto"), "1, 2, 4, 6", lambda n: n in (1, 2, 4, 6), int),
    "colouring": Choice("how a sparse matrix is split into matchings", _words("auto", "fewest", "local")),
    "kappa": Choice(
        "filter out singular values below sigma_max / kappa",
        {"auto": None},
        "a number from 1 up",
        lambda number: number >= 1,
    ),
    "sigma_min": Choice(
        "a promised lower bound on the nonzero singular values",
        {"auto": None},
        "a positive number",
        lambda number: number > 0,
    ),
    "ridge": Choice("r, to minimise |A x - b|^2 + r |x|^2", {}, "a number from 0 up", lambda r: r >= 0),
    "norm": Choice(
        "the solution's norm", _words("unknown", "auto", "measure"), "a positive number", lambda n: n > 0
    ),
    "amplify": Choice(
        "amplitude amplification", _words("auto", "none", "fixed_point"), "a number of rounds", _is_count, int
    ),
    "readout": Choice("how observables are measured", _words("shots", "amplitude")),
    "optimise_for": Choice("what to keep low", _words("gates", "depth", "qubits")),
    "max_qubits": Choice(
        "the widest circuit allowed", {"none": None}, "a whole number", lambda n: n > 0 and _is_count(n), int
    ),
}


def option_name(name: str) -> str:
    """The spelling of `name` in `Options`."""
    folded = _folded(name).replace("optimize", "optimise")
    if folded not in OPTIONS:
        hint = did_you_mean(folded, OPTIONS) or f"the options are: {', '.join(OPTIONS)}"
        raise QlcError(f"there is no option `{name}`", hint=hint)
    return folded
