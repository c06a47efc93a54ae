"""Devices from the descriptions that vendors' tools give. Neither function needs a vendor's package."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from qlc.model.diagnostics import QlcError, Source, printable
from qlc.targets.coupling import LARGEST_LABEL, checked_pairs, components
from qlc.targets.device import ENTANGLERS, Device, Pair
from qlc.targets.dialects import DIALECTS, canonical_name
from qlc.targets.files import PathName, parsed_json, read_source


def device_from_qiskit(backend: Any) -> Device:
    """The device of a Qiskit backend, or of its `Target`, without the pairs that always fail."""
    target = getattr(backend, "target", backend)
    if not hasattr(target, "qargs_for_operation_name"):
        raise QlcError(f"expected a Qiskit backend or Target, not a {type(backend).__name__}")
    offered = sorted(DIALECTS["ibm"].gates.intersection(target.operation_names))
    everywhere = {(qubit,) for qubit in range(target.num_qubits or 0)}
    gates = [name for name in offered if name not in ENTANGLERS and _covers(target, name, everywhere)]
    entanglers = [name for name in ENTANGLERS if name in offered]
    pairs = _working_pairs(target, entanglers[0]) if entanglers else None
    gates += [name for name in entanglers if _covers(target, name, pairs or ())]
    name = printable(str(getattr(backend, "name", "qiskit-target")))
    return Device(
        name,
        "ibm",
        tuple(gates),
        description=f"The Qiskit backend {name}",
        qubits=tuple(range(target.num_qubits)) if target.num_qubits else None,
        directed=pairs is not None and not {(b, a) for a, b in pairs} <= set(pairs),
        coupling=pairs,
    )


def _covers(target: Any, gate: str, places: Iterable[tuple[int, ...]]) -> bool:
    supported = target.qargs_for_operation_name(gate)
    return supported is None or set(places) <= set(supported)


def _working_pairs(target: Any, gate: str) -> tuple[Pair, ...] | None:
    if target.qargs_for_operation_name(gate) is None:
        return None
    return _largest_part(
        [pair for pair, figures in target[gate].items() if (getattr(figures, "error", None) or 0) < 1]
    )


def _largest_part(pairs: list[Pair]) -> tuple[Pair, ...]:
    """Faulty couplers cut islands off real chips."""
    mainland = set(components(pairs)[0] if pairs else ())
    return checked_pairs(sorted(pair for pair in pairs if pair[0] in mainland))


def device_from_braket(properties: PathName | Mapping[str, Any]) -> Device:
    """The device of `AwsDevice.properties.json()`: that text, the path of a copy, or its parsed form."""
    if isinstance(properties, str) and properties.lstrip().startswith("{"):
        fields = parsed_json(Source("<properties>", properties))
    elif isinstance(properties, str | os.PathLike):
        fields = parsed_json(read_source(properties, "properties file"))
    else:
        fields = properties
    try:
        return _braket_device(fields)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        fault = f"they have no {error}" if isinstance(error, KeyError) else "a field has the wrong form"
        raise QlcError(
            f"these are not the properties of a gate-based Braket device: {fault}",
            hint="save `AwsDevice(arn).properties.json()`",
        ) from None


def _braket_device(fields: Mapping[str, Any]) -> Device:
    paradigm = fields["paradigm"]
    native = [canonical_name(gate.lower()) for gate in paradigm["nativeGateSet"]]
    graph = paradigm["connectivity"]["connectivityGraph"] or {}
    pairs = sorted({(int(qubit), int(other)) for qubit, others in graph.items() for other in others})
    is_complete = paradigm["connectivity"]["fullyConnected"]
    count = int(paradigm["qubitCount"])
    if not 0 < count <= LARGEST_LABEL:
        raise ValueError(count)
    provider = _provider(fields)
    gates = [gate for gate in native if gate in DIALECTS["braket-verbatim"].gates]
    coupling = None
    if not is_complete:
        gates, pairs = _calibrated(gates, pairs, fields.get("standardized") or {})
        coupling = _largest_part(pairs)
    return Device(
        f"{provider}-{count}",
        "braket-verbatim",
        tuple(gates),
        description=f"A {count}-qubit device on Amazon Braket",
        discrete_rx=provider == "rigetti",
        qubits=tuple(sorted({qubit for pair in pairs for qubit in pair}) or range(count)),
        directed=coupling is not None and not {(b, a) for a, b in coupling} <= set(coupling),
        coupling=coupling,
    )


def _provider(fields: Mapping[str, Any]) -> str:
    """From a schema name such as braket.device_schema.rigetti.rigetti_device_capabilities."""
    parts = fields.get("braketSchemaHeader", {}).get("name", "").split(".")
    return printable(parts[2]) if len(parts) > 3 else "braket"


def _calibrated(
    gates: list[str], pairs: list[Pair], standardized: Mapping[str, Any]
) -> tuple[list[str], list[Pair]]:
    """Keep the two-qubit gate that is calibrated on most pairs, and those pairs. A device may list others."""
    places: dict[str, set[frozenset[int]]] = {gate: set() for gate in ENTANGLERS if gate in gates}
    for edge, figures in standardized.get("twoQubitProperties", {}).items():
        for record in figures["twoQubitGateFidelity"]:
            if (gate := canonical_name(record["gateName"].lower())) in places:
                places[gate].add(frozenset(map(int, edge.split("-"))))
    if not any(places.values()):
        return gates, pairs
    best = max(places, key=lambda gate: len(places[gate]))
    kept = [gate for gate in gates if gate == best or gate not in places]
    return kept, [pair for pair in pairs if frozenset(pair) in places[best]]
