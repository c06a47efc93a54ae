import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Statevector
from scipy.linalg import block_diag, fractional_matrix_power

from qlc.interpreter import ENGINES, final_state, read, simulate
from support.qasm_programs import HEADER, assert_close, gate, qiskit_state


def matrix_of(statements, width, definitions=""):
    """With q[0] most significant."""
    program = read(f"{HEADER}{definitions} qubit[{width}] q; {statements}")
    qubits = list(reversed(range(width)))
    return np.array(
        [final_state(program, initial=(qubits, column)).over(qubits) for column in np.eye(2**width)]
    ).T


def value_of(expression, before=""):
    """A classical value, seen through a rotation."""
    state = simulate(f"{HEADER}qubit q; {before} ry(float({expression}) / 100) q;").state.real
    return 200 * math.atan2(state[1], state[0])


def test_u_has_the_phase_of_the_specification():
    theta, phi, lam = 0.3, -1.1, 2.5
    turn = np.exp(1j * theta)
    expected = [
        [1 + turn, -1j * np.exp(1j * lam) * (1 - turn)],
        [1j * np.exp(1j * phi) * (1 - turn), np.exp(1j * (phi + lam)) * (1 + turn)],
    ]
    assert_close(matrix_of(f"U({theta}, {phi}, {lam}) q[0];", 1), np.array(expected) / 2)


@pytest.mark.parametrize(
    ("call", "definition"),
    [
        ("x q[0];", "U(pi, 0, pi) q[0]; gphase(-pi/2);"),
        ("h q[0];", "U(pi/2, 0, pi) q[0]; gphase(-pi/4);"),
        ("sx q[0];", "pow(0.5) @ x q[0];"),
        ("tdg q[0];", "inv @ pow(0.5) @ s q[0];"),
        ("p(0.4) q[0];", "ctrl @ gphase(0.4) q[0];"),
        ("u3(1, 2, 3) q[0];", "gphase(-3.0); U(1, 2, 3) q[0];"),
        ("u2(2, 3) q[0];", "gphase(-(5 + pi/2)/2); U(pi/2, 2, 3) q[0];"),
        ("cu(1, 2, 3, 4) q[0], q[1];", "p(3.5) q[0]; ctrl @ U(1, 2, 3) q[0], q[1];"),
    ],
)
def test_standard_gates_match_their_definitions(call, definition):
    assert_close(matrix_of(call, 2), matrix_of(definition, 2))


OWN = "gate g(zeta, alpha) a, b { rx(zeta) a; cx a, b; gphase(alpha); ry(zeta / 2) b; }"


def own_matrix():
    circuit = QuantumCircuit(2, global_phase=0.2)
    circuit.rx(0.9, 1)
    circuit.cx(1, 0)
    circuit.ry(0.45, 0)
    return np.array([Statevector(column).evolve(circuit).data for column in np.eye(4)]).T


@pytest.mark.parametrize(
    ("modifiers", "width", "expected"),
    [
        ("", 2, lambda m: m),
        ("inv @", 2, np.linalg.inv),
        ("pow(0) @", 2, lambda m: np.eye(4)),
        ("pow(-5) @", 2, lambda m: np.linalg.matrix_power(m, -5)),
        ("pow(100003) @", 2, lambda m: np.linalg.matrix_power(m, 100003)),
        ("pow(0.3) @", 2, lambda m: fractional_matrix_power(m, 0.3)),
        ("pow(0.5) @ pow(2) @", 2, lambda m: fractional_matrix_power(m @ m, 0.5)),
        ("ctrl @", 3, lambda m: block_diag(np.eye(4), m)),
        ("negctrl @ inv @", 3, lambda m: block_diag(np.linalg.inv(m), np.eye(4))),
        ("ctrl @ pow(2) @ negctrl @", 4, lambda m: block_diag(np.eye(8), m @ m, np.eye(4))),
        ("inv @ ctrl(2) @", 4, lambda m: block_diag(np.eye(12), np.linalg.inv(m))),
    ],
)
def test_modifiers_on_a_definition(modifiers, width, expected):
    operands = ", ".join(f"q[{index}]" for index in range(width))
    assert_close(matrix_of(f"{modifiers} g(0.9, 0.2) {operands};", width, OWN), expected(own_matrix()), 1e-9)


