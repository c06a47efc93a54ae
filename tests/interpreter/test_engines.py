import subprocess
import sys

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qlc.interpreter import ENGINES, final_state, read, simulate
from qlc.interpreter.engines import dense, listing, sparse
from qlc.model.diagnostics.progress import listening
from support.qasm_programs import (
    assert_close,
    gate,
    increment,
    margolus,
    qiskit_circuit,
    qiskit_state,
    random_gates,
    text_of,
    toffoli,
)

every_engine = pytest.mark.parametrize("engine", [name for name in ENGINES if name != "tensor"])


@pytest.fixture(params=["numpy", "compiled"])
def kernels(request, monkeypatch):
    for module in (listing, dense, sparse):
        monkeypatch.setattr(module, "worth_compiling", lambda cost: request.param == "compiled")


def check(engine, *program):
    assert_close(simulate(text_of(*program), engine=engine).state, qiskit_state(*program))


def doubled(name, width, levels):
    call = {level: gate(f"{name}{level}", *range(width)) for level in range(levels)}
    return {f"{name}{level + 1}": (width, [call[level]] * 2) for level in range(levels)}


@every_engine
@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_agree_with_qiskit(kernels, engine, seed):
    rng = np.random.default_rng(seed)
    width = 1 + seed % 8
    check(engine, width, random_gates(rng, range(width), 80))


@every_engine
@pytest.mark.parametrize("seed", range(8))
def test_clifford_t_circuits_whose_amplitudes_cancel(kernels, engine, seed):
    rng = np.random.default_rng(seed)
    check(engine, 5, random_gates(rng, range(5), 150, ["h", "t", "tdg", "s", "x", "cx", "cz", "ccx", "swap"]))


@pytest.mark.parametrize("width", [13, 15, 17])
def test_wide_random_circuits(kernels, width):
    check("dense", width, random_gates(np.random.default_rng(width), range(width), 150))


def random_hierarchy(rng, live, work):
    """Definitions that borrow work qubits, return most of them, and call each other on shuffled operands."""
    width = live + work
    definitions = {}
    for index in range(4):
        body = []
        for _ in range(3):
            a, b, c, d = rng.choice(live, 4, replace=False)
            w, v = live + rng.choice(work, 2, replace=False)
            conjunction = [margolus, toffoli][rng.integers(2)]
            first, second = conjunction(a, b, w), conjunction(w, c, v)
            middle = [gate(str(rng.choice(["cry", "crz", "cp", "crx"])), v, d, angles=[rng.normal()])]
            body += random_gates(rng, range(live), 2) + first + second + middle + second
            body += first if rng.random() < 0.95 else []
            if index and rng.random() < 0.5:
                operands = [*rng.permutation(live), *live + rng.permutation(work)]
                body += [gate(f"g{rng.integers(index)}", *operands)] * int(rng.integers(1, 3))
        definitions[f"g{index}"] = (width, body)
    calls = [gate(f"g{index}", *range(width)) for index in rng.integers(4, size=3)]
    return width, random_gates(rng, range(live), 8) + calls, definitions


@every_engine
@pytest.mark.parametrize("seed", range(6))
def test_random_definitions_with_work_qubits(kernels, engine, seed):
    check(engine, *random_hierarchy(np.random.default_rng(seed), 4 + seed % 2, 2 + seed % 3))


@pytest.mark.parametrize("calls", [1, 3, 40])
def test_a_query_in_every_form(kernels, calls):
    rng = np.random.default_rng(calls)
    body = [gate("ry", 4, angles=[0.7]), *increment(4, range(4), [6, 7, 8]), gate("cry", 0, 5, angles=[0.3])]
    gates = [gate("h", 1)]
    for angle in rng.normal(size=calls):
        gates += [gate("query", *range(9)), gate("rz", 4, angles=[angle])]
    check("dense", 9, gates, {"query": (9, body)})


def test_a_definition_inside_a_wide_state(kernels):
    rng = np.random.default_rng(0)
    body = [*margolus(0, 1, 3), gate("cry", 3, 2, angles=[0.4]), *margolus(0, 1, 3), gate("h", 0)]
    definitions = {"step0": (4, body), "wide0": (7, random_gates(rng, range(7), 25))}
    definitions |= doubled("step", 4, 2) | doubled("wide", 7, 2)
    gates = [gate("ry", qubit, angles=[rng.normal()]) for qubit in range(16)]
    gates += [gate("step2", 9, 2, 14, 16), gate("wide2", 3, 15, 0, 8, 9, 4, 12), gate("step0", 1, 0, 5, 16)]
    check("dense", 17, gates, definitions)


@pytest.mark.parametrize("conjunction", [margolus, toffoli])
def test_a_million_repetitions_are_a_matrix_power(conjunction):
    rotation = [
        gate("cry", 4, 2, angles=[1e-3]),
        gate("crz", 3, 0, angles=[2e-3]),
        gate("crx", 3, 1, angles=[1e-3]),
    ]
    body = [*conjunction(3, 0, 4), *rotation[:1], *conjunction(3, 0, 4), *rotation[1:]]
    definitions = {"step0": (5, body)} | doubled("step", 5, 20)
    opening = [gate("h", 3), gate("h", 0)]
    state = simulate(text_of(5, [*opening, gate("step20", *range(5))], definitions)).final
    step = Operator(qiskit_circuit(5, body)).data
    assert_close(state.vector(), np.linalg.matrix_power(step, 2**20) @ qiskit_state(5, opening), 1e-8)
    assert 4 not in state.held


