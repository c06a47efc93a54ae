"""Files that users keep must open in every later release. Never regenerate those in stored/: add a folder."""

import json
from pathlib import Path

import numpy as np
import pytest

import qlc

FOLDERS = sorted((Path(__file__).parent / "stored").iterdir())
ANSWER = np.linalg.solve([[3, 1], [-1, 2]], [5, -4])

pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def test_a_problem_compiles_for_a_stored_device(folder):
    result = qlc.compile_file(folder / "problem.qlc", target=folder / "device.toml").run()
    assert np.allclose(result.solution, ANSWER, atol=0.05)


def test_a_stored_program_verifies_by_its_header_and_by_its_report(folder):
    text, report = (folder / "program.qasm").read_text(), json.loads((folder / "report.json").read_text())
    for claims in None, report:
        result = qlc.verify(text, folder / "problem.qlc", report=claims)
        assert result.passed and np.allclose(result.solution, ANSWER, atol=0.05)


def test_stored_counts_decode(folder):
    report, counts = (json.loads((folder / name).read_text()) for name in ("report.json", "counts.json"))
    decoded = qlc.decode(report, counts)
    assert [decoded.magnitudes[k].value for k in (0, 1)] == pytest.approx(np.abs(ANSWER), rel=0.03)
    assert decoded.observables["size"].value == pytest.approx(np.linalg.norm(ANSWER), rel=0.03)
