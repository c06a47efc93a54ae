"""From one run to a whole answer: the runs that fail postselection, and the shots of every observable."""

from __future__ import annotations

from dataclasses import asdict

from qlc.answers.display.summary import Row, Summary, count
from qlc.answers.reports.budget import Budget, Campaign
from qlc.answers.reports.qdk_estimator import PhysicalQubits, estimator_name, laid_out
from qlc.answers.reports.report import Report
from qlc.measurements import Measurement
from qlc.model.diagnostics import QlcError

# A ladder has some hundred shots in all, so at this rate most ladders have no failed run.
_LADDER_FAILURE = 1e-3
_UNPREDICTED = {
    "least": "the time is for the least favourable vector",
    "unknown": "the time is for a single run, and the least favourable vector is out of reach",
}
_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1), ("ms", 1e-3))


def physical_report(budget: Budget, physical: PhysicalQubits) -> Report:
    """`qubits` suffice for every circuit, and `seconds` is for all of them, one run after another.

    A success that is not known is taken at its least. If no machine could cope with that, the figures are
    for a single run.
    """
    assumptions = {**asdict(physical), "code": "surface", "estimator": estimator_name()}
    least = budget.main.synthesis.least_amplitude**2
    cases = {"predicted": budget.success} if budget.success else {"least": least, "unknown": 1.0}
    for case, success in cases.items():
        try:
            if budget.measurements and case != "unknown":
                tasks = {m.observable.name: _observable(budget, m, physical) for m in budget.measurements}
                parts, details = list(tasks.values()), {"observables": tasks}
            else:
                sample = _task(Campaign({"main": budget.main}, 1, 1), budget.accuracy * success, physical)
                sample |= {"runs": 1 / success, "seconds": sample["seconds"] / success}
                parts, details = [sample], {"sample": sample}
        except QlcError as refusal:
            reason = refusal.message
        else:
            qubits, seconds = max(each["qubits"] for each in parts), sum(each["seconds"] for each in parts)
            return {"qubits": qubits, "seconds": seconds, **assumptions, "success_is": case, **details}
    return {"qubits": None, "seconds": None, **assumptions, "reason": reason}


def _observable(budget: Budget, measurement: Measurement, physical: PhysicalQubits) -> Report:
    name, value = measurement.observable.name, budget.value(measurement)
    if (campaign := budget.campaign(measurement)) is None:
        raise QlcError(f"`{name}` needs more shots than can be counted")
    # A failed run moves a shot's score by 2 at most, and together they may bias it by half the accuracy.
    failure = _LADDER_FAILURE if measurement.ladder else budget.accuracy * budget.signal(measurement) / 4
    return _task(campaign, failure, physical) | {"is_relative": bool(value)}


def _task(campaign: Campaign, most_failure: float, physical: PhysicalQubits) -> Report:
    """The machine is laid out for the longest circuit. It runs the others at the same pace."""
    width = max(each.placed.resources["qubits"] for each in campaign.circuits.values())
    lengths = [each.t_figures["t_count_at_precision"] for each in campaign.circuits.values()]
    layout = laid_out(width, max(lengths), min(most_failure, 0.1), physical)
    # Each T gate takes one logical step, and so does each final measurement.
    share = sum(length + width for length in lengths) / (max(lengths) + width)
    return {
        **layout._asdict(),
        "logical_qubits": width,
        "t_gates": max(lengths),
        "runs": campaign.shots * len(lengths),
        "seconds": campaign.shots * share * layout.seconds_per_run,
    }


def add_physical(summary: Summary, physical: Report, unknown: str) -> None:
    """`physical` is what `physical_report` gave."""
    if physical["qubits"] is None:
        summary.facts.append(("physical", f"none: {physical['reason']}"))
        return
    summary.facts.append(
        ("physical", "{} qubits, {} for {}".format(*size_and_time(physical), purpose(physical)))
    )
    table: list[Row] = [["on a surface code", "qubits", "distance", "longest run", "runs", "time"]]
    for name, task in (
        physical.get("observables") or {f"one sample of {unknown}": physical["sample"]}
    ).items():
        sizes = map(count, (task["qubits"], task["code_distance"]))
        runs = f"{task['runs']:.3g}" if task["runs"] < 100 else count(task["runs"])
        table.append([name, *sizes, _duration(task["seconds_per_run"]), runs, _duration(task["seconds"])])
        if not task.get("is_relative", True):
            summary.notes.append(
                f"The time for {name} is for an error relative to its largest possible value."
            )
    summary.tables.append(table)
    gate, measurement = (f"{1e9 * physical[key]:,.0f} ns" for key in ("gate_time", "measurement_time"))
    summary.notes.append(
        f"The machine is from {physical['estimator']}, for an error rate of {physical['error_rate']:g}, "
        f"gates of {gate} and measurements of {measurement}."
    )
    if note := _UNPREDICTED.get(physical["success_is"]):
        summary.notes.append(f"The success cannot be predicted, so {note}. An estimate of `norm` settles it.")


def purpose(physical: Report) -> str:
    """What the machine's time buys."""
    return ", ".join(physical["observables"]) if "observables" in physical else "one sample"


def size_and_time(physical: Report) -> Row:
    if physical["qubits"] is None:
        return ["-", "-"]
    bound = {"least": "at most ", "unknown": "at least "}.get(physical["success_is"], "")
    return [count(physical["qubits"]), bound + _duration(physical["seconds"])]


def _duration(seconds: float) -> str:
    """In the largest unit of which there are at least two, but in hours up to a thousand."""
    units = [each for each in _UNITS if each[1] <= 3600 or seconds >= 1000 * 3600]
    unit, size = next((each for each in units if seconds >= 2 * each[1]), units[-1])
    amount = seconds / size
    return f"{f'{amount:.3g}' if amount < 100 else count(amount)} {unit}"
