from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.ir.costs import cost, total_width
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.matrices import Explicit
from qlc.model.options import ENCODINGS, Options
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import Axis, Stencil, banded, laplacian
from qlc.model.vectors import DenseVector
from qlc.passes.algebra.states import applied
from qlc.passes.encodings import slot_assignment
from qlc.passes.encodings.banded import banded_encodings
from qlc.passes.encodings.choice import encode, encodings
from qlc.passes.encodings.pauli import pauli_encodings
from qlc.passes.encodings.qram import qram_encodings
from qlc.passes.encodings.slots import slot_encodings
from support.circuits import final_state, positions
from support.operators import assert_sound
from support.strategies import random_array, rngs

shapes = st.tuples(st.integers(1, 9), st.integers(1, 9)) | st.integers(1, 9).map(lambda n: (n, n))
densities = st.sampled_from([1, 0.4, 0.15])


def check_all(found, matrix):
    found = list(found)
    assert found
    for operator in found:
        if total_width(operator.block) <= 10:
            assert_sound(operator, matrix.dense())


@given(rngs, shapes, st.booleans(), densities)
def test_qram_pairs(rng, shape, is_complex, density):
    dense = random_array(rng, shape, is_complex, density)
    assert_sound(next(qram_encodings(Explicit.from_dense(dense))), dense)
    small = dense[:4, :4] + np.eye(*shape)[:4, :4]
    with mock.patch("qlc.passes.encodings.qram._LEAST_SPARSE_QUBITS", 0):
        _, walk = qram_encodings(Explicit.from_dense(small))
    assert_sound(replace(walk, count=None), small)


@given(rngs, shapes, st.booleans(), densities, st.sampled_from(["shifts", "masks", "fewest", "local"]))
def test_slots(rng, shape, is_complex, density, kind):
    matrix = Explicit.from_dense(random_array(rng, shape, is_complex, density))
    width = max(1, (max(shape) - 1).bit_length())
    routes = {"shifts": slot_assignment.by_shifts, "masks": slot_assignment.by_masks}
    route = (
        routes[kind](matrix, width) if kind in routes else slot_assignment.by_matchings(matrix, width, kind)
    )
    check_all(slot_encodings(matrix, route), matrix)


@given(rngs, st.integers(1, 3), st.integers(1, 6), st.booleans())
def test_pauli_sums(rng, qubits, count, is_complex):
    strings = [Pauli(*rng.integers(2**qubits, size=2).tolist()) for _ in range(count)]
    matrix = PauliSum.of(qubits, zip(strings, random_array(rng, count, is_complex).tolist(), strict=True))
    check_all(pauli_encodings(matrix), matrix)


@given(rngs, st.lists(st.integers(1, 8), min_size=1, max_size=2), st.integers(1, 3), st.booleans())
def test_stencils(rng, sizes, reach, is_symmetric):
    axes = [Axis(size, rng.choice(["none", "cyclic"])) for size in sizes]
    offsets = [tuple(rng.integers(-reach, reach + 1, len(axes)).tolist()) for _ in range(2)]
    terms = [((0,) * len(axes), 1), *zip(offsets, random_array(rng, 2, True).tolist(), strict=True)]
    terms += [(tuple(-k for k in key), value if is_symmetric else 0.5) for key, value in terms[1:]]
    matrix = Stencil.of(axes, terms)
    check_all(banded_encodings(matrix, with_narrow=True), matrix)


@pytest.mark.parametrize("wrap", ["none", "cyclic", "mirror"])
@pytest.mark.parametrize("sizes", [(2,), (8,), (7,), (6,), (4, 2), (3, 4), (2, 3), (2, 2, 2)])
def test_laplacians(sizes, wrap):
    matrix = laplacian(sizes, wrap)
    for operator in banded_encodings(matrix, with_narrow=True):
        assert_sound(operator, matrix.dense())


def test_composition_carries_the_normalisation():
    rng = np.random.default_rng(5)
    wide, tall = (Explicit.from_dense(random_array(rng, shape, True)) for shape in [(2, 3), (3, 2)])
    band, strings = banded(4, {0: 0.1, 1: -30}), PauliSum.of(2, [(Pauli.parse("XY"), 2j)])
    square = Explicit.from_dense(random_array(rng, (4, 4)))
    for matrix in [
        Sum((band, strings, square)),
        Product(wide, tall),
        Product(band, square),
        Kron(wide, banded(3, {1: 2, 0: 1})),
        Kron(strings, tall),
        Kron(Explicit.from_dense([[2.0]]), tall),
    ]:
        encoding = encodings(matrix, Options())[0]
        assert_sound(encoding, matrix.dense())
        assert_sound(encoding.adjoint(), matrix.dense().conj().T)


@pytest.mark.parametrize("kind", ENCODINGS)
def test_every_kind_holds_any_small_matrix(kind):
    dense = random_array(np.random.default_rng(2), (3, 5), True, 0.6)
    encoding = encode(Explicit.from_dense(dense), Options(encoding=kind))
    assert encoding.name == kind
    for form in encoding, encoding.aligned(), encoding.restated(build=encoding.encoding.plain, count=None):
        assert_sound(form, dense)


def test_a_huge_stencil_costs_in_proportion_to_its_bits():
    small, large = (cost(encode(laplacian([2**bits]), Options()).block).cx for bits in (20, 40))
    assert large < 2.1 * small < 400
    with pytest.raises(NotApplicable, match="`qram` cannot hold"):
        encode(laplacian([2**40]), Options(encoding="qram"))


def test_a_mesh_costs_about_five_gates_an_entry():
    from scipy.spatial import Delaunay

    starts, neighbours = Delaunay(np.random.default_rng(0).random((100, 2))).vertex_neighbor_vertices
    matrix = np.diag(np.diff(starts) + 1.0)
    matrix[np.repeat(np.arange(100), np.diff(starts)), neighbours] = -1
    encoding = encode(Explicit.from_dense(matrix), Options())
    assert cost(encoding.block).cx < 5 * np.count_nonzero(matrix)
    # Every column would take minutes, on 14 qubits.
    vector = np.random.default_rng(0).normal(size=100)
    result = applied(encoding, DenseVector(vector), "product")
    found = final_state(result.block)[positions(result.encoding.rows.qubits, 100)]
    assert np.allclose(result.alpha * found * np.linalg.norm(vector), matrix @ vector)
