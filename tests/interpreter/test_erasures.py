"""Programs that erase by measurement: one run stands for every outcome, or else qlc says that it does not."""

import math

import numpy as np
import pytest

from qlc.interpreter import final_state, read, simulate
from qlc.interpreter.erasures import Unproved, run_erasing
from qlc.interpreter.listed import initial_state
from qlc.model.diagnostics import QlcError

OPENING = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def erased(qubit, *fixes):
    return f"h q[{qubit}]; m = measure q[{qubit}]; if (m) {{ {' '.join(fixes)} x q[{qubit}]; }}\n"


def program(width, body):
    return f"{OPENING}qubit[{width}] q; bit m;\n{body}"


def phased_and(fix="cz q[0], q[1];"):
    return f"h q[0]; h q[1]; ccx q[0], q[1], q[2]; t q[2];\n{erased(2, fix)}"


def run(text):
    read_text = read(text)
    return run_erasing(read_text, initial_state(read_text.qubits, None))


def test_one_run_gives_what_each_outcome_does():
    text, expected = program(3, phased_and()), np.array([1, 1, 1, np.exp(0.25j * np.pi), 0, 0, 0, 0]) / 2
    assert np.allclose(run(text).vector(), expected)
    for seed in range(4):
        assert np.allclose(simulate(text, engine="dense", seed=seed).state, expected)
    assert set(simulate(text, shots=100, seed=0).counts) == {"0", "1"}


@pytest.mark.parametrize("fix", ["", "z q[0];", "cz q[0], q[1]; z q[1];"])
def test_an_outcome_that_matters_is_named_and_can_still_be_sampled(fix):
    text = program(3, phased_and(fix))
    with pytest.raises(QlcError, match="the outcome of measuring qubit 2 changes the state"):
        final_state(read(text))
    states = [simulate(text, seed=seed).state for seed in range(6)]
    assert any(abs(np.vdot(states[0], other)) < 0.9 for other in states)


def test_a_certain_outcome_need_not_be_an_erasure():
    assert np.allclose(final_state(read(program(2, "h q[1];" + erased(1)))).vector(), [1, 0, 0, 0])


def test_subroutines_on_hundreds_of_qubits():
    width, pairs = 400, [(k - 1 if k > 2 else 0, 1, k) for k in range(2, 400)]
    body = "".join(f"ccx q[{a}], q[{b}], q[{k}];\n" for a, b, k in pairs) + "s q[399];\n"
    body += "".join(erased(k, f"cz q[{a}], q[{b}];") for a, b, k in reversed(pairs))
    text = f"{OPENING}def ladder(qubit[{width}] q) {{ bit m;\n{body}}}\nqubit[{width}] r;\n"
    state = final_state(read(text + "h r[0]; h r[1]; ladder(r); ladder(r); ladder(r);"))
    indices, amplitudes = state.postselect([0, 1])
    assert np.allclose(amplitudes, [0.5, 0.5, 0.5, -0.5j]) and list(indices) == [0, 1, 2, 3]


def test_subroutines_that_erase_nothing_repeat_as_cheaply_as_definitions():
    text = OPENING + "def r0(qubit[1] q) { rx(1e-9) q[0]; }\n"
    text += "".join(f"def r{k + 1}(qubit[1] q) {{ r{k}(q); r{k}(q); }}\n" for k in range(30))
    state = final_state(read(text + "qubit[1] q; r30(q);")).vector()
    assert state[0] == pytest.approx(math.cos(2**29 * 1e-9), abs=1e-5)


def test_an_outcome_that_is_read_again_is_no_erasure():
    text = program(3, phased_and() + "if (m) { x q[2]; } bit c; c = measure q[2];")
    assert set(simulate(text, shots=100, seed=0).counts) == {"00", "11"}


GRADIENT = f"h q[3]; rz({-math.pi / 4}) q[3]; h q[4]; sdg q[4];\n"
# Adds q[0] + 2 q[1] to q[3] + 2 q[4], with the carry on q[2] and the overflow as a sign.
ADDER = [
    "ccx q[0], q[3], q[2];",
    "cz q[1], q[4];",
    "cz q[2], q[1];",
    "cz q[2], q[4];",
    "cx q[1], q[4];",
    "cx q[2], q[4];",
    erased(2, "cz q[0], q[3];"),
    "cx q[0], q[3];",
]


def added(steps, gradient=GRADIENT, start="h q[0]; h q[1];"):
    return program(5, f"{gradient} {start} {' '.join(steps)} reset q[3]; reset q[4];")


def test_a_gradient_turns_an_addition_into_a_phase():
    state = run(added(ADDER))
    assert len(state.values) == 4
    assert np.allclose(state.vector()[:4], np.exp(1j * np.pi * (np.arange(4) / 4 + 1 / 8)) / 2)
    for seed in range(3):
        one_shot = simulate(added(ADDER), engine="dense", seed=seed).state
        assert abs(np.vdot(one_shot, state.vector())) == pytest.approx(1)


@pytest.mark.parametrize("missing", [0, 1, 2, 3, 4, 5, 7])
def test_an_adder_with_a_gate_missing_is_not_taken_for_one(missing):
    text = added(ADDER[:missing] + ADDER[missing + 1 :])
    with pytest.raises(Unproved):
        run(text)
    with pytest.raises(QlcError, match="no single final state"):
        final_state(read(text))


def test_neither_is_a_wrong_gradient_or_a_carry_that_is_not_zero():
    with pytest.raises(Unproved, match="does not start as part of a phase gradient"):
        run(added(ADDER, GRADIENT.replace("sdg", "s")))
    with pytest.raises(Unproved, match="qubit 2 is not 0"):
        run(added(ADDER, start="h q[2];"))