@pytest.mark.parametrize("controls", [11, 13, 30])
@pytest.mark.parametrize("spoiled", [None, 0, 10])
def test_very_many_controls(controls, spoiled):
    flips = "".join(f"x q[{at}];" for at in range(1, controls) if at != spoiled) + (
        "x q[0];" * (spoiled == 0)
    )
    operands = ", ".join(f"q[{at}]" for at in range(controls + 1))
    call = f"negctrl @ ctrl({controls - 1}) @ u(1, 2, 3) {operands};"
    state = simulate(f"qubit[{controls + 1}] q; {flips} {call} {flips}").final
    indices, amplitudes = state.postselect([controls])
    found = np.zeros(2, complex)
    found[indices] = amplitudes
    assert_close(found, UGate(1, 2, 3).to_matrix()[:, 0] if spoiled is None else [1, 0])


@pytest.mark.parametrize(
    ("statements", "gates"),
    [
        ("h q[0:1]; cx q[0:1], q[2:3];", "h 0, h 1, cx 0 2, cx 1 3"),
        ("h q[-1]; cx q[3], q[{0, 2}];", "h 3, cx 3 0, cx 3 2"),
        ("h q[:1]; cx q[0:1], q[3:-1:2];", "h 0, h 1, cx 0 3, cx 1 2"),
        ("let r = q[2:] ++ q[0]; h r[1]; cx r[1], r[2];", "h 3, cx 3 0"),
        ("h q[0]; for int i in [0:2] { cx q[i], q[i + 1]; }", "h 0, cx 0 1, cx 1 2, cx 2 3"),
        ("for int i in [3:-2:0] h q[i]; for uint i in {2} t q[i + 1];", "h 3, h 1, t 3"),
        ("for int i in [0:3] { if (i == 1) continue; if (i > 2) break; x q[i]; }", "x 0, x 2"),
        ("int k = 0; while (k < 2) { h q[k]; k += 1; }", "h 0, h 1"),
        ("h q[0]; for int i in [1:8000001] { t q[0]; }", "h 0, t 0"),
        ("def f(qubit[2] r, int n) { h r[n]; cx r[n], r[1 - n]; } f(q[2:3], 1);", "h 3, cx 3 2"),
        ("switch (2) { case 0, 1 { x q[0]; } case 2 { x q[1]; } default { x q[2]; } }", "x 1"),
        ("gate g a { for int i in [0:2] { t a; } } h q[0]; g q[0];", "h 0, t 0, s 0"),
        ("h q[0]; end; h q[1];", "h 0"),
        ("int n = 1; if (true) { int n = 2; x q[n]; } h q[n];", "x 2, h 1"),
        ("gate v a { sx a; } gate sx a { v a; v a; } sx q[0:0];", "x 0"),
    ],
)
def test_statements_come_to_the_right_gates(statements, gates):
    expected = qiskit_state(4, [gate(*step.split()) for step in gates.split(", ")])
    assert_close(simulate(f"{HEADER}qubit[4] q; {statements}").state, expected, 1e-8)


