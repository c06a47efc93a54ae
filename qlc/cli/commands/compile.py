"""`qlc compile`."""

from __future__ import annotations

import os

from qlc.cli.arguments import Flags
from qlc.cli.compiling import Job
from qlc.cli.outputs import STANDARD, Content, json_text, write
from qlc.cli.terminal import warn
from qlc.model.diagnostics import QlcError


def execute(flags: Flags) -> int:
    job, output = Job(flags), STANDARD if flags.output is None else flags.output
    job.check_outputs([output, flags.report])
    compilation = job.compile()
    contents: dict[str, Content] = {output: compilation._qasm_pieces()}
    if flags.report:
        contents[flags.report] = json_text(job.driver.run("report", lambda: compilation.report))
    if flags.observables is not None:
        tests = compilation.observable_qasm
        paths = [os.path.join(flags.observables, f"{name}.qasm") for name in tests]
        _make_folder(flags.observables)
        job.check_outputs([*contents, *paths])
        contents.update(zip(paths, tests.values(), strict=True))
    elif names := [each.observable.name for each in compilation._measurements if each.circuits]:
        warn([f"to measure {', '.join(names)}, add `--observables FOLDER`: each has circuits of its own"])
    job.driver.run("print", lambda: write(contents))
    job.show_timings()
    return 0


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise QlcError(f"cannot make the folder `{path}`: {error.strerror}") from None
