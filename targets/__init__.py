"""Devices as data, their native gates, routing, and the OpenQASM printer."""

from qlc.targets.device import Device, built_in_devices, load_device
from qlc.targets.estimates import estimated_fidelity, fault_tolerant_counts
from qlc.targets.placement import Placed, place

__all__ = [
    "Device",
    "Placed",
    "built_in_devices",
    "estimated_fidelity",
    "fault_tolerant_counts",
    "load_device",
    "place",
]
