"""`qlc run`."""

from __future__ import annotations

from dataclasses import replace

from qlc.answers.display.saving import check_vector_file, picture_bytes, picture_format, vector_bytes
from qlc.cli.arguments import Flags
from qlc.cli.compiling import Job
from qlc.cli.inputs import backend_options
from qlc.cli.outputs import STANDARD, json_text, write
from qlc.cli.verdicts import chosen_places, exit_status


def execute(flags: Flags) -> int:
    job = Job(flags)
    job.check_outputs([STANDARD, flags.plot, flags.output, flags.report])
    task = job.problem.task
    if flags.output:
        check_vector_file(flags.output, task.dimension)
    places = chosen_places(flags, job.problem)
    kind = flags.plot and picture_format(flags.plot)
    compilation, options = job.compile(), backend_options(flags)
    # The text and the report are made first, so that their time does not count as the interpreter's.
    job.driver.run("report", lambda: compilation.report)
    assert compilation.qasm
    result = job.driver.run(
        "interpret",
        lambda: compilation.run(
            shots=flags.shots,
            seed=flags.seed,
            engine=flags.engine,
            backend=flags.backend,
            backend_options=options,
        ),
    )
    result = replace(result, _places=places)
    contents: dict[str, str | bytes] = {STANDARD: json_text(result.report) if flags.json else f"{result}\n"}
    if flags.report:
        contents[flags.report] = json_text(result.report)
    if flags.plot:
        contents[flags.plot] = picture_bytes(result.plot(), kind)
    if flags.output:
        names = getattr(task, "names", ())
        if flags.output.lower().endswith(".npy"):
            result._values.check_listed()
        contents[flags.output] = vector_bytes(flags.output, result._values.found, task.dimension, names)
    write(contents)
    job.show_timings()
    return exit_status(result)
