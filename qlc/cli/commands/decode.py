"""`qlc decode`."""

from __future__ import annotations

import os

from qlc.answers.measuring.decoding import decode
from qlc.cli.arguments import Flags
from qlc.cli.inputs import assignments, check_one_standard_input, read_json
from qlc.cli.outputs import json_text, show
from qlc.cli.terminal import warn
from qlc.model.diagnostics import QlcError


def execute(flags: Flags) -> int:
    paths = _results_in(flags.observables) | assignments(flags.observable, "--observable")
    check_one_standard_input([flags.report, flags.counts, *paths.values()])
    decoded = decode(
        read_json(flags.report, "report"),
        read_json(flags.counts, "counts file"),
        bit_order=flags.bit_order,
        shots=flags.shots,
        observables={name: read_json(path, "counts file") for name, path in paths.items()},
    )
    warn(decoded.warnings)
    show(json_text(decoded.report) if flags.json else f"{decoded}\n")
    return 0


def _results_in(folder: str | None) -> dict[str, str]:
    """Return the path of each file NAME.PART.json in the folder, under the key NAME.PART."""
    if folder is None:
        return {}
    try:
        names = [name for name in os.listdir(folder) if name.endswith(".json") and name.count(".") > 1]
    except OSError as error:
        raise QlcError(f"cannot read the folder `{folder}`: {error.strerror}") from None
    if not names:
        hint = "save each result beside its circuit, as NAME.PART.json"
        raise QlcError(f"the folder `{folder}` holds no results", hint=hint)
    return {name.removesuffix(".json"): os.path.join(folder, name) for name in sorted(names)}
