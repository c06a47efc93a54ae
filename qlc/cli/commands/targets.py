"""`qlc targets`."""

from __future__ import annotations

from qlc.cli.arguments import Flags
from qlc.cli.outputs import json_text, show
from qlc.targets import built_in_devices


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
            f"{each.name:13}{each.description}\n{'':13}gates: {' '.join(each.gates)}\n" for each in devices
        ]
        show("".join(lines) + "\n--target also takes the path of a device file.\n")
    return 0
