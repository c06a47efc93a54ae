"""From blocks to routines: every operation becomes one-qubit and CX gates, and work qubits get places."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from qlc.ir import gates
from qlc.ir.circuit import And, Block, Call, Gate, Multiplexor, Operation, Phase, Scaffold, Within
from qlc.ir.conjunction import conjunction, work_for
from qlc.ir.costs import is_half_turn
from qlc.ir.gates import NEGLIGIBLE, H, X, Z
from qlc.ir.routine import CX, Invoke, Routine, Single, Step
from qlc.ir.transforms import adjoint

_EIGHTH_TURN, _EIGHTH_BACK = gates.ry(math.pi / 4), gates.ry(-math.pi / 4)

# Long circuits repeat a few distinct gates, so each is stored once.
_cx = cache(CX)
_fixed = cache(Single)
# A longer circuit is remembered only while it is in use, so that its optimised form can replace it in memory.
_MOST_KEPT_STEPS = 1 << 20


def lower(block: Block) -> Routine:
    known = block.memo.get("lowered")
    routine: Routine | None = known() if isinstance(known, weakref.ref) else known
    if routine is None:
        lowering = _Lowering(block.width)
        lowering.run(block.operations)
        work = lowering.width - block.width
        routine = Routine(block.name, lowering.width, lowering.steps, lowering.phase, work)
        is_kept = routine.longest_body <= _MOST_KEPT_STEPS
        block.memo["lowered"] = routine if is_kept else weakref.ref(routine)
    return routine


def _undone(step: Step) -> Step:
    return _fixed(step.qubit, gates.dagger(step.matrix)) if type(step) is Single else step


class _Lowering:
    """Work qubits form a stack above the arguments, so that successive scopes reuse them."""

    def __init__(self, arguments: int) -> None:
        self.steps: list[Step] = []
        self.phase = 0.0
        self.width = self._first_free = arguments
        self._place = {qubit: qubit for qubit in range(arguments)}

    def run(self, operations: Iterable[Operation]) -> None:
        place = self._place
        for operation in operations:
            match operation:
                case Gate(matrix, target, ()):
                    self.steps.append((_fixed if matrix is X else Single)(place[target], matrix))
                case Gate(matrix, target, (control,)) if matrix is X and control >= 0:
                    self.steps.append(_cx(place[control], place[target]))
                case Gate(matrix, target, (control,)) if matrix is Z and control >= 0:
                    self._phase(math.pi, [place[control], place[target]])
                case Gate(matrix, target, controls):
                    held = self._hold(controls)
                    self._controlled(matrix, place[target], held)
                    self._hold(controls)
                case And(first, second, target):
                    first_held, second_held = self._hold((first, second))
                    self._and(first_held, second_held, place[target])
                    self._hold((first, second))
                case Phase(angle, controls):
                    self._phase(angle, self._hold(controls))
                    self._hold(controls)
                case Multiplexor():
                    self._multiplexor(operation)
                case Call(block, qubits, times, inverse):
                    routine = lower(block)
                    with self._work(routine.work) as work:
                        self.steps.append(
                            Invoke(routine, (*map(place.__getitem__, qubits), *work), times, inverse)
                        )
                case Within(compute, act, named):
                    with self._work(len(named)) as work:
                        # An outer scope may have taken the same names since this one was written.
                        hidden = {name: place[name] for name in named if name in place}
                        place.update(zip(named, work, strict=True))
                        self.run((*compute, *act, *adjoint(compute)))
                        place.update(hidden)
                case Scaffold(inner):
                    self.run(inner)

    @contextmanager
    def _work(self, count: int) -> Iterator[range]:
        self._first_free += count
        self.width = max(self.width, self._first_free)
        yield range(self._first_free - count, self._first_free)
        self._first_free -= count

    def _hold(self, controls: Sequence[int]) -> list[int]:
        """Flip the qubits of negative controls, and return every control's place."""
        return self._flip([~self._place[~k] if k < 0 else self._place[k] for k in controls])

    def _flip(self, controls: Sequence[int]) -> list[int]:
        self.steps += (_fixed(~control, X) for control in controls if control < 0)
        return [~control if control < 0 else control for control in controls]

    def _and(self, first: int, second: int, target: int) -> None:
        turn, back, outer = _fixed(target, _EIGHTH_TURN), _fixed(target, _EIGHTH_BACK), _cx(second, target)
        self.steps += (turn, outer, turn, _cx(first, target), back, outer, back)

    @contextmanager
    def _at_most(self, count: int, controls: list[int]) -> Iterator[list[int]]:
        """Fewer controls that hold when all of these do."""
        with self._work(work_for(len(controls), count)) as work:
            toffolis, few = conjunction(controls, count, work)
            start = len(self.steps)
            for first, second, target in toffolis:
                first_held, second_held = self._flip((first, second))
                self._and(first_held, second_held, target)
                self._flip((first, second))
            held = self._flip(few)
            computed = self.steps[start:]
            yield held
            self.steps += map(_undone, reversed(computed))

    def _controlled(self, matrix: gates.Unitary, target: int, controls: list[int]) -> None:
        if len(controls) == 1 and matrix == X:
            self.steps.append(_cx(controls[0], target))
            return
        if (angle := gates.angle_about_y(matrix)) is not None and not is_half_turn(angle):
            with self._at_most(3, controls) as few:
                self._rotate(gates.ry, angle, target, few)
            return
        phase, angle, basis = (math.pi / 2, math.pi, H) if matrix == X else gates.diagonalised(matrix)
        if basis is not gates.IDENTITY:
            self.steps.append(Single(target, gates.dagger(basis)))
        if len(controls) == 1 and is_half_turn(angle):
            self._phase(math.pi, [*controls, target])
            self._phase(phase - angle / 2, controls)
        else:
            with self._at_most(3 if abs(phase) < NEGLIGIBLE else 2, controls) as few:
                self._rotate(gates.rz, angle, target, few)
                self._phase(phase, few)
        if basis is not gates.IDENTITY:
            self.steps.append(Single(target, basis))

    def _phase(self, angle: float, controls: list[int]) -> None:
        if abs(angle) < NEGLIGIBLE:
            return
        if not controls:
            self.phase += angle
        elif len(controls) == 1:
            self.steps.append(Single(controls[0], Z if is_half_turn(angle) else gates.p(angle)))
        elif len(controls) == 2 and is_half_turn(angle):
            self.steps += (_fixed(controls[1], H), _cx(*controls), _fixed(controls[1], H))
        else:
            with self._at_most(3, controls) as (*rest, last):
                self._rotate(gates.rz, angle, last, rest)
                self._phase(angle / 2, rest)

    def _rotate(
        self, rotation: Callable[[float], gates.Unitary], angle: float, target: int, controls: list[int]
    ) -> None:
        """One rotation for each parity of the controls, in Gray-code order."""
        count = 1 << len(controls)
        # Read backwards, a rotation about y or z is its inverse.
        halves = Single(target, part := rotation(angle / count)), Single(target, part[::-1])
        for k in range(1, count + 1):
            self.steps.append(halves[1 - k % 2])
            if controls:
                self.steps.append(_cx(controls[min((k & -k).bit_length(), len(controls)) - 1], target))

    def _multiplexor(self, operation: Multiplexor) -> None:
        """A CX reverses a rotation about y or z. In the Hadamard basis it is the CZ that may be left over."""
        target = self._place[operation.target]
        flips = [_cx(self._place[select], target) for select in operation.selects]
        leaves_z = operation.z_before or operation.z_after
        rotation, sign = gates.ROTATIONS["r" + operation.axis], -1 if leaves_z else 1
        steps, parity = self.steps, operation.z_before
        if leaves_z:
            steps.append(Single(target, H))
        for mask, angle in zip((*operation.masks, operation.z_after), (*operation.angles, 0), strict=True):
            changed, parity = mask ^ parity, mask
            while changed:
                steps.append(flips[(changed & -changed).bit_length() - 1])
                changed &= changed - 1
            if angle:
                steps.append(Single(target, rotation(sign * angle)))
        if leaves_z:
            steps.append(Single(target, H))
