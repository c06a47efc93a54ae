"""The device that Amazon Braket's properties describe. Braket's package is not needed."""

from __future__ import annotations

import os
import statistics
from collections.abc import Collection, Mapping
from itertools import permutations
from typing import Any

from qlc.model.diagnostics import QlcError, Source, printable
from qlc.targets.calibration import Errors, rate_rows, working_pairs
from qlc.targets.catalogue import load_device
from qlc.targets.coupling import LARGEST_LABEL
from qlc.targets.device import ENTANGLERS, Device, Pair, Rates
from qlc.targets.dialects import DIALECTS, canonical_name
from qlc.targets.error_rates import DEAD
from qlc.targets.files import PathName, parsed_json, read_source

# Braket's descriptions leave out the limit on gates, which these built-in targets have.
_LIMITED_LIKE = {"ionq": "ionq-forte", "aqt": "aqt"}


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
    name = f"{provider}-{count}"
    gates = [gate for gate in native if gate in DIALECTS["braket-verbatim"].gates]
    standardized, coupling = fields.get("standardized") or {}, None
    qubits = tuple(sorted({qubit for pair in pairs for qubit in pair}) or range(count))
    gates, pairs, errors = _calibrated(gates, pairs, standardized)
    if is_complete and max(errors.values(), default=0) >= DEAD:
        is_complete, pairs = False, list(permutations(qubits, 2))
    if not is_complete:
        coupling = working_pairs(pairs, errors, name)
        errors = {(a, b): errors[a, b] for a, b in map(sorted, coupling) if (a, b) in errors}
        qubits = tuple(sorted({qubit for pair in pairs for qubit in pair}))

    def rates(listed: Errors, key: str, ionq_key: str) -> Rates:
        # An ion trap may demand its first qubits, so placement must see no reason to choose others.
        return (None if coupling is None else rate_rows(listed)) or _overall(fields, key, ionq_key, listed)

    return Device(
        name,
        "braket-verbatim",
        tuple(gates),
        description=f"A {count}-qubit device on Amazon Braket",
        discrete_rx=provider == "rigetti",
        qubits=qubits,
        directed=coupling is not None and not {(b, a) for a, b in coupling} <= set(coupling),
        coupling=coupling,
        two_qubit_error=rates(errors, "twoQubitGateFidelity", "2Q"),
        one_qubit_error=rates(
            _qubit_errors(standardized, "BENCHMARKING", qubits), "singleQubitFidelity", "1Q"
        ),
        readout_error=rates(_qubit_errors(standardized, "READOUT", qubits), "readoutFidelity", "spam"),
        max_gates=load_device(_LIMITED_LIKE[provider]).max_gates if provider in _LIMITED_LIKE else None,
    )


def _provider(fields: Mapping[str, Any]) -> str:
    """From a schema name such as braket.device_schema.rigetti.rigetti_device_capabilities."""
    parts = fields.get("braketSchemaHeader", {}).get("name", "").split(".")
    return printable(parts[2]) if len(parts) > 3 else "braket"


def _calibrated(
    gates: list[str], pairs: list[Pair], standardized: Mapping[str, Any]
) -> tuple[list[str], list[Pair], Errors]:
    """Keep the two-qubit gate that is calibrated on most pairs, and those pairs. A device may list others."""
    places: dict[str, Errors] = {gate: {} for gate in ENTANGLERS if gate in gates}
    for edge, figures in (standardized.get("twoQubitProperties") or {}).items():
        a, b = map(int, edge.split("-"))
        for record in figures["twoQubitGateFidelity"]:
            if (gate := canonical_name(record["gateName"].lower())) in places:
                places[gate][a, b] = places[gate][b, a] = _infidelity(record)
    if not any(places.values()):
        return gates, pairs, {}
    best = max(places, key=lambda gate: sum(error < DEAD for error in places[gate].values()))
    kept = [gate for gate in gates if gate == best or gate not in places]
    return kept, [pair for pair in pairs if pair in places[best]], places[best]


def _infidelity(record: Mapping[str, Any]) -> float:
    if not 0 <= record["fidelity"] <= 1:
        raise ValueError(record)
    return float(1 - record["fidelity"])


def _qubit_errors(standardized: Mapping[str, Any], kind: str, qubits: Collection[int]) -> Errors:
    """The worst of each qubit's figures whose type ends in `kind`."""
    errors: Errors = {}
    for label, figures in (standardized.get("oneQubitProperties") or {}).items():
        for record in figures["oneQubitFidelity"]:
            if int(label) in qubits and (record.get("fidelityType") or {}).get("name", "").endswith(kind):
                errors[int(label),] = max(_infidelity(record), errors.get((int(label),), 0))
    return errors


def _overall(fields: Mapping[str, Any], key: str, ionq_key: str, errors: Errors) -> float | None:
    """One rate for the device: the stated one, or else the mean of those that are listed."""
    stated = (fields.get("standardized") or {}).get(key)
    older = ((fields.get("provider") or {}).get("fidelity") or {}).get(ionq_key, {}).get("mean")
    records = stated or ([] if older is None else [{"fidelity": older}])
    rates = [*map(_infidelity, records)] or [*errors.values()]
    return float(f"{statistics.fmean(rates):.4g}") if rates else None
