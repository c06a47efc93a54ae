"""`qlc estimate`."""

from __future__ import annotations

from collections.abc import Callable

from qlc.answers.reports.comparison import MethodRow, RunningTable, compare
from qlc.answers.reports.estimation import MACHINE_KEYWORDS, estimate_summary
from qlc.answers.schemas.commands import Comparison
from qlc.answers.schemas.report import EstimateReport
from qlc.cli.arguments import Flags
from qlc.cli.compiling import Job
from qlc.cli.inputs import swept_constants
from qlc.cli.outputs import STANDARD, json_text, show, write
from qlc.cli.terminal import warn
from qlc.model.diagnostics import QlcError


def execute(flags: Flags) -> int:
    values = swept_constants(flags)
    if any(len(each) > 1 for each in values.values()):
        return _sweep(flags, values)
    if flags.plot:
        raise QlcError("`estimate --plot` draws a sweep", hint="give several values, as in `--set n=8,16,32`")
    job = Job(flags, only_counts=True)
    if flags.json:
        show(json_text(_findings(job, flags)))
    elif flags.compare:
        table = RunningTable(job.problem, job.settings, show)
        table.close(_compare(job, flags, table.add))
    else:
        show(f"{estimate_summary(job.problem, _estimate(job, flags)).text()}\n")
    job.show_timings()
    return 0


def _findings(job: Job, flags: Flags) -> EstimateReport | Comparison:
    return _compare(job, flags) if flags.compare else _estimate(job, flags)


def _estimate(job: Job, flags: Flags) -> EstimateReport:
    compilation, machine = job.compile(), {name: getattr(flags, name) for name in MACHINE_KEYWORDS}
    report = compilation.estimate(accuracy=flags.accuracy, **machine)
    warn(each for each in report["warnings"] if each not in compilation.warnings)
    return report


def _compare(job: Job, flags: Flags, on_row: Callable[[MethodRow], None] = lambda _: None) -> Comparison:
    if any(getattr(flags, name) for name in MACHINE_KEYWORDS):
        raise QlcError(
            "`--physical` is for one circuit, so it cannot go with `--compare`", hint="name a `--method`"
        )
    warn(job.problem.warnings)
    return job.driver.run("compare", lambda: compare(job.problem, job.settings, on_row))


def _sweep(flags: Flags, values: dict[str, list[str]]) -> int:
    from qlc.answers.display.saving import picture_bytes, picture_format
    from qlc.answers.reports.sweep import sweep, sweep_plot, sweep_summary

    kind, name = (
        flags.plot and picture_format(flags.plot),
        "<stdin>" if flags.file == STANDARD else flags.file,
    )

    def estimate(constants: dict[str, str]) -> EstimateReport | Comparison:
        job = Job(flags, constants, only_counts=True)
        job.check_outputs([STANDARD, flags.plot])
        report = _findings(job, flags)
        job.show_timings()
        return report

    report = sweep(values, estimate)
    text = json_text(report) if flags.json else f"{sweep_summary(name, report).text()}\n"
    picture = {flags.plot: picture_bytes(sweep_plot(name, report), kind)} if kind else {}
    write({STANDARD: text, **picture})
    return 0
