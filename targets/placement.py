"""Putting a routine on a device: route it, spell it in the device's gates, count it and print it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from qlc.ir.gates import Unitary, dagger
from qlc.ir.rotations import NOISE, as_turns, noise_for, standard_gates
from qlc.ir.routine import Routine
from qlc.model.diagnostics.limits import UNROLLED_GATES, figure
from qlc.targets.bulk_spelling import spell_most
from qlc.targets.coupling import Coupling, chip_for
from qlc.targets.depth import depth
from qlc.targets.device import Device
from qlc.targets.dialects import DIALECTS
from qlc.targets.error_rates import ErrorRates, Faults, hazard
from qlc.targets.estimates import t_figures
from qlc.targets.outline import Outliner, outline
from qlc.targets.printer import printed
from qlc.targets.program import Definition
from qlc.targets.totals import unrolled_matrices

_STAY_HIERARCHICAL = "the target `generic`, without --flat or --coupling, writes what repeats only once"
_UNROUTED = "the circuit is not routed; to run it on a real chip, give that chip's pairs with --coupling"

# No device resolves a smaller angle. Such a rotation is left out where the error budget has room for that.
_NEGLIGIBLE = 1e-8

Writers = dict[float, tuple[Outliner, dict[Unitary, float]]]


@dataclass(frozen=True)
class Placed:
    """A routine as a device's program. `error` is what approximating rotations cost, in operator norm."""

    device: Device
    error: float
    _is_unrouted: bool
    _program: Definition
    _labels: Sequence[int]
    _final: Sequence[int]

    @cached_property
    def layout(self) -> tuple[int, ...]:
        """The qubit of the text on which each logical qubit ends."""
        return tuple(self._labels[qubit] for qubit in self._final)

    @property
    def phase(self) -> float:
        """The routine is exp(i phase) times the text."""
        return math.tau * math.remainder(self._program.turns % 1, 1)

    @cached_property
    def resources(self) -> dict[str, int]:
        """Exact for the text without its measurements. A register counts in full."""
        is_physical = DIALECTS[self.device.dialect].has_physical_qubits
        return {
            "qubits": len(self._labels) if is_physical else max(self._labels) + 1,
            "gates": self._program.gates,
            "two_qubit_gates": self._program.two_qubit_gates,
            "depth": depth(self._program),
        }

    @cached_property
    def t_figures(self) -> Mapping[str, int | None] | None:
        """Exact for the text, where it is written in the gates of an error-corrected machine."""
        if not self.device.is_approximate:
            return None
        spelling = DIALECTS[self.device.dialect].spellings
        names = {spelling.get(name, name): name for name in ("t", "tdg")}
        counts = Counter({name: self._program.heads[head] for head, name in names.items()})
        return {
            **t_figures(counts, self._program, 0),
            "t_depth": depth(self._program, dict.fromkeys(names, 1)),
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        device, program = self.device, self._program
        counts = (
            ("gates", program.gates, device.max_gates),
            ("two-qubit gates", program.two_qubit_gates, device.max_two_qubit_gates),
        )
        service = "Amazon Braket" if device.dialect.startswith("braket") else "its service"
        too_long = [
            f"the circuit has {figure(count)} {kind}, but {service} has a limit of {most:,} "
            f"for `{device.name}`"
            for kind, count, most in counts
            if most and count > most
        ]
        return (*[_UNROUTED] * self._is_unrouted, *too_long, *filter(None, [device.notice]))

    def faults(self, two_qubit_error: float | None = None) -> Faults:
        """What goes wrong in a shot, by the device's error rates. A given rate replaces them all."""
        if two_qubit_error is not None:
            gates = min(self._program.two_qubit_gates, 10**300)
            return Faults(gates * hazard(two_qubit_error), 0.0, 0.0)
        return ErrorRates(self.device).faults(self._program.pulses, self._labels)

    def text(self, comments: Iterable[str] = (), *, flat: bool = False, measure: bool = True) -> str:
        """With `measure`, bit k of `c` reads logical qubit k."""
        return "".join(self.pieces(comments, flat=flat, measure=measure))

    def pieces(self, comments: Iterable[str], *, flat: bool, measure: bool) -> Iterable[str]:
        """Give the text a piece at a time, so that a long one need not be held whole."""
        dialect = DIALECTS[self.device.dialect]
        flat = flat or not dialect.has_definitions
        if flat:
            UNROLLED_GATES.check(self._program.gates, "the flat circuit has", hint=_STAY_HIERARCHICAL)
        return printed(
            self._program,
            dialect,
            comments=[*comments, *(f"Note: {warning}." for warning in self.warnings)],
            preamble=[text for gate, text in dialect.declarations.items() if gate in self.device.gates],
            labels=self._labels,
            measured=self._final if measure else (),
            flat=flat,
        )


def place(
    routine: Routine,
    device: Device,
    *,
    coupling: Coupling | None = None,
    tolerance: float = 0.0,
    fixed: Sequence[int] = (),
    shared: Writers | None = None,
) -> Placed:
    """`tolerance` is the error that approximation may spend, over the unrolled circuit.

    Routing chooses where each qubit starts, but those in `fixed` end where they started. Routines that differ
    only in how often they repeat their calls may pass one dictionary as `shared`, the longest first.
    """
    routine = routine if routine.width else replace(routine, width=1)
    chip = chip_for(device, coupling, routine.width)
    final: Sequence[int] = range(routine.width)
    labels = chip.labels[: routine.width]
    if chip.pairs and routine.cx_count:
        from qlc.targets.routing import routed

        UNROLLED_GATES.check(routine.step_count, "the circuit to route has", hint=_STAY_HIERARCHICAL)
        routine, labels, final = routed(routine, device, chip.pairs, fixed)
    is_unrouted = bool(device.needs_coupling and not chip.pairs and routine.cx_count)
    if device.is_approximate:
        program, error = _in_clifford_t(routine, device, tolerance)
    else:
        writers = {} if shared is None or chip.pairs else shared
        spelt = partial(_in_standard_gates, writers) if _is_standard(device) else _in_pulses
        program, error = spelt(routine, device, _NEGLIGIBLE if tolerance else NOISE)
        if tolerance and error > tolerance:
            program, error = spelt(routine, device, NOISE)
    return Placed(device, error, is_unrouted, program, labels, final)


def _is_standard(device: Device) -> bool:
    is_physical = DIALECTS[device.dialect].has_physical_qubits
    is_restricted = is_physical or device.discrete_rx
    return device.has_all("rx", "ry", "rz", "cx") and not device.continuous_entangler and not is_restricted


def _in_standard_gates(
    writers: Writers, routine: Routine, device: Device, negligible: float
) -> tuple[Definition, float]:
    if negligible not in writers:
        writers[negligible] = _standard_writer(routine, device, negligible)
    outliner, errors = writers[negligible]
    program, uses = outliner.definition(routine), unrolled_matrices(routine) if errors else Counter()
    return program, sum((error * min(uses[matrix], 10**300) for matrix, error in errors.items()), 0.0)


def _standard_writer(
    routine: Routine, device: Device, negligible: float
) -> tuple[Outliner, dict[Unitary, float]]:
    """An outliner, and the errors of the slight rotations that it leaves out as it writes."""
    head, names, noise = DIALECTS[device.dialect].head, frozenset(device.gates), noise_for(routine.step_count)
    errors: dict[Unitary, float] = {}

    def spell(matrix: Unitary) -> tuple[list[str], float]:
        gates, phase = standard_gates(matrix, names, noise)
        slight = [gate for gate in gates if gate[1] and negligible > max(abs(gate[1][0]), NOISE)]
        if slight:
            errors[matrix] = errors[dagger(matrix)] = sum(abs(angles[0]) for _, angles in slight)
        return [head(gate) for gate in gates if gate not in slight], as_turns(phase)

    return Outliner(
        routine, spell, head(("cx", ())), partial(spell_most, DIALECTS[device.dialect], noise)
    ), errors


def _in_clifford_t(routine: Routine, device: Device, tolerance: float) -> tuple[Definition, float]:
    from qlc.targets.clifford_t import approximations

    head = DIALECTS[device.dialect].head
    found, error = approximations(routine, tolerance)

    def spell(matrix: Unitary) -> tuple[list[str], float]:
        return [head((name, ())) for name in found[matrix].gates], as_turns(found[matrix].phase)

    return outline(routine, spell, head(("cx", ()))), error


def _in_pulses(routine: Routine, device: Device, negligible: float) -> tuple[Definition, float]:
    from qlc.targets.native import native_program

    UNROLLED_GATES.check(
        routine.step_count, "before native gates, the flat circuit has", hint=_STAY_HIERARCHICAL
    )
    return native_program(routine, device, negligible)
