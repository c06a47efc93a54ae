"""What a user asks for: one task, its options, and the numbers to observe."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from qlc.model.diagnostics import Span
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.vectors import Vector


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
class Prepare:
    vector: Vector

    @property
    def dimension(self) -> int:
        return self.vector.size


Task = Solve | Evolve | Prepare


@dataclass(frozen=True)
class Observable:
    """One of |x|, <vector, x>, <x, matrix x>, or the sum of |x_i|^2 from `first` to `last` inclusive."""

    name: str
    kind: Literal["norm", "overlap", "expectation", "weight"]
    vector: Vector | None = None
    matrix: Matrix | None = None
    first: int = 0
    last: int = 0
    span: Span | None = None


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
