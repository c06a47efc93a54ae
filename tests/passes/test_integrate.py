import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import qlc
from qlc.model.stencils import banded, laplacian

BUMP = np.exp(-(((np.arange(16) - 5) / 2) ** 2))


def stepped(matrix, start, source, time):
    solved = solve_ivp(lambda _, u: matrix @ u + source, (0, time), start + 0j, rtol=1e-10, atol=1e-13)
    return solved.y[:, -1]


def assert_integrates(matrix, start, time, source=None, **options):
    constants = {"M": matrix, "u0": start} | ({} if source is None else {"f": source})
    text = f"integrate du/dt = M * u {'' if source is None else '+ f'} from u0 for {time}"
    compilation = qlc.compile_text(text, constants=constants, **options)
    result, report = compilation.run(), compilation.report
    expected = stepped(np.array(matrix), np.array(start), 0 if source is None else np.array(source), time)
    assert np.linalg.norm(result.solution - expected) <= report["error_bound"] * np.linalg.norm(expected)
    assert report["success_probability"] == pytest.approx(result.success_probability, rel=0.03)
    assert result.passed
    return report


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 4), st.booleans(), st.booleans(), st.sampled_from([0.3, 1, -0.5]))
def test_random_equations(seed, size, is_hermitian, has_source, time):
    rng = np.random.default_rng(seed)
    matrix, (start, source) = rng.normal(size=(size, size, 2)) @ [0.4, 0.2j], rng.normal(size=(2, size))
    matrix = matrix + matrix.conj().T if is_hermitian else matrix
    assert_integrates(
        matrix, start, time, source if has_source else None, method="auto" if is_hermitian else "series"
    )


@pytest.mark.parametrize(("bands", "most"), [({-1: 1, 0: -2, 1: 1}, 1000), ({-1: 1.5, 0: -2, 1: 0.5}, 3000)])
def test_heat_and_advection_are_cheap(bands, most):
    report = assert_integrates(banded(16, bands).dense(), BUMP, 4)
    assert report["resources"]["two_qubit_gates"] / report["success_probability"] < most
    assert "step_count" in report["classical"]


def test_a_long_oscillation_takes_a_mixture_of_hamiltonians():
    assert assert_integrates([[0.05, 4], [-4.1, -0.1]], [1, 0], 3)["method"] == "lchs"


def test_the_mixture_takes_a_source():
    assert_integrates([[0.1, 1], [-1.2, -0.1]], [0, 0], 1, [1, 2], method="qsvt", precision=0.1)


def test_pure_rotation_needs_no_mixture():
    assert assert_integrates([[0, 3], [-3, 0]], [1, 2], 5, [1, 0])["method"] == "qsvt"


@pytest.mark.parametrize("matrix", [laplacian([31]), laplacian([5, 4], ["mirror", "cyclic"])])
def test_diffusion_mode_by_mode(matrix):
    start, source = np.random.default_rng(0).normal(size=(2, matrix.shape[0]))
    assert_integrates(-matrix.dense(), start, 3, source, method="spectral")


def test_heat_on_a_huge_grid():
    text = "integrate du/dt = -(n + 1)^2 * laplacian(n) * u from sin(pi * linspace(0, 1, n)) for 0.1"
    report = qlc.compile_text(text, constants={"n": 2**30 - 1}).report
    expected = np.exp(-0.1 * np.pi**2) * 2**14.5
    assert report["scale"] * report["success_probability"] ** 0.5 == pytest.approx(expected, rel=1e-3)
    assert report["resources"]["two_qubit_gates"] < 10_000


def test_a_subroutine_and_its_observables():
    compilation = qlc.compile_text(
        "integrate dv/ds = -laplacian(8) * v from input(8) for 2; observe size = norm(v)"
    )
    assert compilation.run().passed
    expected = stepped(-laplacian([8]).dense(), BUMP[:8], 0, 2)
    assert compilation.run(b=BUMP[:8]).observables["size"].value == pytest.approx(
        np.linalg.norm(expected), rel=0.01
    )


def test_the_new_words_stay_names_and_the_source_may_be_anywhere():
    text = "const from = 2; vector integrate = [1, 0]\n"
    text += "integrate du/dt = from * (integrate - u) from [from, 1] for 1"
    expected = stepped(-2 * np.eye(2), np.array([2, 1]), np.array([2, 0]), 1)
    assert np.allclose(qlc.compile_text(text).run().solution, expected, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u = u from [1, 2] for 1", "expected a derivative"),
        ("du/dt = u for 1", "expected `from`"),
        ("du/dt = [1, 2] from [1, 2] for 1", "no term in `u`"),
        ("du/dt = diagonal(u) * u from [1, 2] for 1", "not linear"),
        ("du/dt = identity(3) * u from [1, 2] for 1", "rate of change"),
        ("du/dt = u from [0, 0] for 1", "is zero"),
        ("du/dt = u + [1, 2] from input(2) for 1", "cannot go with `input"),
        ("du/dt = u from [1, 2] for 1000", "beyond the range"),
        ("du/dt = [[-50, 0], [0, 0]] * u from [1, 0] for 1", "rounding would swamp"),
        ("du/dt = u from [1, 2] for 1 { method = hhl }", "cannot integrate"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(qlc.QlcError, match=message):
        qlc.compile_text(f"integrate {text}")


@pytest.mark.parametrize(
    "equation",
    [
        "[[-1, 1], [1, -1 + 5e-16i]] * u from [1, 1] for 4e15",
        "(-laplacian(2^24 - 1) + 2e-15i * identity(2^24 - 1)) * u from ones(2^24 - 1) for 1e14",
    ],
)
def test_a_tiny_term_that_a_long_time_makes_large_is_not_tidied_away(equation):
    with pytest.raises(qlc.QlcError, match=r"stiff|beyond the range"):
        qlc.compile_text(f"integrate du/dt = {equation}")
