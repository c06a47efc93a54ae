"""A device's result as its vendor returns or saves it, brought to counts of bit strings.

No vendor's package is imported. An object is known by its attributes, and is read as its saved form is.
"""

from __future__ import annotations

import base64
import io
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from qlc.answers.measuring.plain_results import from_counts, from_shots
from qlc.answers.measuring.readings import REGISTER, Readings, count_shots
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import FILE_BYTES


def readings_of(given: Any, subject: str) -> Readings:
    """Read a result in any known format. `subject` names it in errors, as in "the counts"."""
    try:
        for read in _READERS:
            if (found := read(given)) is not None:
                return found
    except _Several as several:
        hint = "give the result of one circuit"
        raise QlcError(f"{subject} hold {several} results, not one", hint=hint) from None
    except (AttributeError, EOFError, LookupError, OverflowError, TypeError, ValueError, zlib.error) as error:
        fault = f"they have no {error}" if isinstance(error, KeyError) else "a field has the wrong form"
        raise QlcError(f"{subject} look like a vendor's result, but {fault}") from None
    raise QlcError(
        f"{subject} must map bit strings to numbers, list the shots, "
        "or be a result of Braket, Qiskit, pytket, Cirq or IonQ",
        hint='as in {"010": 57, "110": 43}',
    )


class _Several(Exception):
    """A result does not hold exactly one circuit's counts. The argument says how many it holds."""


def _only(results: Iterable[Any]) -> Any:
    if len(listed := list(results)) != 1:
        raise _Several(len(listed))
    return listed[0]


def _field(given: Any, name: str) -> Any:
    return given.get(name) if isinstance(given, Mapping) else getattr(given, name, None)


def _register(registers: Mapping[str, Any]) -> Any:
    return next(iter(registers.values())) if len(registers) == 1 else registers[REGISTER]


def _braket(given: Any) -> Readings | None:
    """Read Braket's `GateModelQuantumTaskResult`, or the results.json of a task."""
    if hasattr(given, "measurement_counts"):
        return Readings(dict(given.measurement_counts), "braket", [*map(int, given.measured_qubits)])
    if not isinstance(given, Mapping):
        return None
    if given.get("measurements"):
        return Readings(count_shots(given["measurements"]), "braket", given.get("measuredQubits"))
    if shares := given.get("measurementProbabilities"):
        metadata = given.get("taskMetadata") or {}
        shots = metadata.get("numSuccessfulShots") or metadata.get("shots")
        return Readings(dict(shares), "braket", given.get("measuredQubits"), shots)
    return None


def _qiskit(given: Any) -> Readings | None:
    """Read a Sampler's result or any part of it, a backend's `Result`, or one of these as JSON."""
    if isinstance(given, Mapping) and "__type__" in given:
        value = given["__value__"]
        if given["__type__"] == "Result":
            return _qiskit(value)
        if given["__type__"] != "BitArray":
            inner = value.get("data") or value.get("fields")
            inner = _register(inner) if "fields" in value else inner or _only(value["pub_results"])
            return _qiskit(inner)
        bits = np.unpackbits(_saved_array(value["array"]["__value__"]), axis=-1)
        rows = _only(bits.reshape(-1, *bits.shape[-2:]))[:, -value["num_bits"] :]
        return Readings(count_shots(rows), "qiskit")
    if isinstance(given, Mapping) and isinstance(given.get("results"), list):
        data = _only(given["results"])["data"]
        if "counts" in data:
            return Readings(dict(data["counts"]), "qiskit")
        return Readings(
            count_shots(data["memory"] if "memory" in data else _register(data)["samples"]), "qiskit"
        )
    kinds = {kind.__name__ for kind in type(given).__mro__ if kind.__module__.startswith("qiskit")}
    if "PrimitiveResult" in kinds:
        return _qiskit(_only(given))
    if kinds & {"PubResult", "DataBin"}:
        return _qiskit(given.data if "PubResult" in kinds else _register(dict(given.items())))
    if kinds & {"BitArray", "Result"}:
        _only(range(given.size) if "BitArray" in kinds else given.results)
        return Readings(given.get_counts(), "qiskit")
    return None


def _saved_array(text: str) -> Array:
    """Unpack an array that Qiskit's JSON encoder saved, as a compressed .npy file in base 64."""
    packed = zlib.decompressobj().decompress(base64.b64decode(text), FILE_BYTES.value + 1)
    FILE_BYTES.check(len(packed), "once decompressed, the shots take over")
    return np.asarray(np.load(io.BytesIO(packed), allow_pickle=False))


def _pytket(given: Any) -> Readings | None:
    """Read pytket's `BackendResult`, or the result of its `to_dict()`."""
    saved = given.to_dict() if hasattr(given, "c_bits") else given
    if not (isinstance(saved, Mapping) and "bits" in saved):
        return None
    columns = sorted(range(len(saved["bits"])), key=lambda k: saved["bits"][k])

    def unpacked(outcomes: Mapping[str, Any]) -> Counter[str]:
        return count_shots(np.unpackbits(np.array(outcomes["array"], np.uint8), axis=1)[:, columns])

    if "shots" in saved:
        return Readings(unpacked(saved["shots"]), "braket")
    return Readings({_only(unpacked(each["outcome"])): each["count"] for each in saved["counts"]}, "braket")


def _cirq(given: Any) -> Readings | None:
    """Read a `cirq.Result`, or `cirq.to_json` of one. Cirq's reader names the bits c_0, c_1 and so on."""
    if (records := _field(given, "records")) is None:
        return None
    columns = []
    for key in sorted(records, key=lambda key: [*map(int, re.findall(r"\d+", key))]):
        record = records[key]
        if isinstance(record, Mapping):
            bits = np.unpackbits(np.frombuffer(bytes.fromhex(record["packed_digits"]), np.uint8))
            record = bits[: np.prod(record["shape"])].reshape(record["shape"])
        columns.append(record[:, -1])
    return Readings(count_shots(np.hstack(columns)), "braket")


_READERS: tuple[Callable[[Any], Readings | None], ...] = (
    _qiskit,
    _braket,
    _pytket,
    _cirq,
    from_shots,
    from_counts,
)
