import json
import re
import sys
from itertools import pairwise

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from qlc.interpreter import simulate
from qlc.ir import gates
from qlc.ir.lowering import lower
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.model.diagnostics import QlcError
from qlc.targets import Device, load_device, place
from support.circuits import run
from support.random_circuits import random_block

GENERIC = load_device("generic")
HEAVY_HEX = list(CouplingMap.from_heavy_hex(3, bidirectional=False).get_edges())
RING = [(k, (k + 1) % 7) for k in range(7)]
TRIANGLE = Routine("top", 3, [CX(0, 1), CX(1, 2), CX(2, 0)])


def pairs_used(placed):
    found = re.findall(r"^cx q\[(\d+)\], q\[(\d+)\];", placed.text(flat=True), re.MULTILINE)
    return {frozenset(map(int, pair)) for pair in found}


@pytest.mark.parametrize(
    ("coupling", "pairs"),
    [
        ("line", list(pairwise(range(6)))),
        ("grid", [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)]),
        (RING, RING),
        (np.array(HEAVY_HEX), HEAVY_HEX),
    ],
    ids=["line", "grid", "ring", "heavy-hex"],
)
@pytest.mark.parametrize("inputs", [0, 2, 6])
def test_routing_keeps_the_meaning_on_coupled_pairs(coupling, pairs, inputs, random_routine, amplitudes):
    routine = random_routine(inputs, width=6)
    placed = place(routine, GENERIC, coupling=coupling, fixed=range(inputs))
    state = np.random.default_rng(0).normal(size=2**inputs)
    assert np.allclose(amplitudes(placed, state), run(routine, state), atol=1e-9)
    assert pairs_used(placed) <= set(map(frozenset, pairs))


@pytest.mark.parametrize("seed", range(12))
def test_nested_blocks(seed, amplitudes):
    rng = np.random.default_rng(seed)
    block, matrix = random_block(rng, 4, length=6)
    placed = place(lower(block), GENERIC, coupling="line", fixed=range(4))
    state = rng.normal(size=16)
    assert np.allclose(amplitudes(placed, state)[:16], matrix @ state, atol=1e-9)


def test_a_repeated_block_is_routed_once_and_mirrored():
    rng = np.random.default_rng(0)
    steps = []
    for _ in range(40):
        a, b = rng.choice(6, 2, replace=False).tolist()
        steps += (Single(b, gates.ry(rng.normal())), CX(a, b))
    query, qubits = Routine("query", 6, steps), tuple(range(6))

    def solver(queries):
        calls = [
            (Invoke(query, qubits, inverse=k % 2 == 1), Single(0, gates.rz(k + 1))) for k in range(queries)
        ]
        return place(Routine("top", 6, [step for pair in calls for step in pair]), GENERIC, coupling="line")

    placed = solver(100)
    bodies = re.findall(r"gate (\w+) .*\{\n([^}]*)\}", placed.text())
    assert [name for name, _ in bodies] == ["query_1", "query_inverse_1"]
    forwards, backwards = (re.findall("cx .*", body) for _, body in bodies)
    assert forwards == backwards[::-1]
    assert placed.resources["two_qubit_gates"] == 100 * len(forwards)
    assert placed.text() == solver(100).text()


def test_a_circuit_that_fits_the_map_gets_no_swaps():
    order = np.random.default_rng(0).permutation(9).tolist()
    routine = Routine("top", 10, [CX(a, b) for a, b in pairwise(order)] * 3)
    assert place(routine, GENERIC, coupling=HEAVY_HEX).resources["two_qubit_gates"] == 24


def test_a_swap_shares_a_cx_with_its_neighbour():
    assert place(TRIANGLE, GENERIC, coupling="line").resources["two_qubit_gates"] == 4


def test_bits_are_in_logical_order_whatever_the_routing(tmp_path):
    path = tmp_path / "pairs.json"
    path.write_text(json.dumps([[9, 4], [4, 7], [7, 2]]))
    steps = [
        Single(0, gates.X),
        CX(0, 1),
        CX(0, 2),
        CX(0, 3),
        CX(1, 3),
        CX(2, 3),
        CX(3, 2),
        CX(1, 2),
        CX(0, 2),
    ]
    placed = place(Routine("top", 4, steps), load_device("ibm-heron"), coupling=path)
    assert sorted(placed.layout) == [2, 4, 7, 9]
    assert simulate(placed.text(), shots=3).counts == {"1011": 3}


@pytest.mark.parametrize("coupling", ["line", "grid", [(5, 6)]])
def test_one_qubit_needs_no_pairs(coupling, amplitudes):
    placed = place(Routine("top", 1, [Single(0, gates.Y)]), GENERIC, coupling=coupling)
    assert np.allclose(amplitudes(placed), [0, 1j])


def test_a_coupling_narrows_a_devices_own_and_takes_its_directions():
    device = Device("mine", "ibm", ("rz", "sx", "ecr"), directed=True, coupling=((1, 0), (1, 2), (3, 2)))
    text = place(TRIANGLE, device, coupling=[(2, 1), (2, 3)]).text()
    assert set(re.findall(r"^ecr (.*);", text, re.MULTILINE)) == {"$1, $2", "$3, $2"}
    with pytest.raises(QlcError, match="does not couple qubits 0 and 2"):
        place(TRIANGLE, device, coupling=[(0, 2), (2, 3)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[0, 1]]", "needs 3 qubits, but the coupling map has 2"),
        ("[[0, 1], [1, 2], [5, 6]]", "disconnected: no path joins qubits 0 and 5"),
        ("[[0, 1], [1, 1]]", "joins qubit 1 to itself"),
        ("[[0, 1], [1, 2, 3]]", "entry 1 of the coupling map"),
        ("[[0, -1]]", "entry 0"),
        ("[[0, 1.0]]", "entry 0"),
        ("[[0, true]]", "entry 0"),
        ("[[0, 1], [1, 200]]", "has qubit 200, but `ibm-heron` has not"),
        ("[]", "no pairs"),
        ('{"0": [1]}', "not a list"),
        ("[[0, 1],\n oops]", r"(?s)not JSON.*pairs.json:2:2"),
        ("[" * 100_000, "nests too deeply"),
        (b"\xff\xfe[", "not valid utf-16"),
        (None, "cannot read the coupling file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_coupling_files(content, message, tmp_path):
    path = tmp_path / "pairs.json"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(QlcError, match=message):
        place(TRIANGLE, load_device("ibm-heron"), coupling=str(path))


def test_a_circuit_wider_than_the_device():
    with pytest.raises(QlcError, match="needs 26 qubits, but `ionq-aria` has 25"):
        place(Routine("top", 26, []), load_device("ionq-aria"))


def test_the_missing_extra_is_named(monkeypatch):
    for name in ("qlc.targets.routing.search", "qlc.targets.routing.planning", "qlc.targets.routing.sabre"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setitem(sys.modules, "rustworkx", None)
    with pytest.raises(QlcError, match=r"\[qiskit\]"):
        place(TRIANGLE, GENERIC, coupling="line")
