import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.model.algebra import add, kron, shifted
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import Stencil, banded, laplacian
from qlc.passes.analysis.structure import as_pauli_sum, simplified
from support.strategies import random_array, rngs
from support.systems import analysed

STENCILS = [
    *(
        laplacian(sizes, wrap)
        for sizes in [(9,), (4, 8), (5, 5), (4, 3, 5)]
        for wrap in ("none", "cyclic", "mirror")
    ),
    banded(20, {-3: 1j, 0: 4, 1: -1, 7: 0.5}),
    banded(16, {-2: 1, 0: 4, 1: -1}, "cyclic"),
    kron(banded(6, {-1: 1, 0: 4, 1: 1}), banded(5, {-1: 1, 0: 4, 1: 1})),
    add(kron(laplacian([4], "cyclic"), banded(6, {0: 1})), kron(banded(4, {0: 3}), laplacian([6], "mirror"))),
]


@pytest.mark.parametrize("stencil", STENCILS)
def test_stencils_are_found_in_entries(stencil):
    found, distance = simplified(Explicit.from_dense(stencil.dense() / -3), 1e-12)
    assert isinstance(found, Stencil)
    assert len(found.terms) == len(stencil.terms)
    assert np.abs(found.dense() - stencil.dense() / -3).max() <= distance + 1e-15


def test_few_pauli_terms_are_found():
    built = PauliSum.of(
        5, [(Pauli.parse(word), k + 1.5) for k, word in enumerate(["I", "XYZIX", "ZZI", "YIIII"])]
    )
    found, _ = simplified(built.entries(), 1e-12)
    assert found.terms == pytest.approx(built.terms)


def test_constant_bands_are_parted_from_a_varying_diagonal():
    found, _ = simplified(Explicit.from_dense(laplacian([20]).dense() + np.diag(np.arange(20))), 1e-12)
    assert isinstance(found, Sum)
    assert dict(found.terms[0].terms) == {(-1,): -1, (1,): -1}


@given(rngs, st.sampled_from([1e-9, 1e-4, 1e-2]), st.sampled_from([1e-6, 1e-3]))
def test_tidying_stays_within_its_allowance(rng, noise, allowance):
    dense = shifted(laplacian([4, 2]), 1).dense() + noise * random_array(rng, (8, 8), True, 0.3)
    found, distance = simplified(Explicit.from_dense(dense), allowance)
    assert np.linalg.norm(found.dense() - dense, 2) <= distance + 1e-15 <= allowance


@given(rngs, st.integers(1, 8), st.integers(1, 8))
def test_the_pauli_transform(rng, rows, columns):
    dense = random_array(rng, (rows, columns), True, 0.5)
    rebuilt = as_pauli_sum(Explicit.from_dense(dense)).dense()
    assert np.allclose(rebuilt, np.pad(dense, [(0, len(rebuilt) - rows), (0, len(rebuilt) - columns)]))


def test_a_matrix_typed_to_six_digits_counts_as_hermitian():
    system = analysed(np.array([[2, 0.333333 + 1j], [0.3333333 - 1j, 3]]), np.ones(2))
    assert system.spectrum.definite
    assert 0 < system.spent < 1e-6