@pytest.mark.parametrize(
    ("before", "expression", "expected"),
    [
        ("", "7 / 2 + 7.0 / 2", 6.5),
        ("", "-7 % 4 + 2 ** 3 ** 2 / 128", 1),
        ("", "arccos(cos(1.5)) + sqrt(4) + log(euler) + tau / π", 6.5),
        ("uint[4] u = 15; u += 3;", "u", 2),
        ("int[4] s = 7; s += 1;", "s", -8),
        ("uint[4] u = 5;", "~u + (u << 2) + popcount(u)", 16),
        ('bit[4] b = "0011"; b[3] = 1;', "uint[4](rotl(b, 1))", 7),
        ('bit[4] b = "1110";', "int[4](b)", -2),
        ("angle[4] a = 3 * pi / 2; a += a;", "a", math.pi),
        ("angle[2] a = 1.5;", "a", math.pi / 2),
        ("complex z = 1 + 2im;", "imag(z * z)", 4),
        ("array[int, 2, 2] a = {{1, 2}, {3, 4}}; a[1, 0] *= 5;", "a[1][0] + sizeof(a, 1)", 17),
        ("array[int, 2] a; def f(mutable array[int, #dim = 1] b) { b[1] = 9; } f(a);", "a[1]", 9),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(5)", 120),
        ("const int n = 3; def f() -> int { return n; }", "f() > 2 && !false", 1),
    ],
)
def test_classical_values(before, expression, expected):
    assert value_of(expression, before) == pytest.approx(expected)


def assert_frequencies(counts, probabilities):
    shots = sum(counts.values())
    assert set(counts) == set(probabilities)
    for bits, probability in probabilities.items():
        assert abs(counts[bits] / shots - probability) <= 5 * math.sqrt(
            probability * (1 - probability) / shots
        )


TELEPORT = f"""{HEADER}qubit[3] q; bit[2] m; bit[1] c;
ry(1.0) q[0]; h q[1]; cx q[1], q[2]; cx q[0], q[1]; h q[0]; m[0] = measure q[0]; m[1] = measure q[1];
if (m[1]) {{ x q[2]; }} if (m[0]) {{ z q[2]; }} ry(-1.0) q[2]; c[0] = measure q[2];"""


@pytest.mark.parametrize("options", [{"engine": engine} for engine in ENGINES] + [{"backend": "aer"}])
@pytest.mark.parametrize(
    ("text", "probabilities"),
    [
        (TELEPORT, dict.fromkeys(["000", "001", "010", "011"], 0.25)),
        ("qubit[2] q; bit[2] c; h q[0]; cx q[0], q[1]; reset q[0]; c = measure q;", {"00": 0.5, "10": 0.5}),
        ("qubit q; bit[2] c; x q; c[0] = measure q; h q; c[1] = measure q;", {"01": 0.5, "11": 0.5}),
        ("qubit[2] q; bit c; x q[1]; h q[0]; c = measure q[0]; c = measure q[1];", {"1": 1}),
        ("qubit[3] q; x q[0]; ry(pi/3) q[2];", {"001": 0.75, "101": 0.25}),
        (
            'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2];'
            "h q[0]; measure q[0] -> c[0]; if (c == 1) x q[1]; measure q[1] -> c[1];",
            {"00": 0.5, "11": 0.5},
        ),
    ],
)
def test_counts_honour_measurement_reset_and_if(text, probabilities, options):
    assert_frequencies(simulate(text, shots=4000, seed=1, **options).counts, probabilities)


def test_repeat_until_success():
    text = """qubit q; bit[2] tries; bit c = 1; uint n = 0;
    def toss(qubit a) -> bit { reset a; h a; return measure a; }
    while (c && n < 3) { c = toss(q); n += 1; } tries = bit[2](n);"""
    assert_frequencies(
        simulate(text, shots=4000, seed=2).counts, {"001": 0.5, "010": 0.25, "011": 0.125, "111": 0.125}
    )


def test_a_seed_fixes_the_counts():
    runs = [simulate(TELEPORT, shots=500, seed=seed).counts for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize(("overwrite", "expected"), [("c[0] = 0;", "10"), ('c = "01";', "01")])
def test_a_measured_bit_can_be_overwritten(overwrite, expected):
    text = f'include "stdgates.inc"; qubit[2] q; bit[2] c; x q; c = measure q; {overwrite}'
    assert simulate(text, shots=5).counts == {expected: 5}
