"""Short evolutions: bonds as single gates, and steps on two qubits that merge."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qlc
from qlc.ir.transforms import controlled_block
from qlc.model.paulis import Pauli, PauliSum
from qlc.passes.colouring.splitting import bond_splittings
from qlc.passes.evolution.trotter import ProductFormula
from qlc.passes.evolution.trotter_error import ErrorModel
from support.circuits import unitary

CHAIN = """
const q = 4
matrix H = sum(pauli("XX", qubits = q, at = k) + pauli("YY", qubits = q, at = k)
    + pauli("ZZ", qubits = q, at = k) for k in range(q - 1))
evolve basis(2^q, 5) under H for pi
"""
STRINGS = {
    "exchange": "IIXX IIYY IIZZ IXXI IYYI IZZI",
    "hopping": "IIXX IIYY XXII YYII XIIX YIIY",
    "fields": "IIZZ IZZI IIIX IIXI IXII ZIII IIII",
    "mixed": "IIXZ IIYY IIZI XIZI YIXI IYIZ IXIX IZIZ XYZI",
}


@pytest.mark.parametrize("name", STRINGS)
@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_formula_of_bonds_has_the_error_that_its_model_gives(name, order):
    weights = np.random.default_rng(0).normal(size=9)
    matrix = PauliSum.of(4, zip(map(Pauli.parse, STRINGS[name].split()), weights, strict=False))
    (splitting,) = bond_splittings(matrix)
    block, model = ProductFormula(splitting, order, -0.05).evolution(3), ErrorModel(splitting, (-9, 9))
    error = np.linalg.norm(unitary(block) - expm(0.15j * matrix.dense()), 2)
    assert error == pytest.approx(model.evolution_error(order, -0.15, 3), rel=1e-5)
    assert error <= 3 * model.step_bound(order, 0.05) < 0.1
    assert np.allclose(unitary(controlled_block(block)), block_diag(np.eye(16), unitary(block)))


def test_a_chain_takes_three_cx_a_bond():
    compiled = qlc.compile_text(CHAIN)
    assert compiled.report["resources"]["two_qubit_gates"] <= 543
    assert compiled.run().passed


@pytest.mark.parametrize(("time", "precision"), [(7, 0.01), (4000, 1e-7)])
def test_an_evolution_on_two_qubits_takes_three_cx(time, precision):
    matrix = "[[2, 1 - 1i, 0, 1i], [1 + 1i, -1, 3, 0], [0, 3, 4, -2i], [-1i, 0, 2i, 1]]"
    text = f"evolve basis(4, 0) under {matrix} for {time}"
    compiled = qlc.compile_text(text, precision=precision)
    assert compiled.report["resources"]["two_qubit_gates"] <= 3
    assert compiled.run().passed


@pytest.mark.parametrize("time", [1, 3])
def test_no_order_is_shorter_than_the_one_chosen(time):
    text = f'evolve basis(8, 1) under pauli("XZX") + pauli("ZZI") + pauli("IXY") + pauli("YIZ") for {time}'
    chosen, *named = (
        qlc.compile_text(text, order=order).report["resources"]["two_qubit_gates"] for order in ("auto", 2, 4)
    )
    assert chosen <= min(named)
