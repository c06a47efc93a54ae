"""`qlc estimate`."""

from __future__ import annotations

from qlc.answers.comparison import compare, comparison_summary
from qlc.answers.estimation import estimate_summary
from qlc.cli.arguments import Flags
from qlc.cli.compiling import Job
from qlc.cli.outputs import json_text, show
from qlc.cli.terminal import warn


def execute(flags: Flags) -> int:
    job = Job(flags)
    if flags.compare:
        warn(job.problem.warnings)
        report = job.driver.run("compare", lambda: compare(job.problem, job.settings))
        summary = comparison_summary(job.problem, report)
    else:
        report = job.compile().estimate(accuracy=flags.accuracy)
        summary = estimate_summary(job.problem, report)
    show(json_text(report) if flags.json else f"{summary.text()}\n")
    job.show_timings()
    return 0
