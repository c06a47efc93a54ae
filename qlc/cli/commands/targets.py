"""`qlc targets`."""

from __future__ import annotations

from textwrap import fill

from qlc.cli.arguments import Flags
from qlc.cli.outputs import json_text, show
from qlc.targets import Device, built_in_devices
from qlc.targets.dialects import DIALECTS


def execute(flags: Flags) -> int:
    devices = built_in_devices()
    if flags.json:
        listed = [
            {"name": each.name, "description": each.description, "dialect": each.dialect, "gates": each.gates}
            for each in devices
        ]
        show(json_text({"format": 1, "targets": listed}))
    else:
        lines = [
            fill(text, 80, initial_indent=f"{label:16}", subsequent_indent=" " * 16) + "\n"
            for each in devices
            for label, text in ((each.name, each.description), ("", f"gates: {' '.join(_as_written(each))}"))
        ]
        show("".join(lines) + "\n--target also takes the path of a device file.\n")
    return 0


def _as_written(device: Device) -> list[str]:
    """Return the names of the device's gates, as its own programs spell them."""
    return [DIALECTS[device.dialect].spellings.get(gate, gate) for gate in device.gates]
