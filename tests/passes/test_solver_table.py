"""A solver is one file and one entry in the table."""

import numpy as np
import pytest

import qlc
from qlc.answers.reports.comparison import compare
from qlc.grammar import parse_text
from qlc.model.solvers import SOLVERS, Solver
from qlc.settings import Settings

TOY = """
import numpy as np

from qlc.ir.builder import Builder
from qlc.model.diagnostics import NotApplicable
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.operator import Operator
from qlc.passes.choice.chooser import Offer
from qlc.passes.systems.results import inverted


def offers(system):
    matrix = system.matrix.dense()
    if matrix.shape != (2, 2) or not np.allclose(matrix @ matrix.T, matrix[0] @ matrix[0] * np.eye(2)):
        raise NotApplicable("the matrix is no multiple of a rotation")

    def build():
        c = Builder("rotation", 1)
        c.ry(2 * np.arctan2(matrix[1, 0], matrix[0, 0]), 0)
        query = Operator.built(Encoding.on(c.block(), [0]), np.hypot(*matrix[0]), queries=1)
        system.knowledge.norm_for("curiosity")
        return inverted(system, query.adjoint().scaled(query.alpha**-2), 0.0, "toy", None, {})

    return [Offer(build)]
"""
ROTATION = "solve [[3, 4], [-4, 3]] * x = [1, 2]"


@pytest.fixture(autouse=True)
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy_solver.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(SOLVERS, "toy", Solver("toy_solver", is_automatic=True))


@pytest.mark.parametrize("options", ["", "{ method = toy }"])
def test_it_can_be_named_and_auto_takes_it(options):
    result = qlc.compile_text(f"{ROTATION} {options}").run()
    assert result.report["method"] == "toy" and "curiosity" in result.report["classical"]
    assert np.allclose(result.solution, np.linalg.solve([[3, 4], [-4, 3]], [1, 2]))


def test_auto_passes_it_over_where_it_does_not_apply():
    assert qlc.compile_system([[3, 1], [0, 2]], [1, 2]).report["method"] != "toy"


def test_a_comparison_lists_it():
    report = compare(parse_text(ROTATION), Settings.of({}))
    assert report["auto"] == report["methods"][-1]["method"] == "toy"
