"""Blocks as fault-tolerant text, held against NumPy."""

import math

import numpy as np
import pytest

from qlc.interpreter import final_state, read
from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.passes.fault_tolerant.lowering import lowered
from qlc.passes.fault_tolerant.scopes import Open, scopes
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.fourier import fourier_transform
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.permutations import pair_up
from qlc.targets import load_device
from qlc.targets.feed_forward import place_procedure
from support.circuits import run


def random_state(width):
    state = np.random.default_rng(width).normal(size=(2**width, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def assert_acts(block, expected, bits=None, limit=math.inf):
    """On `random_state`, with its phase, and leaving every other qubit at 0."""
    circuit = lowered(block, bits, limit)
    placed = place_procedure(circuit, load_device("fault-tolerant"), None)
    qubits, found = range(block.width), np.zeros(2**block.width, complex)
    state = final_state(read(placed.text(measure=False)), initial=(qubits, random_state(block.width)))
    indices, found[indices] = state.postselect(qubits)
    assert np.linalg.norm(found * np.exp(1j * placed.phase) - expected) <= placed.error + 1e-11
    assert circuit.width <= limit
    return circuit.procedure


def table(axis, selects):
    angles = np.random.default_rng(1).uniform(-7, 7, 2**selects)
    c = Builder("table", selects + 1)
    multiplex(c, axis, angles, tuple(range(1, selects + 1)), 0)
    rotations = np.array([gates.ROTATIONS["r" + axis](angle) for angle in angles]).reshape(-1, 2, 2)
    return c.block(), (rotations @ random_state(selects + 1).reshape(-1, 2, 1)).ravel()


@pytest.mark.parametrize(("axis", "selects", "bits"), [("y", 0, 8), ("z", 1, 20), ("y", 4, 12), ("z", 7, 45)])
def test_a_table_turns_by_its_rounded_angles(axis, selects, bits):
    procedure = assert_acts(*table(axis, selects), bits)
    assert 0 < procedure.error <= math.pi / 2**bits
    assert procedure.counts["rz"] == bits - 3


def test_a_table_takes_fewer_toffolis_than_qroam():
    entries, bits = 512, 20
    qroam = min(entries / k + bits * (k - 1) for k in (2, 4, 8)) + min(entries / k + k for k in (16, 32))
    assert assert_acts(*table("y", 9), bits).counts["ccx"] - (bits - 2) < 0.6 * qroam


def test_fewer_qubits_cost_more_t_gates():
    counts = [assert_acts(*table("y", 8), 12, limit).t_count for limit in (44, 50, 60, 100)]
    assert counts == sorted(set(counts), reverse=True)
    assert assert_acts(*table("y", 8), None, 9).t_count > 2 * counts[0]


def test_a_table_of_half_turns_is_exact_and_needs_no_gradient():
    block, places, signs = pair_up(np.random.default_rng(0).permutation(64).reshape(-1, 2), 6)
    procedure = assert_acts(block, (signs * random_state(6))[np.argsort(places)])
    assert (procedure.error, procedure.counts["rz"]) == (0, 0)


def test_an_increment_takes_a_toffoli_a_bit():
    c = Builder("increment", 9)
    add_constant(c, tuple(range(9)), 1)
    procedure = assert_acts(c.block(), np.roll(random_state(9), 1))
    assert (procedure.t_count, procedure.counts["measure"]) == (4 * 7, 6)


@pytest.mark.parametrize(("limit", "toffolis"), [(math.inf, 6), (9, 10)])
def test_many_controls_with_and_without_room(limit, toffolis):
    c = Builder("mark", 8)
    c.x(0, 1, ~2, 3, 4, ~5, 6, 7)
    assert assert_acts(c.block(), run(c.block(), random_state(8)), None, limit).counts["ccx"] == toffolis


def test_controlled_gates_of_every_kind():
    c = Builder("gates", 4)
    general = gates.times_phase(gates.product(gates.rx(0.3), gates.rz(1.1)), np.exp(0.4j))
    for controls in (1,), (~1,), (1, ~2), (~3, 2, 1):
        for matrix in gates.H, gates.Y, gates.Z, gates.ry(0.7), general:
            c.gate(matrix, 0, *controls)
        c.phase(0.9, *controls)
        c.phase(math.pi, 0, *controls)
    for bits in None, 10:
        assert_acts(c.block(), run(c.block(), random_state(4)), bits)


def test_an_and_is_the_same_toffoli_under_control():
    """Were it Margolus' gate in only one of the two, this would leave signs."""
    toffoli = Builder("toffoli", 3)
    toffoli.logical_and(0, 1, 2)
    c = Builder("both", 4)
    for control in 3, ~3:
        with c.controlled(control):
            c.call(toffoli.block())
    c.call(toffoli.block(), inverse=True)
    assert_acts(c.block(), random_state(4))


@pytest.mark.parametrize("inverse", [False, True])
def test_a_fourier_transform_adds_its_phases_into_the_gradient(inverse):
    c = Builder("transform", 10)
    c.call(fourier_transform(10), inverse=inverse)
    expected = (np.fft.fft if inverse else np.fft.ifft)(random_state(10), norm="ortho")
    plain, added = (assert_acts(c.block(), expected, bits) for bits in (None, 18))
    making = 18 - 3
    assert added.error == 0
    assert added.counts["rz"] - making < plain.counts["rz"] / 2


def scope_inside_one_with_its_label(inner, outer):
    """The builder gives both scopes the same label, since the inner one ends before the outer one asks."""
    c = Builder("nested", 4)
    with c.within() as outer_act:
        with c.within() as inner_act:
            (hiding,) = c.work(1)
            inner(c, hiding, 0, 1)
            inner_act()
            c.ry(0.7, 2, hiding)
        (hidden,) = c.work(1)
        outer(c, hidden, 1, 2)
        outer_act()
        c.rx(0.4, 3, hidden, 0)
    assert hiding == hidden
    return c.block()


def by_toffoli(c, work, first, second):
    c.x(work, first, second)


def by_half_turns(c, work, first, second):
    c.h(work)
    c.z(work, first, second)
    c.h(work)


@pytest.mark.parametrize("inner", [by_toffoli, by_half_turns])
@pytest.mark.parametrize("outer", [by_toffoli, by_half_turns])
def test_an_inner_scope_hides_an_outer_label_only_while_it_lasts(inner, outer):
    block = scope_inside_one_with_its_label(inner, outer)
    assert_acts(block, run(block, random_state(4)))
    opened = [bool(each.turned) for each in scopes(block).operations if isinstance(each, Open)]
    assert opened == [kind is by_half_turns for kind in (outer, inner, inner)]
