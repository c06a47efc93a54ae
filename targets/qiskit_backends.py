"""The device that a Qiskit backend describes. Qiskit itself is not imported."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

from qlc.model.diagnostics import QlcError, printable
from qlc.targets.calibration import Errors, rate_rows, working_pairs
from qlc.targets.device import ENTANGLERS, Device, FieldError, Pair
from qlc.targets.dialects import DIALECTS

_SPELLINGS = DIALECTS["qiskit"].spellings


def device_from_qiskit(backend: Any) -> Device:
    """The device of a Qiskit backend, or of its `Target`, with its error rates and without its dead pairs."""
    target = getattr(backend, "target", backend)
    if not hasattr(target, "qargs_for_operation_name"):
        raise QlcError(f"expected a Qiskit backend or Target, not a {type(backend).__name__}")
    name = printable(str(getattr(backend, "name", "qiskit-target")))
    # IBM's gates come first, since their text needs the fewest declarations.
    try:
        return _device(name, target, "ibm")
    except FieldError:
        pass
    try:
        return _device(name, target, "qiskit")
    except FieldError as error:
        hint = f"it offers {', '.join(sorted(target.operation_names))}; Qiskit can transpile `generic` for it"
        raise QlcError(error.message, hint=hint) from None


def _device(name: str, target: Any, dialect: str) -> Device:
    offered = sorted(gate for gate in DIALECTS[dialect].gates if _takes_any_angle(target, gate))
    everywhere = {(qubit,) for qubit in range(target.num_qubits or 0)}
    gates = [gate for gate in offered if gate not in ENTANGLERS and _covers(target, gate, everywhere)]
    entanglers = [gate for gate in ENTANGLERS if gate in offered]
    errors = _errors(target, entanglers[:1])
    places = _places(target, entanglers[0]) if entanglers else None
    pairs = None if places is None else working_pairs(places, errors, name)
    gates += [gate for gate in entanglers if _covers(target, gate, pairs or ())]
    return Device(
        name,
        dialect,
        tuple(gates),
        description=f"The Qiskit backend {name}",
        qubits=tuple(range(target.num_qubits)) if target.num_qubits else None,
        directed=pairs is not None and not {(b, a) for a, b in pairs} <= set(pairs),
        coupling=pairs,
        two_qubit_error=rate_rows({pair: errors[pair] for pair in pairs or () if pair in errors}),
        one_qubit_error=rate_rows(_errors(target, ("sx", "rx", "x", "prx", "u3", "u"))),
        readout_error=rate_rows(_errors(target, ["measure"])),
    )


def _takes_any_angle(target: Any, gate: str) -> bool:
    """Whether the target has the gate, and not just at one fixed angle."""
    name = _SPELLINGS.get(gate, gate)
    if name not in target.operation_names:
        return False
    operation = target.operation_from_name(name)
    return isinstance(operation, type) or not any(isinstance(angle, Real) for angle in operation.params)


def _places(target: Any, gate: str) -> Iterable[Pair] | None:
    """The qubits that the gate may act on, or None if it may act on any."""
    places: Iterable[Pair] | None = target.qargs_for_operation_name(_SPELLINGS.get(gate, gate))
    return places


def _covers(target: Any, gate: str, places: Iterable[tuple[int, ...]]) -> bool:
    supported = _places(target, gate)
    return supported is None or set(places) <= set(supported)


def _errors(target: Any, gates: Iterable[str]) -> Errors:
    """The error rates of the first of the gates that has any."""
    for name in (_SPELLINGS.get(gate, gate) for gate in gates):
        places = target[name] if name in target.operation_names else {}
        errors = {on: getattr(figures, "error", None) for on, figures in places.items() if on}
        if known := {on: error for on, error in errors.items() if error is not None and error >= 0}:
            return known
    return {}
