"""An option that the task takes, but the chosen method does not, gets a warning."""

import pytest

import qlc

SOLVE = "solve [[2, 1, 0], [1, 3, 1], [0, 0.5, 2]] * x = [1, 2, 3]"
HEAT = "integrate du/dt = -laplacian(15) * u from ones(15) for 20"


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [(SOLVE, "order", 4), (SOLVE, "simulation", "trotter"), (HEAT, "encoding", "qram")],
)
def test_an_option_that_leaves_the_gates_alone_is_named(text, name, value):
    plain, asked = qlc.compile_text(text).report, qlc.compile_text(text, **{name: value}).report
    assert asked["resources"] == plain["resources"] and not plain["warnings"]
    assert asked["warnings"] == [f"the method `{plain['method']}` has no use for the option `{name}`"]


def test_a_method_that_uses_the_option_does_not_warn():
    assert not qlc.compile_system([[2, 1], [1, -3]], [1, 2], method="hhl", order=2, precision=0.2).warnings
