"""Systems whose spectrum or vector could once be misjudged, at sizes on both sides of every threshold."""

import numpy as np
import pytest

import qlc
from qlc.answers.reports.inspection import inspect, inspection_summary
from qlc.grammar import parse_text


def checked(text):
    return inspect(parse_text(text))


def nearly_dropped(size, vector="kron([1, -0.999], ones(n))"):
    matrix = "kron(tridiagonal(2, 1, 1.01, 1), identity(n))"
    return f"const n = {size}\nsolve {matrix} * x = {vector} {{ kappa = 10 }}"


def test_a_vector_that_is_nearly_all_filtered_out_meets_the_bound():
    small, huge = (qlc.compile_text(nearly_dropped(size)) for size in (4, 2**22))
    assert small.run().passed
    size = huge.report["scale"] * np.sqrt(huge.report["success_probability"])
    assert size == pytest.approx(0.001 / np.sqrt(2) / 2.01 * 2**11, rel=0.01)
    assert "weight_in_range" in huge.report["classical"]


def test_a_weight_that_could_not_be_found_is_a_warning_and_is_not_listed():
    report = qlc.compile_text(nearly_dropped(2**30, "kron(ones(n), [1, -0.999])")).report
    assert any("half of b's weight" in each for each in report["warnings"])
    assert "weight_in_range" not in report["classical"]


@pytest.mark.parametrize("size", [1024, 2048])
def test_an_outlier_below_a_cluster_is_found(size):
    entry = "0.0035 if k == 754 else (0.005 if k % 4 else 0.015 + 0.985 * k / (n - 1))"
    report = checked(f"const n = {size}\nsolve diagonal([{entry} for k in range(n)]) * x = ones(n)")
    assert report["kappa"] == pytest.approx((0.015 + 0.985 * (size - 4) / (size - 1)) / 0.0035)


@pytest.mark.parametrize("size", [1024, 1025, 2048])
@pytest.mark.parametrize(("tiny", "is_zero"), [(3e-12, False), (1e-13, True)])
def test_the_rank_is_cut_off_alike_at_every_size(size, tiny, is_zero):
    # Two rows are nearly the same, which no scaling would mend.
    diagonal = f"[{1 + 2 * tiny} if k == 5 else 1 for k in range({size})]"
    coupling = f"sparse({size}, {size}, {{(4, 5): 1, (5, 4): 1}})"
    report = checked(f"solve (diagonal({diagonal}) + {coupling}) * x = ones({size})")
    assert any(f"rank {size - 1}," in each for each in report["warnings"]) == is_zero
    assert report["kappa"] == pytest.approx(2 if is_zero else 2 / tiny, rel=0.2)


def test_success_under_a_filter_is_predicted_for_a_large_matrix():
    text = "solve kron(laplacian(48), identity(128)) * x = basis(6144, 23 * 128) { kappa = 1.5 }"
    report = qlc.compile_text(text).report
    matrix = 2 * np.eye(48) - np.eye(48, k=1) - np.eye(48, k=-1)
    size = np.linalg.norm(np.linalg.pinv(matrix, rcond=1 / 1.5)[:, 23])
    assert report["scale"] * np.sqrt(report["success_probability"]) == pytest.approx(size, rel=0.01)


@pytest.mark.parametrize("size", [1024, 2048, 2**23, 2**60])
def test_a_sigma_min_that_the_evidence_contradicts_is_refused(size):
    matrix = f"banded({size}, {{-2: -0.2, -1: -1, 0: 2.5, 1: -1, 2: -0.2}})"
    with pytest.raises(qlc.QlcError, match="no lower bound"):
        checked(f"solve {matrix} * x = basis({size}, 1000) {{ sigma_min = 1 }}")


@pytest.mark.parametrize("norm", [0.01, 100])
def test_a_norm_that_the_spectrum_rules_out_is_refused(norm):
    with pytest.raises(qlc.QlcError, match=r"cannot be .* between 0\.25 and 0\.5"):
        qlc.compile_system(np.diag([2.0, 4.0]), [0.6, 0.8], norm=norm)


@pytest.mark.parametrize("sides", [(32, 32), (33, 33), (2048, 4096)])
def test_a_vector_in_the_kernel_is_refused(sides):
    with pytest.raises(qlc.QlcError, match="x is zero"):
        checked(
            f"solve laplacian{(*sides, 'boundary = neumann')} * x = ones({np.prod(sides)})".replace("'", "")
        )


def test_a_projector_has_the_condition_number_one():
    report = checked("solve diagonal([k % 2 for k in range(5000)]) * x = ones(5000)")
    assert report["kappa"] == pytest.approx(1) and "rank 2500" in report["warnings"][0]


def test_a_torus_has_a_closed_form():
    vector = "basis(256^3, 0) - basis(256^3, 5)"
    report = checked(f"solve laplacian(256, 256, 256, boundary = periodic) * x = {vector}")
    assert report["kappa"] == pytest.approx(3 / np.sin(np.pi / 256) ** 2) and report["kappa_is"] == "exact"
    assert len(report["warnings"]) == 1


def test_a_fine_grid_has_its_true_condition_number():
    report = checked("solve laplacian(2^20) * x = ones(2^20)")
    assert report["kappa"] == pytest.approx(np.tan(np.pi / 2 / (2**20 + 1)) ** -2, rel=1e-9)


def test_a_bound_is_marked_as_one():
    problem = parse_text("solve banded(2^40, {-2: 1, 0: 5, 1: 1}) * x = basis(2^40, 0)")
    report = inspect(problem)
    assert report["kappa_is"] == "bound" and "at most" in inspection_summary(problem, report).text()


def test_a_promise_that_cannot_be_proved_is_marked_as_unproved():
    report = checked(
        "solve banded(2^40, {-2: 1, 0: 1, 1: 1, 3: 1}) * x = basis(2^40, 0) { sigma_min = 1e-9 }"
    )
    assert report["kappa_is"] == "unproved" and any("could not be proved" in w for w in report["warnings"])


def test_a_ring_with_a_slightly_different_corner_evolves():
    matrix = "circulant(16, {-1: 1, 1: 1}) + sparse(16, 16, {(0, 15): 1e-6, (15, 0): 1e-6})"
    assert qlc.compile_text(f"evolve basis(16, 0) under {matrix} for 1").run().passed


def test_advice_that_would_not_help_is_not_given():
    with pytest.raises(qlc.QlcError) as refusal:
        qlc.compile_text(
            "solve banded(2^20, {-1: -1, 0: 2, 1: -1}) * x = ones(2^20) { kappa = 100 }", method="qsvt"
        )
    assert "kappa = 1" not in refusal.value.hint and "QLC_MAX" not in refusal.value.hint


def test_advice_that_is_given_helps():
    matrix = [[1, 1, 0], [1, 1 + 1e-7, 0], [0.3, 0.3, 1]]
    with pytest.raises(qlc.QlcError) as refusal:
        qlc.compile_system(matrix, [1, 2, 3])
    assert "`kappa = 1000` stays within the limits" in refusal.value.hint
    assert qlc.compile_system(matrix, [1, 2, 3], kappa=1000).run().passed
