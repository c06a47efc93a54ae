"""Real outputs match the types in `qlc.answers.schemas`, and the manual documents every declared key."""

import json
import re
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Literal, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import qlc
from qlc.answers.schemas import commands, report
from qlc.cli import main

ROOT = Path(__file__).parent.parent
SYSTEM = "solve [[3, 1], [1, 2]] * x = [1, 2]\n"
OBSERVED = SYSTEM + "observe part = weight(x, 0, 0)\nobserve total = overlap([1, 1i], x)\n"
SIZED = "const n = 2\nsolve laplacian(n) * u = basis(n, 1)\n"
TASKS = {
    "solve": SYSTEM,
    "subroutine": "solve [[3, 1], [1, 2]] * x = input(2)",
    "evolve": "evolve [1, 0] under [[0, 1], [1, 1]] for 0.5",
    "integrate": "integrate du/dt = -laplacian(4) * u from [1, 0, 0, 0] for 0.5",
    "prepare": "prepare [1, 2, 3]",
}
VARIANTS = {
    "observables": (OBSERVED + "observe all = entries(x)", {}),
    "ladder": (OBSERVED, {"readout": "amplitude", "target": "fault-tolerant"}),
    "guesses": (SYSTEM, {"norm": "measure"}),
    "tuned": (SYSTEM, {"precision": "auto", "two_qubit_error": 0.05, "method": "qsvt"}),
    "overrides": (SIZED, {"constants": {"n": 3}, "ridge": 0.1}),
    "presolve": ("solve [[200, 10], [1, 3]] * x = [1, 2]", {"precondition": "rows"}),
    "equations": ((ROOT / "examples/equations.qlc").read_text(), {}),
}
CASES = {name: (text, {}) for name, text in TASKS.items()} | VARIANTS
# The page on the command links to these sections, and does not repeat their tables.
LINKED_SECTIONS = {
    report.FaultTolerantFigures: "fault-tolerance.md#the-figures",
    report.NoiseForecast: "devices.md#choosing-the-precision",
    report.PhysicalEstimate: "physical-estimates.md#the-report",
    report.NoMachine: "physical-estimates.md#the-report",
    report.PhysicalCost: "physical-estimates.md#the-report",
}


def mismatches(value, declared, place="$"):
    """Yield each place at which `value` is not the plain JSON that the type declares."""
    origin, arguments = get_origin(declared), get_args(declared)
    if origin in (Union, UnionType):
        yield from min((list(mismatches(value, each, place)) for each in arguments), key=len)
    elif is_typeddict(declared) and type(value) is dict:
        fields = get_type_hints(declared)
        yield from (f"{place}.{key} is missing" for key in required_keys(declared) - set(value))
        yield from (f"{place}.{key} is not declared" for key in set(value) - set(fields))
        for key in set(value) & set(fields):
            yield from mismatches(value[key], fields[key], f"{place}.{key}")
    elif origin in (list, dict) and type(value) is origin:
        for key, item in value.items() if origin is dict else enumerate(value):
            yield from mismatches(item, arguments[-1], f"{place}.{key}")
    elif origin is Literal:
        if value not in arguments:
            yield f"{place} is {value!r}"
    elif declared is not Any and type(value) not in ((int, float) if declared is float else (declared,)):
        yield f"{place} is {value!r}"


def required_keys(declared):
    """`__required_keys__` alone misses `NotRequired` in annotations that are postponed."""
    hints = get_type_hints(declared, include_extras=True)
    return {key for key in declared.__required_keys__ if get_origin(hints[key]) is not NotRequired}


def objects_in(declared):
    """Yield every TypedDict that a value of this type can hold."""
    if is_typeddict(declared):
        yield declared
    for inner in get_type_hints(declared).values() if is_typeddict(declared) else get_args(declared):
        yield from objects_in(inner)


def assert_matches(value, declared):
    assert not list(mismatches(value, declared))


@cache
def compiled(case):
    text, options = CASES[case]
    return qlc.compile_text(text, **{"precision": 0.3, **options})


@pytest.mark.parametrize("case", CASES)
def test_reports_and_estimates_match_their_types(case):
    assert_matches(compiled(case).report, report.Report)
    assert_matches(compiled(case).estimate(), report.EstimateReport)


