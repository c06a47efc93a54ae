import numpy as np
import pytest
import scipy.linalg

import qlc

A = np.array([[2, 1j, 0], [1j, 3, 0.5], [0, -1, 2]])
H = np.array([[2, 1j, 0], [-1j, 3, 0.5], [0, 0.5, 2]])
TALL = np.array([[2, 0, 0], [1, 3, 0], [0, -1, 2], [1, 0, 0], [0, 0, 1]])
B, C = np.array([1, 2, -1j]), np.array([1, 1j, 3])
M = np.array([[1, 2, 0], [0, 1j, 1], [4, 0, 1]])
OBSERVE = f"""
observe n = norm(x)
observe w = weight(x, 1, 2)
observe o = overlap({C.tolist()}, x)
observe e = expectation({M.tolist()}, x)
observe h = expectation(laplacian(3), x)
"""
SOLVE = f"solve {(A / 50).tolist()} * x = {B.tolist()}"


def numbers(x):
    laplacian = 2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
    return {
        "n": np.linalg.norm(x),
        "w": np.linalg.norm(x[1:]) ** 2,
        "o": np.vdot(C, x),
        "e": np.vdot(x, M @ x),
        "h": np.vdot(x, laplacian @ x).real,
    }


@pytest.fixture(scope="module")
def compiled():
    return qlc.compile_text(SOLVE + OBSERVE)


@pytest.mark.parametrize(
    ("task", "options", "x"),
    [
        (SOLVE, {}, 50 * np.linalg.solve(A, B)),
        (SOLVE, {"amplify": "fixed_point"}, 50 * np.linalg.solve(A, B)),
        (SOLVE, {"norm": "auto", "method": "reflection"}, 50 * np.linalg.solve(A, B)),
        (
            f"solve {(-H).tolist()} * x = {B.tolist()}",
            {"target": "iqm", "coupling": "line"},
            np.linalg.solve(-H, B),
        ),
        (f"solve {TALL.tolist()} * x = ones(5)", {}, np.linalg.pinv(TALL).sum(axis=1)),
        (f"evolve {B.tolist()} under {H.tolist()} for 0.7", {}, scipy.linalg.expm(-0.7j * H) @ B),
        (f"prepare {B.tolist()}", {}, B),
    ],
)
def test_circuits_measure_the_numbers_in_the_problems_units(task, options, x):
    result = qlc.compile_text(task + OBSERVE, precision=0.002, **options).run()
    assert result.passed
    for name, expected in numbers(x).items():
        assert result.observables[name].value == pytest.approx(expected, rel=0.015)
        assert result.observables[name].expected == pytest.approx(expected)


def test_a_subroutine_observes_the_vector_it_is_given():
    lines = OBSERVE.replace("observe o", "# o")
    result = qlc.compile_text(f"solve {A.tolist()} * x = input(3)" + lines).run(b=B)
    for name, estimate in result.observables.items():
        assert estimate.value == pytest.approx(numbers(np.linalg.solve(A, B))[name], rel=0.03)
    with pytest.raises(qlc.QlcError, match="overlap"):
        qlc.compile_text(f"solve {A.tolist()} * x = input(3)" + OBSERVE)


def test_a_huge_system_is_observed():
    text = "const n = 2^40\nmatrix A = tridiagonal(n, 1, 8, 1)\nsolve A * x = basis(n, 0)\n"
    result = qlc.compile_text(
        text + "observe e = expectation(A, x)\nobserve o = overlap(basis(n, 0), x)"
    ).run()
    for estimate in result.observables.values():
        assert estimate.value == pytest.approx(4 - 15**0.5, rel=0.03)


def test_standard_errors_cover_as_often_as_they_should(compiled):
    exact = compiled.run().observables
    simulations = {name: qlc.simulate(text).state for name, text in compiled.observable_qasm.items()}
    simulations["main"] = qlc.simulate(compiled.qasm).state
    rng, scores = np.random.default_rng(0), {}

    def counts(state):
        hits = rng.multinomial(2000, abs(state) ** 2 / np.linalg.norm(state) ** 2)
        return {format(k, f"0{len(state).bit_length() - 1}b"): hits[k] for k in np.flatnonzero(hits)}

    for _ in range(300):
        tests = {name: counts(state) for name, state in simulations.items()}
        found = qlc.decode(compiled.report, tests.pop("main"), bit_order="qiskit", observables=tests)
        for name, (value, error, _) in found.observables.items():
            for part in ("real", "imag")[: 1 + bool(error.imag)]:
                score = getattr(value - exact[name].value, part) / getattr(error, part)
                scores.setdefault((name, part), []).append(abs(score))
    assert len(scores) == 7
    for found in map(np.array, scores.values()):
        assert 0.60 < np.mean(found < 1) < 0.76 and 0.91 < np.mean(found < 2) < 0.99


def test_the_estimated_shots_reach_the_accuracy(compiled):
    for name, entry in compiled.estimate(accuracy=0.002)["shots"]["observables"].items():
        value, error, expected = compiled.run(shots=entry["shots"], seed=1).observables[name]
        assert 0.001 < abs(error) / abs(expected) < 0.0021
        assert abs(value - expected) < 0.025 * abs(expected)


def test_a_seed_repeats_the_shots(compiled):
    first, again, other = (compiled.run(shots=500, seed=seed).report for seed in (1, 1, 2))
    assert first == again != other


def test_a_hadamard_test_on_a_huge_system_stays_verifiable():
    text = """solve tridiagonal(2^40, 1, 5, 1) * x = basis(2^40, 2^39)
    observe e = expectation(laplacian(2^40), x)"""
    near = np.linalg.solve(5 * np.eye(41) + np.eye(41, k=1) + np.eye(41, k=-1), np.eye(41)[20])
    found = qlc.compile_text(text).run().observables["e"]
    assert found.value == pytest.approx(np.sum(np.diff(near) ** 2), rel=0.02)
