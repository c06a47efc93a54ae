"""`matrix_function` keeps its stated error at A's eigenvalues, where sampling f would miss a peak."""

import numpy as np
import pytest
import scipy.sparse
from qiskit.quantum_info import Operator

import qlc
from qlc import blocks
from qlc.model.composites import Kron
from qlc.model.matrices import Explicit
from qlc.model.stencils import Axis, Stencil, banded
from qlc.passes.analysis.eigenvalues import distinct_eigenvalues

DIAGONAL = np.diag([0, 0.3137, 0.7, 1])
COUPLED = np.array([[1, 0.3j, 0], [-0.3j, -2, 1], [0, 1, 0.5]])


def rod(size):
    return scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))


def peak(place, width, floor=0.1):
    return lambda x: floor + np.exp(-(((x - place) / width) ** 2))


@pytest.mark.parametrize(
    ("A", "f"),
    [
        (DIAGONAL, peak(0.3137, 1e-4)),
        (DIAGONAL, peak(0.7, 1e-9, floor=0)),
        (COUPLED, peak(np.linalg.eigvalsh(COUPLED)[1], 1e-8)),
        (rod(5000), peak(2 - 2 * np.cos(1234 * np.pi / 5001), 1e-9)),
        (scipy.sparse.diags_array(np.arange(5000) % 7 / 7), peak(3 / 7, 1e-9)),
        (rod(300_000), peak(1.2345, 2e-5)),
    ],
)
def test_a_peak_on_an_eigenvalue_is_refused(A, f, monkeypatch):
    monkeypatch.setenv("QLC_MAX_DEGREE", "40")
    with pytest.raises(qlc.QlcError, match="no polynomial"):
        blocks.matrix_function(A, f)


def test_a_peak_between_eigenvalues_does_no_harm():
    encoded = blocks.matrix_function(DIAGONAL, peak(0.41, 1e-8))
    corner = encoded.alpha * Operator(encoded.to_qiskit()).data[:4, :4]
    np.testing.assert_allclose(corner, 0.1 * np.eye(4), atol=1e-3)


def test_no_value_at_one_eigenvalue_is_refused():
    with pytest.raises(qlc.QlcError, match=r"no finite value at 0\.3137"):
        blocks.matrix_function(DIAGONAL, lambda x: np.nan if abs(x - 0.3137) < 1e-9 else x)


@pytest.mark.parametrize("wrap", ["none", "cyclic", "mirror"])
@pytest.mark.parametrize("hop", [-1, 0.7])
def test_listed_eigenvalues_agree_with_numpy(wrap, hop):
    terms = {(0, 0): -0.4, (1, 0): hop, (-1, 0): hop, (0, 1): 0.3j, (0, -1): -0.3j}
    grid = Stencil.of((Axis(5, wrap), Axis(4, "cyclic")), terms.items())
    for matrix in grid, Kron(Explicit.from_dense(COUPLED), grid), banded(9, {-2: hop, 0: 1, 2: hop}):
        distances = np.abs(distinct_eigenvalues(matrix)[:, None] - np.linalg.eigvalsh(matrix.dense()))
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-12