def test_a_leak_into_a_work_qubit_is_kept_however_rare_or_small():
    ladder = [margolus(0, 1, 6), *[margolus(5 + at, 1 + at, 6 + at) for at in range(1, 4)]]
    compute, uncompute = sum(ladder, []), sum(reversed(ladder), [])  # noqa: RUF017
    body = [*compute, gate("cry", 9, 10, angles=[1e-8]), *uncompute]
    program = (11, [gate("h", qubit) for qubit in range(5)] + [gate("g", *range(11))] * 5, {"g": (11, body)})
    state = simulate(text_of(*program), engine="dense").final
    assert_close(state.vector(), qiskit_state(*program), 1e-14)
    assert state.probability({10: 1}) == pytest.approx((5e-8 / 2) ** 2 / 32)


@every_engine
def test_a_long_multiplexed_rotation(kernels, engine):
    rng = np.random.default_rng(0)
    gates = [gate("h", qubit) for qubit in range(7)]
    for index in range(1, 129):
        gates += [
            gate("ry", 7, angles=[rng.normal()]),
            gate("cx", min((index & -index).bit_length() - 1, 6), 7),
        ]
    check(engine, 8, gates)


@pytest.mark.parametrize("conjunction", [margolus, toffoli])
def test_keys_wider_than_a_machine_word(conjunction):
    size = 70
    body = [gate("h", size), *increment(size, range(size), range(size + 1, 2 * size), conjunction)]
    gates = [gate("x", qubit) for qubit in range(size - 1)] + [gate("walk", *range(2 * size))] * 3
    state = final_state(read(text_of(2 * size, gates, {"walk": (2 * size, body)})))
    indices, amplitudes = state.postselect(range(size + 1))
    start, coin = 2 ** (size - 1) - 1, 2**size
    expected = {start: 1, start + 1: 2, start + 2: -1, coin + start + 1: 1, coin + start + 3: 1}
    assert indices.tolist() == list(expected)
    assert_close(amplitudes, np.array(list(expected.values())) / 8**0.5)


@pytest.mark.parametrize("size", [4, 40])
def test_the_sparse_engine_squares_the_columns_that_are_reached(size):
    """Two basis states take turns, a billion times, in a register with a clean ladder."""
    register, coin, work = range(size), size, range(size + 1, 2 * size)
    there, flips = increment(coin, register, work), [gate("cx", coin, qubit) for qubit in register]
    body = [*flips, *there, *flips, gate("ry", coin, angles=[2**-30]), *there]
    definitions = {"step0": (2 * size, body)} | doubled("step", 2 * size, 30)
    gates = [gate("x", qubit) for qubit in range(size - 1)] + [gate("step30", *range(2 * size))]
    state = final_state(read(text_of(2 * size, gates, definitions)), engine="sparse")
    indices, amplitudes = state.postselect(range(size + 1))
    assert indices.tolist() == [2 ** (size - 1) - 1, 2**size + 2 ** (size - 1)]
    assert_close(amplitudes, [np.cos(0.5), np.sin(0.5)], 1e-5)


@pytest.mark.parametrize("entries", [8, 1 << 21])
@pytest.mark.parametrize("seed", range(4))
def test_remembered_columns_and_giving_them_up(kernels, monkeypatch, entries, seed):
    monkeypatch.setattr(listing, "worth_compiling", lambda cost: False)
    for name, value in {"_LEARNT_CALLS": 1, "_LEARNT_GATES": 1, "_LEARNT_ENTRIES": entries}.items():
        monkeypatch.setattr(sparse, name, value)
    check("sparse", *random_hierarchy(np.random.default_rng(seed), 5, 2))


def test_a_dense_register_with_a_clean_ladder_holds_only_the_register():
    size = 16
    vector = np.random.default_rng(0).normal(size=2**size)
    body = [gate("h", size), *increment(size, range(size), range(size + 1, 2 * size)), gate("h", size)]
    program = read(text_of(2 * size, [gate("mean", *range(2 * size))], {"mean": (2 * size, body)}))
    state = final_state(program, initial=(range(size), vector), engine="dense")
    assert len(state.held) == size + 1
    assert_close(state.postselect(range(size))[1], (vector + np.roll(vector, 1)) / 2)


def test_long_runs_report_progress_and_can_be_interrupted():
    text = text_of(20, random_gates(np.random.default_rng(0), range(20), 600))

    def interrupt(activity, fraction):
        if activity == "simulating" and 0 < fraction < 1:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        simulate(text, engine="dense")


def test_small_programs_load_neither_numba_nor_the_general_parser():
    script = (
        "import sys, qlc.interpreter as i; i.simulate('qubit[2] q; h q[0]; cx q[0], q[1];').state;"
        "print(*{'numba', 'openqasm3', 'scipy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "\n"
    )
