"""One run on a surface code, by the estimator of Microsoft's QDK (Beverland et al., arXiv:2211.07629).

The estimator reduces any program to counts, so it is handed the counts, and length is no obstacle.
Rotations go in as T gates, since their tolerance follows from the precision and the chance of success.
"""

from __future__ import annotations

import io
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from qlc.model.diagnostics import QlcError, missing_extra

_TELEMETRY = "QDK_PYTHON_TELEMETRY"
# The estimator counts nanoseconds in 64 bits, so a longer run is judged by a slice of this many T gates.
_MOST_T_GATES = 10**8
_SHORTEST, _LONGEST = 1e-9, 1e-2
# On noisier qubits, or on noisy ones at a low distance, the estimator's search for T factories does not end.
_WORST_ERROR_RATE, _WORST_AT_LOW_DISTANCE = 2e-3, 1e-3
_DISTANCES = list(range(3, 100, 2))
_FACTORY_DISTANCES = [3, 5, 7, 9, 11, 13, 15, 19, 23, 27, 33, 41, 51]


@dataclass(frozen=True)
class PhysicalQubits:
    """The hardware under the surface code, with its times in seconds.

    The defaults are those of Beverland et al. for superconducting qubits.
    """

    error_rate: float = 1e-3
    gate_time: float = 50e-9
    measurement_time: float = 100e-9

    @classmethod
    def of(cls, error_rate: Any, gate_time: Any, measurement_time: Any) -> PhysicalQubits:
        """Check a caller's values. None selects the default, and a measurement's is twice the gate time."""
        rate = _within(error_rate, cls.error_rate, 1e-12, _WORST_ERROR_RATE, "the physical error rate")
        gate = _within(gate_time, cls.gate_time, _SHORTEST, _LONGEST, "the gate time, in seconds,")
        usual = min(2 * gate, _LONGEST)
        measurement = _within(
            measurement_time, usual, _SHORTEST, _LONGEST, "the measurement time, in seconds,"
        )
        return cls(rate, _nanoseconds(gate) / 1e9, _nanoseconds(measurement) / 1e9)


class MachineLayout(NamedTuple):
    """A machine for one circuit. `qubits` includes `factory_qubits`, which distil the T states."""

    qubits: int
    factory_qubits: int
    code_distance: int
    seconds_per_run: float
    failure_probability: float


def laid_out(
    logical_qubits: int, t_gates: int, most_failure: float, physical: PhysicalQubits
) -> MachineLayout:
    """Find the machine with the least qubits times seconds, among those that fail seldom enough."""
    slices = max(1.0, t_gates / _MOST_T_GATES)
    counts = {
        "numQubits": logical_qubits,
        "tCount": min(t_gates, _MOST_T_GATES),
        "measurementCount": math.ceil(logical_qubits / slices),
    }
    with _quiet_estimator():
        from qdk.qre.instruction_ids import LATTICE_SURGERY
        from qdk.qre.property_keys import DISTANCE, PHYSICAL_FACTORY_QUBITS

        if not (machines := _frontier(counts, most_failure / slices, physical)):
            raise QlcError(
                f"the QDK finds no machine that runs {t_gates:.2g} T gates and fails at most "
                f"{most_failure:.2g} of the time, at the physical error rate {physical.error_rate:g}"
            )
        best = min(machines, key=lambda each: each.qubits * each.runtime)
        return MachineLayout(
            best.qubits,
            best.properties.get(PHYSICAL_FACTORY_QUBITS, 0),
            best.source[LATTICE_SURGERY].instruction[DISTANCE],
            slices * best.runtime / 1e9,
            slices * best.error,
        )


def estimator_name() -> str:
    """Return the estimator's name and version, or refuse if the extra `physical` is not installed."""
    from importlib.metadata import version

    with _quiet_estimator():
        return f"qdk {version('qdk')}"


def _frontier(counts: dict[str, int], most_failure: float, physical: PhysicalQubits) -> list[Any]:
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

    qubits = GateBased(
        error_rate=physical.error_rate,
        gate_time=_nanoseconds(physical.gate_time),
        measurement_time=_nanoseconds(physical.measurement_time),
    )
    least = 3 if physical.error_rate <= _WORST_AT_LOW_DISTANCE else 7
    inner = SurfaceCode.q(distance=[each for each in _FACTORY_DISTANCES if each >= least])
    # It makes the folder for its cache even when told not to use one.
    with TemporaryDirectory() as folder:
        factories = RoundBasedFactory.q(code_query=inner, use_cache=False, cache_dir=Path(folder))
        codes = SurfaceCode.q(distance=_DISTANCES) * factories
        schedule = qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=False) * qre.LatticeSurgery.q()
        program = QSharpApplication(LogicalCounts(counts))
        return list(qre.estimate(program, qubits, codes, schedule, max_error=most_failure))


@contextmanager
def _quiet_estimator() -> Iterator[None]:
    """Import the QDK, and keep its telemetry and its printing off even if the caller had turned them on."""
    earlier, os.environ[_TELEMETRY] = os.environ.get(_TELEMETRY), "none"
    try:
        import qdk.qre  # noqa: F401
    except ImportError:
        raise missing_extra("a physical estimate", "physical") from None
    finally:
        os.environ.pop(_TELEMETRY)
        os.environ.update({} if earlier is None else {_TELEMETRY: earlier})
    telemetry: Any = sys.modules["qdk.telemetry"]
    was_enabled, telemetry.TELEMETRY_ENABLED = telemetry.TELEMETRY_ENABLED, False
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        telemetry.TELEMETRY_ENABLED = was_enabled


def _within(value: Any, default: float, least: float, most: float, subject: str) -> float:
    if value is None:
        return default
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise QlcError(f"{subject} must be from {least:g} to {most:g}, not {str(value)[:40]}")
    return float(value)


def _nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)
