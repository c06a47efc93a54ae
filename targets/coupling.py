"""Which physical qubits a circuit may use, and which of them are coupled."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from numbers import Integral
from typing import Any, NamedTuple

from qlc.model.diagnostics import QlcError, Span
from qlc.model.diagnostics.limits import TooWide
from qlc.targets.device import Device, FieldError, Pair
from qlc.targets.error_rates import ErrorRates
from qlc.targets.files import PathName, parsed_json, read_source

# "line", "grid", the path of a JSON file, or the pairs themselves.
Coupling = PathName | Iterable[Sequence[int]]

LARGEST_LABEL = 1_000_000

_EXAMPLE = 'a coupling is "line", "grid", or a JSON list of qubit pairs such as [[0, 1], [1, 2]]'


class Chip(NamedTuple):
    """`labels` has the best qubits first. `pairs` is None where every pair is coupled."""

    labels: Sequence[int]
    pairs: tuple[Pair, ...] | None


def chip_for(device: Device, coupling: Coupling | None, width: int) -> Chip:
    labels = device.qubits or range(device.first_qubit, device.first_qubit + width)
    _check_width(width, len(labels), f"`{device.name}`")
    if coupling is None:
        pairs = device.coupling
    elif isinstance(coupling, str) and coupling in ("line", "grid"):
        columns = width if coupling == "line" else math.isqrt(width - 1) + 1
        pairs = _on_device(_grid(labels[:width], columns), device) or device.coupling
    else:
        given = _read(coupling) if isinstance(coupling, str | os.PathLike) else checked_pairs(coupling)
        pairs = _on_device(given, device)
    rates = ErrorRates(device)
    if pairs is None and rates.listed_qubits and not device.needs_coupling:
        pairs = tuple(permutations(device.qubits or sorted({*labels, *rates.listed_qubits}), 2))
    if pairs is None:
        return Chip(rates.best_first(labels), None)
    working = largest_part([pair for pair in pairs if not rates.is_dead(*pair)])
    coupled = list(neighbours_of(working)) or [pairs[0][0]]
    _check_width(width, len(coupled), "the coupling map" + ", without its dead pairs," * (working != pairs))
    return Chip(rates.best_first(coupled), working)


def largest_part(pairs: Sequence[Pair]) -> tuple[Pair, ...]:
    """Faulty couplers cut islands off real chips."""
    mainland = set(components(pairs)[0] if pairs else ())
    return tuple(pair for pair in pairs if pair[0] in mainland)


def is_label(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) <= LARGEST_LABEL


def checked_pairs(given: Any) -> tuple[Pair, ...]:
    """The distinct pairs of a connected map."""
    if not _is_list(given):
        raise FieldError("coupling", "the coupling map is not a list", _EXAMPLE)
    pairs = tuple(dict.fromkeys(_checked_pair(item, k) for k, item in enumerate(given)))
    if not pairs:
        raise FieldError("coupling", "the coupling map has no pairs", _EXAMPLE)
    largest, *others = components(pairs)
    if others:
        message = f"the coupling map is disconnected: no path joins qubits {largest[0]} and {others[0][0]}"
        raise FieldError("coupling", message, "keep the pairs of one connected part")
    return pairs


def neighbours_of(pairs: Iterable[Pair]) -> dict[int, list[int]]:
    neighbours = defaultdict(set)
    for a, b in pairs:
        neighbours[a].add(b)
        neighbours[b].add(a)
    return {qubit: sorted(neighbours[qubit]) for qubit in sorted(neighbours)}


def components(pairs: Iterable[Pair]) -> list[list[int]]:
    """The connected sets of qubits, largest first."""
    neighbours, found = neighbours_of(pairs), []
    seen: set[int] = set()
    for start in neighbours:
        if start not in seen:
            found.append(list(distances_from(start, neighbours)))
            seen.update(found[-1])
    return sorted(found, key=len, reverse=True)


def distances_from(start: int, neighbours: Mapping[int, list[int]], most: float = math.inf) -> dict[int, int]:
    """Nearest first. The search ends once it has found `most` qubits."""
    distances, queue = {start: 0}, [start]
    for qubit in queue:
        if len(distances) >= most:
            break
        for other in neighbours[qubit]:
            if other not in distances:
                distances[other] = distances[qubit] + 1
                queue.append(other)
    return distances


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _checked_pair(item: Any, position: int) -> Pair:
    pair = tuple(item) if _is_list(item) else ()
    if len(pair) != 2 or not all(map(is_label, pair)):
        message = f"entry {position} of the coupling map is not two qubits from 0 to {LARGEST_LABEL:,}"
        raise FieldError("coupling", f"{message}: {repr(item)[:60]}", _EXAMPLE)
    if pair[0] == pair[1]:
        raise FieldError("coupling", f"entry {position} of the coupling map joins qubit {pair[0]} to itself")
    return int(pair[0]), int(pair[1])


def _read(path: PathName) -> tuple[Pair, ...]:
    source = read_source(path, "coupling file", _EXAMPLE)
    try:
        return checked_pairs(parsed_json(source))
    except FieldError as error:
        raise error.at(Span(source, 1)) from None


def _grid(labels: Sequence[int], columns: int) -> tuple[Pair, ...]:
    """Row by row; the last row may be short."""
    across = [(labels[k - 1], labels[k]) for k in range(len(labels)) if k % columns]
    return (*across, *zip(labels, labels[columns:], strict=False))


def _on_device(pairs: tuple[Pair, ...], device: Device) -> tuple[Pair, ...]:
    """A coupling may narrow a device's own, whose directions it then takes, but cannot add to it."""
    if device.qubits is not None and (strangers := set(neighbours_of(pairs)).difference(device.qubits)):
        raise QlcError(f"the coupling map has qubit {min(strangers)}, but `{device.name}` has not")
    if device.coupling is None:
        return pairs
    asked, present = set(map(frozenset, pairs)), set(map(frozenset, device.coupling))
    for a, b in pairs:
        if {a, b} not in present:
            hint = "leave out the coupling, to use the device's own"
            raise QlcError(f"`{device.name}` does not couple qubits {a} and {b}", hint=hint)
    return tuple(pair for pair in device.coupling if frozenset(pair) in asked)


def _check_width(width: int, available: int, owner: str) -> None:
    if width > available:
        raise TooWide(
            f"the circuit needs {width} qubits, but {owner} has {available}",
            width,
            available,
            hint="choose a larger device, or a method that needs fewer qubits (`qlc estimate --compare`)",
        )
