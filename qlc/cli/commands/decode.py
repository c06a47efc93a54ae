"""`qlc decode`."""

from __future__ import annotations

from qlc.answers.decoding import decode
from qlc.cli.arguments import Flags
from qlc.cli.inputs import assignments, check_one_standard_input, read_json
from qlc.cli.outputs import json_text, show
from qlc.cli.terminal import warn


def execute(flags: Flags) -> int:
    paths = assignments(flags.observable, "--observable")
    check_one_standard_input([flags.report, flags.counts, *paths.values()])
    decoded = decode(
        read_json(flags.report, "report"),
        read_json(flags.counts, "counts file"),
        bit_order=flags.bit_order,
        observables={name: read_json(path, "counts file") for name, path in paths.items()},
    )
    warn(decoded.warnings)
    show(json_text(decoded.report) if flags.json else f"{decoded}\n")
    return 0
