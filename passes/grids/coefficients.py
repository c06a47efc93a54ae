"""A coefficient that varies over a grid, as the amplitude on a flag: at the points, or on the faces."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.model.arrays import Array
from qlc.model.smooth import taylor
from qlc.model.smooth.fields import listings, sampler
from qlc.model.smooth.taylor import Taylor
from qlc.model.vectors import Vector
from qlc.passes.analysis.grid_form import Modes
from qlc.passes.grids.directions import axis_controls
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.grids.rings import absolute
from qlc.passes.synthesis.patched_angles import angle_table, rotate_by_table
from qlc.passes.synthesis.smooth_angles import arcsine

# A wall's own value may spend this share of the error.
_WALL_SHARE = 0.3

Sample = Callable[[Sequence[Taylor]], Taylor]


@dataclass(frozen=True)
class Coefficient:
    """The amplitude is (field - `centre`) times a factor: one for the points, or one for each axis' faces.

    Face f lies between the points f - 1 and f. The mirror image of a point or a face has its value.
    """

    grid: RingGrid
    field: Vector
    centre: float
    factors: tuple[float, ...]
    is_on_faces: bool
    tolerance: float

    def block(self) -> Block | None:
        """Build the gates, on the positions, an axis' name and the flag. None means it is too rough."""
        return next(filter(None, map(self._block, listings(self.field, self.grid.sizes))), None)

    @property
    def _modes(self) -> list[Modes]:
        return [ring.modes for ring, _ in self.grid.moving]

    def _block(self, is_listed: bool) -> Block | None:
        sample = sampler(self.field, self.grid.sizes, is_listed=is_listed)
        c = Builder("coefficient", self.grid.bits)
        axis_qubits, flag = c.register(len(self._modes) - 1 if self.is_on_faces else 0), c.qubit()
        with c.within() as act:
            controls = axis_controls(c, axis_qubits)
            faces = controls if self.is_on_faces else [None] * len(self._modes)
            held = [self._folded(c, axis, is_face) for axis, is_face in enumerate(faces)]
            act()
            tables = [((), partial(self._inside, sample), [axis_qubits, *held])]
            for axis, face in self._walls():
                is_here = (*controls[axis], *reading(held[axis], face))
                others = [*held[:axis], (), *held[axis + 1 :]]
                tables.append((is_here, partial(self._at_wall, sample, axis, face), others))  # type: ignore[arg-type]
            for condition, angle, registers in tables:
                if (table := angle_table(angle, list(map(len, registers)), is_listed=is_listed)) is None:
                    return None
                bits = tuple(qubit for register in reversed(registers) for qubit in register)
                rotate_by_table(c, table, bits, flag, condition)
        c.x(flag)
        return c.block()

    def _folded(self, c: Builder, axis: int, is_face: Qubits | None) -> Qubits:
        """Fold a position to a face's number, or a point's index plus `first`. With no faces, pass None."""
        ring, qubits = self.grid.moving[axis]
        if ring.is_periodic:
            return qubits
        # What lies on the wall is its own image, and so its kind needs the true size.
        exact_where = is_face
        if ring.modes.first:
            exact_where = () if is_face is None else (~is_face[0],) if is_face else None
        if exact_where is not None:
            return absolute(c, qubits, (), *exact_where)
        for qubit in qubits[:-1]:
            c.x(qubit, qubits[-1])
        return qubits[:-1]

    def _walls(self) -> Iterator[tuple[int, int]]:
        """Yield the faces that have no point on one side. Nothing flows through a Neumann wall."""
        for axis, (size, wrap) in enumerate(modes.axis for modes in self._modes if self.is_on_faces):
            yield from ((axis, face) for face in {"none": (0, size), "cyclic": (0,), "mirror": ()}[wrap])

    def _inside(self, sample: Sample, indices: list[Taylor]) -> tuple[Taylor, Array]:
        name, *held = indices
        if not self.is_on_faces:
            return self._angle(sample(self._points(held)), 0), self._allowed(held, None, 1.0)
        angle, allowed = Taylor.of(0.0), np.asarray(np.inf)
        for axis in range(len(held)):
            is_here = name.centre == (1 << axis) // 2
            on_face = self._between(sample, held, axis, held[axis] - 1, held[axis])
            angle = taylor.where(is_here, on_face, angle)
            allowed = np.where(is_here, self._allowed(held, axis, 1 - _WALL_SHARE), allowed)
        return angle, allowed

    def _at_wall(self, sample: Sample, axis: int, face: int, held: list[Taylor]) -> tuple[Taylor, Array]:
        """Give the angle that corrects a wall's face, where the table of the inside looks past the wall."""
        size, wrap = self._modes[axis].axis
        sides = (size - 1, 0) if wrap == "cyclic" else (min(face, size - 1),) * 2
        true, assumed = (
            self._between(sample, held, axis, *(Taylor.of(np.float64(k)) for k in pair))
            for pair in (sides, (face - 1, face))
        )
        return true - assumed, self._allowed(held, axis, _WALL_SHARE)

    def _points(self, held: Sequence[Taylor]) -> list[Taylor]:
        return [k - modes.first for k, modes in zip(held, self._modes, strict=True)]

    def _between(self, sample: Sample, held: Sequence[Taylor], axis: int, *sides: Taylor) -> Taylor:
        points = self._points(held)
        first, second = (sample([*points[:axis], side, *points[axis + 1 :]]) for side in sides)
        return self._angle((first + second) * 0.5, axis)

    def _angle(self, value: Taylor, axis: int) -> Taylor:
        return 2 * arcsine((value - self.centre) * self.factors[axis])

    def _allowed(self, held: Sequence[Taylor], face_axis: int | None, share: float) -> Array:
        allowed = np.asarray(2 * share * self.tolerance)
        for axis, (k, modes) in enumerate(zip(held, self._modes, strict=True)):
            first = int(modes.axis.wrap == "mirror") if axis == face_axis else modes.first
            occurs = (k.centre + k.spread >= first) & (k.centre - k.spread < modes.axis.size + modes.first)
            allowed = np.where(occurs, allowed, np.inf)
        return allowed
