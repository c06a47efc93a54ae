"""Every example on every target gives text in which no gate has the same qubit twice."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import qlc
from qlc.ir.procedure import Erase, FaultTolerant, Named, Procedure
from qlc.ir.routine import CX, Invoke, Routine
from qlc.model.diagnostics import CompilerBug
from qlc.targets import built_in_devices, load_device, place
from qlc.targets.feed_forward import place_procedure

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.qlc"))
OTHER_TARGETS = [device.name for device in built_in_devices() if not device.is_fault_tolerant]
# These grids are made small enough for every device, which also keeps the test quick.
SMALLER = {"cooling": {"n": 3}, "layers": {"n": 3}, "line": {"n": 3}, "poisson": {"n": 3}}
# Its 2^40 cells take 40 qubits, and shifting them takes about as many again.
TOO_WIDE = {("huge", target) for target in ("aqt", "ionq-aria", "ionq-forte", "quantinuum")}

each_example = pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)


def assert_operands_differ(text):
    statements = {line for line in text.splitlines() if line.endswith(";") and not line.startswith("//")}
    operands = [re.findall(r"q\[\d+\]|\$\d+|\ba\d+\b", statement) for statement in statements]
    assert any(len(each) > 1 for each in operands)
    assert [each for each in operands if len(set(each)) < len(each)] == []


@pytest.mark.parametrize("target", OTHER_TARGETS)
@each_example
def test_an_example_compiles_unless_it_is_too_wide(example, target):
    options = {"precision": 0.5} if target == "clifford-t" else {}
    try:
        compiled = qlc.compile_file(example, target=target, constants=SMALLER.get(example.stem), **options)
    except qlc.QlcError as error:
        assert (example.stem, target) in TOO_WIDE and "qubits" in error.message
    else:
        assert_operands_differ(compiled.qasm)


@each_example
def test_a_fault_tolerant_example_verifies_and_the_qdk_loads_it(example):
    import qdk
    from qdk.openqasm import import_openqasm

    constants = {"n": 7} if example.stem in ("line", "poisson") else None
    compiled = qlc.compile_file(example, target="fault-tolerant", constants=constants)
    assert_operands_differ(compiled.qasm)
    qdk.init()
    import_openqasm(compiled.qasm, name="Example")
    assert compiled.run().passed


def test_a_fault_tolerant_circuit_whose_scopes_share_labels():
    text = "integrate du/dt = -65536 * laplacian(255) * u from ones(255) for 0.02"
    compiled = qlc.compile_text(text, target="fault-tolerant")
    assert_operands_differ(compiled.qasm)
    laplacian = 2 * np.eye(255) - np.eye(255, k=1) - np.eye(255, k=-1)
    expected = expm(-0.02 * 65536 * laplacian) @ np.ones(255)
    assert np.linalg.norm(compiled.run().solution - expected) < 0.01 * np.linalg.norm(expected)


PAIR = Routine("pair", 2, [CX(0, 1)])


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("step", [CX(1, 1), Invoke(PAIR, (1, 1), 2)], ids=["gate", "call"])
def test_a_repeated_operand_is_never_printed(step, flat):
    placed = place(Routine("faulty", 2, [step]), load_device("generic"))
    with pytest.raises(CompilerBug, match=r"same qubit twice: q\[1\], q\[1\]"):
        placed.text(flat=flat)


@pytest.mark.parametrize("step", [Named("ccx", (0, 1, 1)), Erase(0, ((1, 1),))], ids=["gate", "erasure"])
def test_a_repeated_operand_is_never_printed_in_a_subroutine(step):
    inner = Procedure("inner", [step])
    circuit = FaultTolerant(Procedure("program", [inner, inner]), 2, None)
    with pytest.raises(CompilerBug, match="same qubit twice"):
        place_procedure(circuit, load_device("fault-tolerant"), None).text()
