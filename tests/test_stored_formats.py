"""Files that users keep must open in every later release. Never regenerate those in stored/: add a folder.

Each folder is named after the release that wrote it. In 7754cbc, `commands.json` has the arguments that made
each folder of `compiled` and each file of `printed`. `oracle` and `with-vector` were compiled from Python.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import qlc
from qlc.cli import main
from qlc.targets import load_device

FIRST, SECOND = (Path(__file__).parent / "stored" / name for name in ("6047311", "7754cbc"))
ANSWER = np.linalg.solve([[3, 1], [-1, 2]], [5, -4])


def read(path):
    return json.loads(Path(path).read_text())


@pytest.fixture(autouse=True)
def beside_the_problems(monkeypatch):
    monkeypatch.chdir(SECOND)


# Release 6047311


def test_a_problem_compiles_for_a_stored_device():
    result = qlc.compile_file(FIRST / "problem.qlc", target=FIRST / "device.toml").run()
    assert np.allclose(result.solution, ANSWER, atol=0.05)


def test_a_stored_program_verifies_by_its_header_and_by_its_report():
    for claims in None, read(FIRST / "report.json"):
        result = qlc.verify((FIRST / "program.qasm").read_text(), FIRST / "problem.qlc", report=claims)
        assert result.passed and np.allclose(result.solution, ANSWER, atol=0.05)


def test_stored_counts_decode():
    decoded = qlc.decode(read(FIRST / "report.json"), read(FIRST / "counts.json"))
    assert [decoded.magnitudes[k].value for k in (0, 1)] == pytest.approx(np.abs(ANSWER), rel=0.03)
    assert decoded.observables["size"].value == pytest.approx(np.linalg.norm(ANSWER), rel=0.03)


# Release 7754cbc

COMMANDS = read(SECOND / "commands.json")
COMPILED = sorted(folder.name for folder in (SECOND / "compiled").iterdir())
PROPAGATOR = expm(-1.5j * np.array([[1, 0.5], [0.5, -1]]))
FIT = np.array([[1, -1], [1, 0], [1, 2]])
# A vector is the answer, and a matrix is what a subroutine applies. Every other case has ANSWER.
ANSWERS = {
    "observed": np.linalg.solve([[3, 1j], [-1, 2]], [5, -4]),
    "equations": np.linalg.solve([[2, 1], [1, -3]], [3, 5]),
    "fit": np.linalg.solve(FIT.T @ FIT + 0.5 * np.eye(2), FIT.T @ [1, 2.5, 4]),
    "filtered": np.array([1, 0]),
    "set": np.linalg.solve([[4, 1], [-1, 2]], [5, -4]),
    "layers": np.linalg.solve([[2, -1, 0], [-1, 2.5, -1.5], [0, -1.5, 3.5]], np.ones(3)),
    "evolve": PROPAGATOR @ [1, 2],
    "integrate": (expm(0.5 * np.array([[-2, 1, 0], [1, -1, 1], [0, 0, 0]])) @ [1, 0, 1])[:2],
    "encoding": np.array([[3, 1], [-1, 2]]),
    "propagator": PROPAGATOR,
    **dict.fromkeys(["grid", "erasing"], np.linalg.solve([[2, -1, 0], [-1, 2, -1], [0, -1, 2]], [1, 0, 2])),
    **dict.fromkeys(["prepare", "clifford-t"], np.array([1, -2j, 3])),
    **dict.fromkeys(["subroutine", "routed"], np.linalg.inv([[3, 1], [-1, 2]])),
}
# These follow from the compiler's choices, which may change.
FREE_KEYS = {"presolve"}
FREE_CONTENTS = {"details", "counts", "circuits", "formula"}


def complex_array(pairs):
    return np.array(pairs) @ [1, 1j]


def assert_near(found, expected, precision):
    """The direction is promised to the precision, and the norm and sign to twice that."""
    assert np.linalg.norm(np.subtract(found, expected)) <= 3 * precision * np.linalg.norm(expected)


def assert_answers(name, ran):
    expected = ANSWERS.get(name, ANSWER)
    if expected.ndim == 2:
        expected = expected @ complex_array(ran["input"])
    assert ran["passed"], ran["faults"]
    assert_near(complex_array(ran["solution"]), expected, ran["precision"])


def printed_by(line, capfd):
    status = main([*line.split(), "--json"])
    out, err = capfd.readouterr()
    assert status == 0, err
    return json.loads(out)


def kind(value):
    return float if type(value) is int else type(value)


def lost(stored, current, path=""):
    """The paths of the keys that `current` no longer has, or whose values are now of another kind."""
    if stored is None or current is None:
        return []
    if kind(stored) != kind(current):
        return [path]
    if path.rpartition("/")[2] in FREE_CONTENTS:
        return []
    if isinstance(stored, dict):
        missing = [f"{path}/{key}" for key in stored.keys() - current.keys() - FREE_KEYS]
        shared = stored.keys() & current.keys()
        return missing + [
            place for key in shared for place in lost(stored[key], current[key], f"{path}/{key}")
        ]
    if isinstance(stored, list) and current:  # Rows may come in another order, so any may match.
        matches = (min((lost(old, new, path) for new in current), key=len) for old in stored)
        return [place for match in matches for place in match]
    return []


def test_a_lost_key_and_a_changed_kind_are_noticed():
    stored = {"a": {"b": 1, "c": 1}, "rows": [{"d": "x"}], "details": {"e": 1}}
    assert lost(stored, stored | {"more": 1, "details": {}}) == []
    changed = {"a": {"c": "1"}, "rows": [{}]}
    assert sorted(lost(stored, changed)) == ["/a/b", "/a/c", "/details", "/rows/d"]


@pytest.mark.parametrize("name", COMMANDS["compiled"])
def test_a_stored_problem_gives_its_answer_and_the_keys_of_its_report(name, capfd):
    ran = printed_by(f"run {COMMANDS['compiled'][name]}", capfd)
    assert_answers(name, ran)
    stored = read(f"compiled/{name}/report.json")
    assert lost(stored, ran) == []
    fixed = "format source task subroutine target dimension names unknown constants options ridge"
    for key in stored.keys() & fixed.split():
        assert ran[key] == stored[key]


@pytest.mark.parametrize("name", COMPILED)
def test_a_stored_program_gives_its_answer_by_its_header_and_without_it(name):
    text, report = Path(f"compiled/{name}/program.qasm").read_text(), read(f"compiled/{name}/report.json")
    problem = COMMANDS["compiled"].get(name, "plain.qlc").split()[0]
    bare = "\n".join(line for line in text.splitlines() if not line.startswith("//"))
    for program, claims in (text, None), (bare, report):
        assert_answers(
            name, qlc.verify(program, problem, report=claims, precision=report["precision"]).report
        )


@pytest.mark.parametrize("name", [name for name in COMPILED if ANSWERS.get(name, ANSWER).ndim == 1])
def test_stored_counts_give_the_sizes_of_the_answer(name):
    report, expected = read(f"compiled/{name}/report.json"), ANSWERS.get(name, ANSWER)
    decoded = qlc.decode(report, read(f"compiled/{name}/counts.json"))
    found = np.zeros(len(expected))
    for index, estimate in decoded.magnitudes.items():
        found[index] = estimate.value
    assert_near(found, abs(expected), report["precision"])
    assert_near(decoded.norm.value, np.linalg.norm(expected), report["precision"])


def test_stored_counts_give_every_kind_of_observable(capfd):
    x, found = ANSWERS["observed"], printed_by(COMMANDS["printed"]["decode"], capfd)["observables"]
    assert_near(found["size"]["value"], np.linalg.norm(x), 0.02)
    assert_near(found["first"]["value"], abs(x[0]) ** 2, 0.02)
    assert_near(found["energy"]["value"], np.vdot(x, [1, 2] * x), 0.02)
    assert_near(complex_array(found["total"]["value"]), np.vdot([1, 1j], x), 0.02)
    assert_near(complex_array(found["all"]["value"]), x, 0.02)


def test_the_stored_counts_of_a_ladder_give_an_interval(capfd):
    low, high = printed_by(COMMANDS["printed"]["decode-ladder"], capfd)["observables"]["total"]["interval"]
    assert 2 < low < ANSWER @ [1, -1] < high < 4


@pytest.mark.parametrize("name", COMMANDS["printed"])
def test_a_command_still_prints_every_key(name, capfd):
    assert lost(read(f"printed/{name}.json"), printed_by(COMMANDS["printed"][name], capfd)) == []


@pytest.mark.parametrize("path", sorted((SECOND / "devices").iterdir()), ids=lambda path: path.stem)
def test_a_stored_device_opens_whole(path):
    written = tomllib.loads(load_device(path).to_toml())
    assert tomllib.loads(path.read_text()).items() <= written.items()
    assert_near(qlc.compile_text("prepare [1, 0, 0, -1]", target=path).run().solution, [1, 0, 0, -1], 0.01)


def test_a_device_written_by_hand_opens_whole():
    assert tomllib.loads(Path("devices/lab.toml").read_text()).items() <= (
        tomllib.loads(load_device("lab.toml").to_toml()).items()
    )
    warnings = " ".join(qlc.compile_text("prepare [1, 2, 3, -5, 8, 1, 1, 2]", target="lab.toml").warnings)
    assert "The chip is made up." in warnings and "two-qubit gates" in warnings
