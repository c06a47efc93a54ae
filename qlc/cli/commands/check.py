"""`qlc check`."""

from __future__ import annotations

from dataclasses import replace

from qlc.answers.inspection import inspect, inspection_summary
from qlc.cli.arguments import Flags
from qlc.cli.inputs import assignments, read_problem, task_options
from qlc.cli.outputs import json_text, show
from qlc.cli.terminal import warn


def execute(flags: Flags) -> int:
    problem = read_problem(flags.file, assignments(flags.set, "--set"))
    problem = replace(problem, options=problem.options.updated(task_options(flags)))
    report = inspect(problem)
    warn(report["warnings"])
    show(json_text(report) if flags.json else f"{inspection_summary(problem, report).text()}\n")
    return 0
