"""The tensor engine against the dense one, and on states that only it can hold."""

from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc import QlcError
from qlc.interpreter import ENGINES, Approximation, final_state, read, simulate
from qlc.interpreter.engines.tensor import running
from support.qasm_programs import (
    HEADER,
    NAMES,
    assert_close,
    gate,
    increment,
    margolus,
    random_gates,
    text_of,
)

seeds = st.integers(0, 2**32)
MOSTLY_CLASSICAL = [*["x", "cx", "ccx", "cswap", "cp", "t", "cz"] * 2, "h", "cry"]


def mixed_circuit(seed, width):
    """Random gates, and stretches that compute into work qubits, turn a flag by them, and uncompute."""
    rng = np.random.default_rng(seed)
    gates = random_gates(rng, range(width - 3), 12)
    for _ in range(3):
        a, b, c = rng.permutation(width - 3)[:3]
        flag, first, second = range(width - 3, width)
        compute = [[gate("cx", a, c)], margolus(a, b, first), margolus(first, c, second)]
        turns = [
            gate(str(rng.choice(["cry", "crx", "cp"])), k, flag, angles=[rng.normal()]) for k in (c, second)
        ]
        gates += chain(*compute, turns, *compute[::-1][: rng.integers(2, 4)])
        gates += random_gates(
            rng, range(width - rng.integers(4)), 8, [NAMES, MOSTLY_CLASSICAL][rng.integers(2)]
        )
    return read(text_of(width, gates))


def nearly_product(seed, width):
    """Weak gates leave singular values of every size, so that any tolerance cuts some."""
    rng = np.random.default_rng(seed)
    gates = [gate("ry", k, angles=[rng.normal()]) for k in range(width)]
    for name, angles, qubits in random_gates(rng, range(width), 40, ["cry", "crx", "cp", "rx"]):
        gates.append(gate(name, *qubits, angles=np.array(angles) / 40))
    return read(text_of(width, gates))


def layers(width, depth):
    rng = np.random.default_rng(1)
    gates = []
    for layer in range(depth):
        gates += [gate(name, k, angles=[rng.normal()]) for k in range(width) for name in ("ry", "rz")]
        gates += [gate("cx", k, k + 1) for k in range(layer % 2, width - 1, 2)]
    return text_of(width, gates)


@given(seeds, st.integers(6, 9))
def test_without_truncation_it_agrees_with_the_dense_engine(seed, width):
    program = mixed_circuit(seed, width)
    state = final_state(program, engine="tensor")
    assert_close(state.vector(), final_state(program, engine="dense").vector(), 1e-9)
    assert state.truncation < 1e-9


@given(seeds, st.sampled_from([mixed_circuit, nearly_product]), st.sampled_from([1e-3, 0.3, 30]), st.data())
def test_the_error_of_a_postselected_branch_is_within_the_bound(seed, circuit, tolerance, data):
    program, zeros = circuit(seed, 8), data.draw(st.sets(st.integers(0, 7), max_size=3))
    kept = [qubit for qubit in range(8) if qubit not in zeros]
    state = final_state(program, engine="tensor", approximation=Approximation(tolerance, zeros))
    exact = final_state(program, engine="dense").amplitudes(kept, range(2 ** len(kept)))
    assert np.linalg.norm(state.amplitudes(kept, range(len(exact))) - exact) <= state.truncation + 1e-12


def test_a_coarse_tolerance_really_discards():
    program = nearly_product(1, 10)
    state = final_state(program, engine="tensor", approximation=Approximation(3))
    error = np.linalg.norm(state.vector() - final_state(program, engine="dense").vector())
    assert 1e-3 < error <= state.truncation < 30 * error


@pytest.mark.parametrize("widest", [1, 3000], ids=["one by one", "by spare qubits"])
@pytest.mark.parametrize("seed", range(8))
def test_gates_that_are_too_tangled_for_the_frame(monkeypatch, widest, seed):
    monkeypatch.setattr(running, "_USUAL_OPERATOR", 1)
    monkeypatch.setattr(running, "_WIDEST_PRODUCT", widest)
    program = mixed_circuit(seed, 8)
    assert_close(final_state(program, engine="tensor").vector(), final_state(program).vector(), 1e-9)


def test_it_starts_from_a_given_vector():
    program, start = mixed_circuit(5, 7), ([4, 0, 2], np.exp(1j * np.arange(8)) / 8**0.5)
    found, exact = (final_state(program, initial=start, engine=name).vector() for name in ("tensor", "dense"))
    assert_close(found, exact, 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_amplitudes_at_chosen_indices(engine):
    state = simulate(f"{HEADER}qubit[4] q; h q[0]; cx q[0], q[3]; s q[3]; x q[1];", engine=engine).final
    assert_close(state.amplitudes([3, 1, 0, 2], [7, 2, 0, 10, 2]), np.array([1j, 1, 0, 0, 1]) / 2**0.5)
    assert_close(state.amplitudes([1], np.array([1, 0])), [2**-0.5, 0])
    assert state.amplitudes([1], []).shape == (0,)
    for indices in [4], [-1], [0.5], 3:
        with pytest.raises(QlcError, match=r"index|indices"):
            state.amplitudes([0, 1], indices)


def test_an_increment_of_every_number_of_seventy_bits():
    bits, angles = 70, np.linspace(0.5, 2.5, 70)
    gates = [gate("x", bits), *(gate("ry", k, angles=[angle]) for k, angle in enumerate(angles))]
    gates += [*increment(bits, range(bits), range(bits + 1, 2 * bits)), gate("x", bits)]
    state = simulate(text_of(2 * bits, gates), engine="tensor").final
    indices = [2**70 - 2**35, 2**70 - 2**30 + 77, 2**70 - 2**40 + 2**33]
    parts = np.array([np.cos(angles / 2), np.sin(angles / 2)])
    expected = [np.prod([parts[index - 1 >> k & 1, k] for k in range(bits)]) for index in indices]
    assert_close(state.amplitudes(range(bits), indices), expected, state.truncation + 1e-15)
    assert state.probability({69: 1}) == pytest.approx(parts[1, 69] ** 2)
    assert state.probability({0: 1}) == pytest.approx(parts[0, 0] ** 2)


def test_shots_of_a_hundred_entangled_qubits():
    gates = [gate("ry", 0, angles=[1]), *(gate("cx", k, k + 1) for k in range(99)), gate("h", 50)]
    simulation = simulate(text_of(100, gates), shots=40_000, seed=1, engine="tensor")
    zeros, ones = np.cos(0.5) ** 2 / 2, np.sin(0.5) ** 2 / 2
    expected = {0: zeros, 2**50: zeros, 2**100 - 1: ones, 2**100 - 1 - 2**50: ones}
    shares = {int(bits, 2): count / 40_000 for bits, count in simulation.counts.items()}
    assert shares == pytest.approx(expected, abs=0.01)
    assert simulation.final.postselect(range(100))[0].tolist() == sorted(expected)


@pytest.mark.parametrize(
    ("variable", "value"),
    [("BOND", 8), ("TENSOR_BYTES", 20_000), ("TENSOR_WORK", 1e7), ("TENSOR_GATES", 100)],
)
def test_a_state_that_does_not_compress_is_refused_by_name(monkeypatch, variable, value):
    monkeypatch.setenv(f"QLC_MAX_{variable}", str(value))
    with pytest.raises(QlcError) as refusal:
        simulate(layers(40, 30), engine="tensor")
    assert f"QLC_MAX_{variable}" in refusal.value.hint
