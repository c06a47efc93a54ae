"""Devices as data, their native gates, routing, and the OpenQASM printer."""

from qlc.targets.braket_devices import device_from_braket
from qlc.targets.catalogue import built_in_devices, load_device
from qlc.targets.device import Device
from qlc.targets.estimates import estimated_fidelity, fault_tolerant_counts
from qlc.targets.placement import Placed, place
from qlc.targets.qiskit_backends import device_from_qiskit

__all__ = [
    "Device",
    "Placed",
    "built_in_devices",
    "device_from_braket",
    "device_from_qiskit",
    "estimated_fidelity",
    "fault_tolerant_counts",
    "load_device",
    "place",
]
