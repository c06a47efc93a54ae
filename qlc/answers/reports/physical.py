"""The qubits and the time that a whole answer takes on an error-corrected machine, with all its shots."""

from __future__ import annotations

from qlc.answers.display.summary import Row, Summary, count
from qlc.answers.reports.costs import fault_tolerant_figures
from qlc.answers.reports.qdk_estimator import PhysicalQubits, estimator_name, laid_out
from qlc.answers.reports.shots import ShotPlan, ShotPlanner
from qlc.answers.schemas.report import (
    AssumedSuccess,
    MachineAssumptions,
    NoMachine,
    PhysicalCost,
    PhysicalEstimate,
    PhysicalWork,
)
from qlc.measurements import Measurement
from qlc.model.diagnostics import QlcError

# A ladder has some hundred shots in all, so at this rate most ladders have no failed run.
_LADDER_FAILURE = 1e-3
_UNPREDICTED = {
    "least": "the time is for the least favourable vector",
    "unknown": "the time is for a single run, and the least favourable vector is out of reach",
}
_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1), ("ms", 1e-3))


def physical_report(planner: ShotPlanner, physical: PhysicalQubits) -> PhysicalEstimate | NoMachine:
    """Estimate the qubits that suffice for every circuit, and the time to run them one after another.

    A success that is not known is taken at its least. If no machine could cope with that, the figures are
    for a single run.
    """
    assumptions = _assumptions(physical)
    least = planner.main.synthesis.least_amplitude**2
    cases: dict[AssumedSuccess, float] = (
        {"predicted": planner.success} if planner.success else {"least": least, "unknown": 1.0}
    )
    for case, success in cases.items():
        try:
            work = _work(planner, success, case, physical)
        except QlcError as refusal:
            reason = refusal.message
        else:
            costs = work["observables"].values() if "observables" in work else [work["sample"]]
            qubits, seconds = max(each["qubits"] for each in costs), sum(each["seconds"] for each in costs)
            return {"qubits": qubits, "seconds": seconds, **assumptions, "success_is": case, **work}
    return {"qubits": None, "seconds": None, **assumptions, "reason": reason}


def _assumptions(physical: PhysicalQubits) -> MachineAssumptions:
    return {
        "error_rate": physical.error_rate,
        "gate_time": physical.gate_time,
        "measurement_time": physical.measurement_time,
        "code": "surface",
        "estimator": estimator_name(),
    }


def _work(
    planner: ShotPlanner, success: float, case: AssumedSuccess, physical: PhysicalQubits
) -> PhysicalWork:
    """Price every observable, or else one sample of x, for which the main circuit runs until it succeeds."""
    if planner.measurements and case != "unknown":
        costs = {each.observable.name: _observable(planner, each, physical) for each in planner.measurements}
        return {"observables": costs}
    once = _cost(ShotPlan({"main": planner.main}, 1, 1), planner.accuracy * success, physical)
    return {"sample": {**once, "runs": 1 / success, "seconds": once["seconds"] / success}}


def _observable(planner: ShotPlanner, measurement: Measurement, physical: PhysicalQubits) -> PhysicalCost:
    name, value = measurement.observable.name, planner.value(measurement)
    if (plan := planner.plan(measurement)) is None:
        raise QlcError(f"`{name}` needs more shots than can be counted")
    # A failed run moves a shot's score by 2 at most, and together they may bias it by half the accuracy.
    failure = _LADDER_FAILURE if measurement.ladder else planner.accuracy * planner.signal(measurement) / 4
    return {**_cost(plan, failure, physical), "is_relative": bool(value)}


def _cost(plan: ShotPlan, most_failure: float, physical: PhysicalQubits) -> PhysicalCost:
    """Price a plan on a machine laid out for its longest circuit. The others run at the same pace."""
    width = max(each.placed.resources["qubits"] for each in plan.circuits.values())
    lengths = [fault_tolerant_figures(each)["t_count_at_precision"] for each in plan.circuits.values()]
    layout = laid_out(width, max(lengths), min(most_failure, 0.1), physical)
    # Each T gate takes one logical step, and so does each final measurement.
    share = sum(length + width for length in lengths) / (max(lengths) + width)
    return {
        "qubits": layout.qubits,
        "factory_qubits": layout.factory_qubits,
        "code_distance": layout.code_distance,
        "seconds_per_run": layout.seconds_per_run,
        "failure_probability": layout.failure_probability,
        "logical_qubits": width,
        "t_gates": max(lengths),
        "runs": plan.shots * len(lengths),
        "seconds": plan.shots * share * layout.seconds_per_run,
    }


def add_physical(summary: Summary, physical: PhysicalEstimate | NoMachine, unknown: str) -> None:
    """Add the facts, the table and the notes about the machine to an estimate's summary."""
    if "reason" in physical:
        summary.facts.append(("physical", f"none: {physical['reason']}"))
        return
    summary.facts.append(
        ("physical", "{} qubits, {} for {}".format(*size_and_time(physical), purpose(physical)))
    )
    table: list[Row] = [["on a surface code", "qubits", "distance", "longest run", "runs", "time"]]
    costs = physical.get("observables") or {f"one sample of {unknown}": physical["sample"]}
    for name, cost in costs.items():
        sizes = map(count, (cost["qubits"], cost["code_distance"]))
        runs = f"{cost['runs']:.3g}" if cost["runs"] < 100 else count(cost["runs"])
        table.append([name, *sizes, _duration(cost["seconds_per_run"]), runs, _duration(cost["seconds"])])
        if not cost.get("is_relative", True):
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


def purpose(physical: PhysicalEstimate | NoMachine) -> str:
    """Name what the machine's time is spent on: the observables, or one sample."""
    return ", ".join(physical["observables"]) if "observables" in physical else "one sample"


def size_and_time(physical: PhysicalEstimate | NoMachine) -> Row:
    if "reason" in physical:
        return ["-", "-"]
    bound = {"least": "at most ", "unknown": "at least "}.get(physical["success_is"], "")
    return [count(physical["qubits"]), bound + _duration(physical["seconds"])]


def _duration(seconds: float) -> str:
    """Write a time in the largest unit of which it has at least two, but in hours up to a thousand."""
    units = [each for each in _UNITS if each[1] <= 3600 or seconds >= 1000 * 3600]
    unit, size = next((each for each in units if seconds >= 2 * each[1]), units[-1])
    amount = seconds / size
    return f"{f'{amount:.3g}' if amount < 100 else count(amount)} {unit}"
