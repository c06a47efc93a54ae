import math
import re
import sys
from functools import reduce

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.lowering import lower
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.model.diagnostics import QlcError
from qlc.targets import estimated_fidelity, fault_tolerant_counts, load_device, place
from support.circuits import run, unitary

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental")

DEVICE = load_device("clifford-t")


def distance(placed, routine):
    circuit = qasm3.loads_experimental(placed.text(flat=True, measure=False))
    assert set(circuit.count_ops()) <= set(DEVICE.gates)
    return np.linalg.norm(np.exp(1j * placed.phase) * Operator(circuit).data - unitary(routine), 2)


def t_gates(placed):
    return len(re.findall(r"^t(dg)? ", placed.text(flat=True), re.MULTILINE))


def fused(*matrices):
    return Routine("top", 1, [Single(0, reduce(gates.product, matrices))])


@pytest.mark.parametrize("tolerance", [0.1, 1e-6])
def test_the_error_is_within_what_was_spent_and_that_within_the_tolerance(tolerance):
    generic = gates.product(gates.rx(0.3), gates.product(gates.ry(-1.1), gates.p(2.5)))
    step = Routine("step", 2, [Single(0, generic), CX(0, 1), Single(1, gates.rz(-0.3))], 0.2)
    routine = Routine("top", 2, [Invoke(step, (0, 1), 5), Invoke(step, (1, 0), 2, inverse=True)])
    placed = place(routine, DEVICE, tolerance=tolerance)
    assert distance(placed, routine) <= placed.error <= tolerance
    counts = fault_tolerant_counts(routine, tolerance)
    assert counts["rotations"] == 7 * 4
    assert counts["t_gates"] == pytest.approx(t_gates(placed), rel=0.1)


def test_a_margolus_toffoli_is_exact_in_four_t_gates(amplitudes):
    c = Builder("top", 3)
    c.logical_and(0, 2, 1)
    routine = lower(c.block())
    counts = fault_tolerant_counts(routine, 0.01)
    assert (counts["rotations"], counts["t_count"], counts["t_depth"]) == (0, 4, 4)
    placed = place(routine, DEVICE, coupling=[(0, 1), (1, 2)], fixed=range(3))
    assert (placed.error, t_gates(placed)) == (0, 4)
    assert np.allclose(amplitudes(placed, np.arange(8)), run(routine, np.arange(8)))


def test_fused_exact_gates_stay_exact():
    rng = np.random.default_rng(0)
    cliffords = [gates.H, gates.S, gates.X, gates.SX, gates.ry(math.pi / 2)]
    for count in list(range(6)) * 10:
        factors = [cliffords[k] for k in rng.integers(5, size=2 * count + 2)]
        for k in range(count):
            factors.insert(3 * k + 1, gates.T)
        routine = fused(*factors)
        placed = place(routine, DEVICE)
        assert distance(placed, routine) < 1e-12
        assert t_gates(placed) == fault_tolerant_counts(routine, 0)["t_gates"] <= count


def test_one_rotation_between_exact_gates_is_one_rotation():
    routine = fused(gates.T, gates.H, gates.T, gates.rx(0.3), gates.ry(math.pi / 4), gates.S)
    assert fault_tolerant_counts(routine, 1e-4)["rotations"] == 1
    assert distance(place(routine, DEVICE, tolerance=1e-4), routine) < 1e-4


def test_a_trillion_rotations_are_counted_but_not_synthesised():
    routine = Routine("top", 1, [Invoke(fused(gates.rz(0.3)), (0,), 10**12)])
    counts = fault_tolerant_counts(routine, 2**-10)
    assert (counts["rotations"], counts["t_gates"], counts["t_depth"]) == (10**12, 150 * 10**12, 150 * 10**12)
    with pytest.raises(QlcError, match="too little to approximate 1,000,000,000,000 rotations"):
        place(routine, DEVICE, tolerance=2**-10)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygridsynth.gridsynth", None)
    with pytest.raises(QlcError, match=r"\[clifford-t\]"):
        place(fused(gates.rz(0.123)), DEVICE, tolerance=1e-3)


def test_fidelity():
    assert estimated_fidelity({"two_qubit_gates": 200}, 0.003) == pytest.approx(0.997**200)
    assert estimated_fidelity({"two_qubit_gates": 10**400}, 1e-9) == 0
    for rate in (-0.1, 1, math.nan):
        with pytest.raises(QlcError, match="error rate"):
            estimated_fidelity({"two_qubit_gates": 1}, rate)
