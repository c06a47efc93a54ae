import math
import re
from fractions import Fraction

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

from qlc.ir import gates
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.model.diagnostics.limits import LimitError
from qlc.targets import load_device, place
from support.circuits import unitary

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental")

GENERIC = load_device("generic")


def statements(routine):
    return place(routine, GENERIC).text(measure=False).split("] q;\n")[1].splitlines()


def repeated(routine, times):
    return Routine("top", routine.width, [Invoke(routine, tuple(range(routine.width)), times)])


@pytest.mark.parametrize("flat", [False, True])
def test_text_means_the_routine_and_has_the_reported_counts(random_routine, flat):
    routine = random_routine(0, length=5)
    placed = place(routine, GENERIC)
    circuit = qasm3.loads(placed.text(flat=flat, measure=False))
    assert np.allclose(np.exp(1j * placed.phase) * Operator(circuit).data, unitary(routine), atol=1e-11)
    unrolled = circuit.decompose([r"query*", r"inner*"], reps=5)
    assert placed.resources == {
        "qubits": 4,
        "gates": unrolled.size(),
        "two_qubit_gates": unrolled.count_ops()["cx"],
        "depth": unrolled.depth(),
    }


def test_one_qubit_gates_keep_their_phase(random_matrix, amplitudes):
    rng = np.random.default_rng(1)
    for _ in range(300):
        matrix = random_matrix(rng)
        placed = place(Routine("one", 1, [Single(0, matrix)]), GENERIC)
        assert np.allclose(
            amplitudes(placed, [0.6, 0.8j]), np.reshape(matrix, (2, 2)) @ [0.6, 0.8j], atol=1e-12
        )


@pytest.mark.parametrize("name", gates.FIXED)
def test_named_gates_keep_their_names(name):
    assert statements(Routine("one", 1, [Single(0, gates.times_phase(gates.FIXED[name], 1j))])) == [
        f"{name} q[0];"
    ]


def test_a_product_of_two_gates_takes_at_most_two():
    choices = [*gates.FIXED.values(), *(r(angle) for r in gates.ROTATIONS.values() for angle in (0.3, -2.9))]
    for later in choices:
        for earlier in choices:
            assert len(statements(Routine("one", 1, [Single(0, gates.product(later, earlier))]))) <= 2


def test_only_what_repeats_is_defined_and_only_on_the_qubits_it_touches():
    twice = Routine("twice", 4, [CX(3, 1)])
    once = Routine("once", 4, [Invoke(twice, (3, 2, 1, 0)), Invoke(twice, (0, 1, 2, 3))])
    nothing = Routine("nothing", 1, [Single(0, gates.times_phase(gates.IDENTITY, 1j))])
    placed = place(Routine("top", 4, [Invoke(once, (0, 1, 2, 3)), Invoke(nothing, (2,), 5)]), GENERIC)
    assert placed.text(["Read me."]) == (
        'OPENQASM 3.0;\n// Read me.\ninclude "stdgates.inc";\n'
        "gate twice_1 a0, a1 {\n  cx a1, a0;\n}\n"
        "qubit[4] q;\nbit[4] c;\ntwice_1 q[2], q[0];\ntwice_1 q[1], q[3];\n"
        + "".join(f"c[{k}] = measure q[{k}];\n" for k in range(4))
    )
    assert placed.phase == pytest.approx(math.pi / 2)


@pytest.mark.parametrize("times", [0, 1, 2, 3, 6, 13])
def test_repetition_doubles(times, amplitudes):
    step = Routine("step", 2, [Single(0, gates.ry(0.3)), CX(0, 1), Single(1, gates.p(0.7))], 0.1)
    routine = repeated(step, times)
    placed = place(routine, GENERIC)
    assert np.allclose(amplitudes(placed), unitary(routine)[:, 0])
    for name in re.findall(r"gate (\w+)", placed.text()):
        assert placed.text().count(f"{name} ") > 2


def test_a_trillion_repetitions_are_counted_exactly_and_keep_their_phase():
    step = Routine("step", 3, [Single(0, gates.rz(0.3)), CX(0, 1), Single(1, gates.T), CX(1, 2)], math.pi)
    times = 10**12 + 1
    placed = place(repeated(repeated(step, times), times), GENERIC)
    total = times**2
    assert placed.resources == {
        "qubits": 3,
        "gates": 4 * total,
        "two_qubit_gates": 2 * total,
        "depth": 3 * total + 1,
    }
    assert abs(placed.phase) == pytest.approx(math.pi, abs=1e-12)
    assert len(placed.text()) < 20_000
    with pytest.raises(LimitError, match=r"4e\+24 gates"):
        placed.text(flat=True)


def test_a_tiny_rotation_survives_when_it_is_repeated():
    placed = place(repeated(Routine("step", 1, [Single(0, gates.ry(1e-13))]), 10**12), GENERIC)
    assert Fraction(re.search(r"ry\((.*)\)", placed.text())[1]) * 10**12 == pytest.approx(0.1)


@pytest.mark.parametrize("times", [1, 37, 300])
def test_depth_where_separate_parts_advance_at_different_rates(times):
    rng = np.random.default_rng(times)
    parts = [Routine("part", 3, [CX(*rng.permutation(3)[:2].tolist()) for _ in range(5)]) for _ in range(4)]
    calls = [Invoke(parts[rng.integers(4)], tuple(rng.permutation(4)[:3].tolist())) for _ in range(times)]
    step = Routine("step", 7, [*calls, CX(4, 5), Single(6, gates.H)])
    placed = place(repeated(step, 9), GENERIC)
    flat = qasm3.loads_experimental(placed.text(flat=True, measure=False))
    assert placed.resources["depth"] == flat.depth()


def test_depth_of_a_wide_routine():
    width, times = 2000, 10**12
    layers = [CX(k, k + 1) for start in (0, 1) for k in range(start, width - 2, 2)]
    step = Routine("step", width, [*layers, *[Single(width - 1, gates.H)] * 3])
    assert place(repeated(step, times), GENERIC).resources["depth"] == 3 * times


def test_names_are_safe_and_distinct():
    names = ["x", "x", "x_1", "gate", "", "2", "é ;}", "Q", "q", "a0", "pi"]
    calls = [Invoke(Routine(name, 1, [Single(0, gates.ry(k + 1))]), (0,), 2) for k, name in enumerate(names)]
    routine = Routine("top", 1, calls)
    placed = place(routine, GENERIC)
    found = Operator(qasm3.loads(placed.text(measure=False))).data
    assert np.allclose(np.exp(1j * placed.phase) * found, unitary(routine))


def test_comments_cannot_break_out():
    comments = [f"file{end}x q[0];" for end in "\n\r\x0b\x0c\x85\u2028\0"] + ["größe \udc80 */"]
    text = place(Routine("top", 1, []), GENERIC).text(comments, measure=False)
    assert text.isascii()
    assert sum(line.startswith("//") for line in text.splitlines()) == len(comments)
    assert qasm3.loads(text).size() == 0