def test_the_cases_reach_the_optional_keys():
    seen = {key for case in CASES for key in compiled(case).report}
    assert set(get_type_hints(report.Report)) - seen == {"estimated", "success_is"}


def test_reports_of_large_problems_match_their_types():
    field = "const n = 2^30 - 1\nvector a = [1 + k / n for k in range(n)]\n"
    grid = qlc.compile_text(field + "solve diffusion(a, n) * x = ones(n)", precision=0.3).report
    counted = dict(qlc.estimate("solve laplacian(10^6) * x = basis(10^6, 3)", method="qsvt"))
    assert grid["success_is"] == "bound" and counted["estimated"]
    assert_matches(grid, report.Report)
    assert_matches(counted, report.EstimateReport)


@pytest.mark.parametrize(("case", "key"), [("solve", "sample"), ("observables", "observables")])
def test_physical_estimates_match_their_types(case, key):
    pytest.importorskip("qdk.qre")
    found = compiled(case).estimate(physical=True)
    assert key in found["physical"]
    assert_matches(found, report.EstimateReport)


@pytest.mark.parametrize("case", CASES)
def test_inspections_match_their_type(case):
    text, options = CASES[case]
    assert_matches(dict(qlc.check(text, **options)), commands.Inspection)


@pytest.mark.parametrize("case", ["solve", "evolve", "integrate"])
def test_comparisons_match_their_type(case):
    assert_matches(dict(qlc.compare(TASKS[case], precision=0.3)), commands.Comparison)


@pytest.mark.parametrize("flags", [[], ["--compare"]])
def test_sweeps_match_their_type(flags, tmp_path, capsys):
    (path := tmp_path / "sized.qlc").write_text(SIZED)
    assert main(["estimate", str(path), "--set", "n=0,2", "--precision", "0.3", "--json", *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert ["reason" in entry for entry in found["sweep"]] == [True, False]
    assert_matches(found, commands.Sweep)


@pytest.mark.parametrize("options", [{}, {"readout": "amplitude"}])
def test_decodings_match_their_type(options):
    def counts(text):
        return qlc.simulate(text, shots=200, seed=1).counts

    circuits = qlc.compile_text(OBSERVED, precision=0.3, **options)
    results = {name: counts(text) for name, text in circuits.observable_qasm.items()}
    found = qlc.decode(circuits.report, counts(circuits.qasm), bit_order="qiskit", observables=results).report
    assert ("interval" in found["observables"]["total"]) == bool(options)
    assert_matches(found, commands.Decoding)


def test_a_wrong_report_does_not_match():
    wrong = {**compiled("solve").report, "kapa": 1.0, "kappa_is": "guess", "solution_bits": (0,)}
    wrong["resources"] = {**wrong["resources"], "depth": 1.5}
    del wrong["scale"]
    assert set(mismatches(wrong, report.Report)) == {
        "$.kapa is not declared",
        "$.kappa_is is 'guess'",
        "$.solution_bits is (0,)",
        "$.resources.depth is 1.5",
        "$.scale is missing",
    }


def section(link):
    """Return the text under the second-level heading that a link names."""
    page, anchor = link.split("#")
    parts = re.split(r"^## ", (ROOT / "docs" / page).read_text(), flags=re.MULTILINE)
    (text,) = (part for part in parts if part.partition("\n")[0].lower().replace(" ", "-") == anchor)
    return text


OUTPUTS = report.EstimateReport | commands.Inspection | commands.Sweep | commands.Decoding


@pytest.mark.parametrize("declared", dict.fromkeys(objects_in(OUTPUTS)), ids=lambda each: each.__name__)
def test_the_manual_documents_every_key(declared):
    text = section("command.md#the-report")
    if link := LINKED_SECTIONS.get(declared):
        assert f"]({link})" in text
        text = section(link)
    elif declared.__module__ == commands.__name__:
        text = section("command.md#other-json")
    keys = set(get_type_hints(declared))
    if declared is commands.MethodCosts:
        assert "the keys of the report's `resources`" in text
        keys -= set(get_type_hints(report.Resources))
    assert not [key for key in keys if f"`{key}`" not in text]
