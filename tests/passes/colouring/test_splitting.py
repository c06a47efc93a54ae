import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

from qlc.model import algebra
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.matrices import Explicit
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import Axis, Stencil, banded, identity, laplacian
from qlc.passes.colouring import splitting as module
from qlc.passes.colouring.listed import colourings, listed_terms
from qlc.passes.colouring.splitting import Splitting, splittings
from qlc.passes.evolution.trotter import ProductFormula
from support.circuits import run


def paulis(**terms):
    return PauliSum.of(len(next(iter(terms))), [(Pauli.parse(word), value) for word, value in terms.items()])


def sparse(size, density, seed, is_complex=True):
    chance = np.random.default_rng(seed)
    values = chance.normal(size=(size, size)) + 1j * is_complex * chance.normal(size=(size, size))
    values = values * (chance.random((size, size)) < density)
    return Explicit.from_dense(values + values.conj().T)


def grid(axes, terms):
    return Stencil.of([Axis(*axis) for axis in axes], terms.items())


STRUCTURED = {
    **{
        f"line of {size}, {wrap}": laplacian([size], wrap)
        for size in (1, 2, 3, 4, 5, 6, 8, 11, 32)
        for wrap in ("none", "cyclic", "mirror")
    },
    **{
        f"far bands of {size}, {wrap}": banded(
            size, {0: 1, 1: 0.3j, 2: 0.5, 3: -1 + 1j, -6: 0.7, 8: 0.2}, wrap
        )
        for size in (13, 16)
        for wrap in ("none", "cyclic")
    },
    "plate": laplacian([4, 4]),
    "uneven plate": laplacian([3, 5], "mirror"),
    "diagonal neighbours": grid(
        [(4, "cyclic"), (3, "none")], {(1, -1): 1j, (2, 1): 0.4, (0, 1): 1, (2, 0): 2}
    ),
    "mirrors squared": algebra.kron(laplacian([4], "mirror"), laplacian([3], "mirror")),
    "strings": paulis(III=2, XIY=0.5, ZZI=-0.3, IXY=0.2 + 1j, YYY=0.7, IIZ=0.1),
    "stencil and strings": Kron(banded(5, {0: 2, 1: 1, -1: 0.2j}), paulis(X=1, Y=1j, I=0.5)),
    "strings and stencil": Kron(paulis(ZI=1, XY=0.4), laplacian([4])),
    "stencil and entries": Kron(sparse(3, 0.7, 1), laplacian([4], "mirror")),
    "entries under a stencil": Kron(laplacian([3]), sparse(4, 0.5, 2)),
    "odd factor": Kron(paulis(X=1), laplacian([3])),
    "sum": Sum((laplacian([3, 3]), algebra.shifted(sparse(9, 0.1, 3), 0), banded(9, {1: 1}))),
    "product": Product(laplacian([4]), laplacian([4])),
}


def check(splitting, matrix):
    """The parts add up to the Hermitian part, and each term's circuit is its exact evolution."""
    size, dense = matrix.shape[0], matrix.dense()
    blocks = [sum(part.entries().dense() for part in term.parts) for term in splitting.terms]
    assert np.allclose(sum(blocks) + splitting.centre * np.eye(size), (dense + dense.conj().T) / 2)
    states = np.eye(2**splitting.index_width)[:, :size]
    for term, block in zip(splitting.terms, blocks, strict=True):
        found = run(ProductFormula(Splitting(size, 0, (term,)), 1, 0.7).evolution(1), states)
        assert np.allclose(found[:size], expm(-0.7j * block))
    for first, second in zip(splitting.parts, splitting.parts[1:] + splitting.parts[:1], strict=True):
        a, b = first.entries().dense(), second.entries().dense()
        assert np.isclose(np.linalg.norm(a, 2), first.norm)
        assert not first.commutes_with(second) or np.allclose(a @ b, b @ a)
    if (reversal := splitting.reversal) is not None:
        string = PauliSum(splitting.index_width, {reversal: 1}).dense()[:size, :size]
        assert all(np.allclose(string @ block @ string, -block) for block in blocks)


@pytest.mark.parametrize("name", STRUCTURED)
def test_structure_is_coloured_symbolically(name, monkeypatch):
    monkeypatch.setattr(module, "_MOST_RELISTED_ROWS", 0)
    (splitting,) = splittings(STRUCTURED[name])
    check(splitting, STRUCTURED[name])


@pytest.mark.parametrize("strategy", ["auto", "local"])
@pytest.mark.parametrize(
    ("size", "density"), [(2, 1), (3, 1), (4, 0.2), (7, 0.3), (8, 1), (13, 0.1), (16, 0.1)]
)
def test_every_colouring_of_listed_entries_is_exact(size, density, strategy):
    for is_complex in False, True:
        matrix = sparse(size, density, size, is_complex)
        for colouring in colourings(matrix, strategy):
            check(Splitting.of(size, listed_terms(matrix, colouring, alone=True)), matrix)


def test_a_few_entries_among_many_rows_are_singled_out():
    matrix = Explicit.from_triplets((128, 128), [3, 100, 77], [100, 3, 77], [1 + 2j, 1 - 2j, 0.5])
    splitting = Splitting.of(128, listed_terms(matrix, colourings(matrix, "auto")[0], alone=False))
    assert splitting.sweep_cx < 100
    check(splitting, matrix)


def test_two_by_two_blocks_are_one_class():
    matrix = Kron(Explicit.from_dense(np.diag([1, -2, 0.5])), sparse(2, 1, 5)).entries()
    assert len(splittings(matrix)[0].terms) == 1


def test_a_cubic_graph_takes_three_matchings_and_its_diagonal():
    dense = nx.to_numpy_array(nx.random_regular_graph(3, 32, 0)) + np.diag(np.arange(32.0))
    assert len(splittings(Explicit.from_dense(dense), "fewest")[0].terms) == 4


@pytest.mark.parametrize("wrap", ["none", "cyclic", "mirror"])
@pytest.mark.parametrize("size", [2**40, 10**12])
def test_huge_bands_are_never_listed(size, wrap):
    (splitting,) = splittings(laplacian([size], wrap))
    assert splitting.sweep_cx < (500 if size == 2**40 else 4000)


def test_a_chain_has_a_string_that_turns_time_round():
    assert splittings(algebra.add(laplacian([2**20, 2**20]), identity(2**40)))[0].reversal
    assert splittings(paulis(XII=1, IXI=1, IIX=1, ZZI=1, IZZ=1))[0].reversal


def test_a_huge_product_is_refused():
    with pytest.raises(NotApplicable, match="cannot colour"):
        splittings(Product(laplacian([2**30]), laplacian([2**30])))
