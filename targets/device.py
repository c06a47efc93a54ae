"""What a target is: a dialect, a set of gates, and perhaps qubits and the pairs that are coupled."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike

from qlc.model.diagnostics import QlcError


@dataclass(frozen=True)
class Device:
    name: str
    description: str
    dialect: str
    gates: tuple[str, ...]
    is_approximate: bool = False


def built_in_devices() -> list[Device]:
    gates = ("x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "rx", "ry", "rz", "p", "cx")
    return [Device("generic", "Portable OpenQASM 3", "standard", gates)]


def load_device(target: str | PathLike[str] | Device) -> Device:
    if isinstance(target, Device):
        return target
    for device in built_in_devices():
        if device.name == target:
            return device
    raise QlcError(f"unknown target `{target}`")
