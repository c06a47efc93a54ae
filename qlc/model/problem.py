"""What a user asks for: one task, its options, and the numbers to observe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from qlc.model.diagnostics import Span
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.vectors import Vector

# `entries(x)` needs several shots for each entry, and lists them all.
MOST_OBSERVED_ENTRIES = 1 << 16


@dataclass(frozen=True)
class Solve:
    """pinv(matrix) * vector. `names` holds the unknowns of a system typed as equations."""

    matrix: Matrix
    vector: Vector
    names: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return self.matrix.shape[1]


@dataclass(frozen=True)
class Evolve:
    """exp(-i * matrix * time) * vector."""

    matrix: Matrix
    vector: Vector
    time: float

    @property
    def dimension(self) -> int:
        return self.vector.size


@dataclass(frozen=True)
class Integrate:
    """u(time), where du/dt = matrix * u + source and u(0) is the vector. That may be zero, with a source."""

    matrix: Matrix
    vector: Vector
    time: float
    source: Vector | None = None

    @property
    def dimension(self) -> int:
        return self.vector.size


@dataclass(frozen=True)
class Prepare:
    """The vector's state. With a `matrix` the vector is `input(n)`, and the result is their product."""

    vector: Vector
    matrix: Matrix | None = None

    @property
    def dimension(self) -> int:
        return self.matrix.shape[0] if self.matrix else self.vector.size


Task = Solve | Evolve | Integrate | Prepare


@dataclass(frozen=True)
class Observable:
    """|x|, <vector, x>, <x, matrix x>, the sum of |x_i|^2 from `first` to `last` inclusive, or all of x."""

    name: str
    kind: Literal["norm", "overlap", "expectation", "weight", "entries"]
    vector: Vector | None = None
    matrix: Matrix | None = None
    first: int = 0
    last: int = 0
    span: Span | None = None


@dataclass(frozen=True, eq=False)
class Script:
    """The program that a problem was read from, kept so that the reading can be checked.

    `given` has the caller's values, and `loads` the data of each `load`, by its source's name and its offset.
    """

    tree: Any
    given: Mapping[str, object]
    loads: Mapping[tuple[str, int], Matrix | Vector | None]


@dataclass(frozen=True)
class Problem:
    """The spans place later errors: on the task, its matrix or its vector. `inputs` lists every file read."""

    task: Task
    options: Options = field(default_factory=Options)
    observables: tuple[Observable, ...] = ()
    name: str = "<text>"
    inputs: tuple[Path, ...] = ()
    span: Span | None = None
    matrix_span: Span | None = None
    vector_span: Span | None = None
    warnings: tuple[str, ...] = ()
    unknown: str = "x"
    script: Script | None = field(default=None, compare=False, repr=False)
