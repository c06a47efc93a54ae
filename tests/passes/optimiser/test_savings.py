"""Each pass finds the savings that it exists for, and leaves alone what it must."""

import numpy as np
import pytest

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.lowering import lower
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.passes.optimiser import PASS_NAMES, Boundary, optimiser_passes
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.multiplexors import multiplex
from support.circuits import final_state, unitary

NO_BOUNDARY = Boundary(frozenset(), frozenset())


def run_pass(name, routine, boundary=NO_BOUNDARY):
    return dict(optimiser_passes(2, boundary, "depth"))[name](routine)


def optimise(routine, boundary=NO_BOUNDARY):
    for _, step in optimiser_passes(2, boundary):
        routine = step(routine)
    return routine


def checked(name, routine):
    result = run_pass(name, routine)
    assert np.abs(unitary(result) - unitary(routine)).max() < 1e-12
    return result


def scrambler(width, layers, seed=0):
    rng = np.random.default_rng(seed)
    steps = []
    for k in range(layers * width):
        steps += [Single(k % width, gates.ry(rng.normal())), Single(k % width, gates.rz(rng.normal()))]
        steps.append(CX(k % width, (k + 1) % width))
    return steps


def test_levels_choose_passes():
    assert optimiser_passes(0, NO_BOUNDARY, "depth") == []
    assert [name for name, _ in optimiser_passes(1, NO_BOUNDARY)] == ["cancel-gates", "merge-rotations"]
    assert {name for name, _ in optimiser_passes(2, NO_BOUNDARY)} == set(PASS_NAMES) - {"reorder-gates"}


@pytest.mark.parametrize(
    ("between", "left"),
    [
        ([Single(0, gates.T), CX(0, 2), Single(1, gates.rx(0.3))], 1),
        ([Single(0, gates.H), CX(2, 0), Single(0, gates.H)], 1),
        ([Single(0, gates.X), Single(1, gates.Z)], 0),
        ([Single(1, gates.H)], 1),
        ([Single(1, gates.T)], 2),
        ([CX(2, 0)], 3),
    ],
)
def test_cx_gates_meet_through_what_commutes(between, left):
    assert checked("cancel-gates", Routine("main", 3, [CX(0, 1), *between, CX(0, 1)])).cx_count == left


def test_a_tiny_rotation_survives():
    steps = [CX(0, 1), Single(1, gates.H), Single(1, gates.rx(1e-13)), Single(1, gates.H), CX(0, 1)]
    result = optimise(Routine("main", 2, steps * 2))
    assert result.cx_count == 2
    assert np.angle(unitary(result)[1, 1]) == pytest.approx(1e-13, abs=2e-15)


def test_rotations_slide_through_cx_gates():
    steps = [Single(0, gates.T), Single(1, gates.H), CX(0, 1), Single(0, gates.H), Single(1, gates.rx(1))]
    assert len(checked("merge-rotations", Routine("main", 2, steps)).steps) == 3


def test_phases_on_one_parity_fold():
    one_way = [CX(0, 1), CX(1, 2), Single(2, gates.rz(0.3)), CX(1, 2), CX(0, 1)]
    another = [CX(2, 1), CX(1, 0), Single(0, gates.rz(0.4)), CX(1, 0), CX(2, 1)]
    assert checked("fold-phases", Routine("main", 3, one_way + another)).cx_count == 4


def test_a_pair_is_gathered_through_commuting_gates():
    steps = []
    for angle in (0.1, 0.2, 0.3):
        steps += [CX(0, 1), Single(1, gates.ry(angle)), CX(0, 1), Single(1, gates.rz(angle))]
        steps += [CX(0, 2), Single(2, gates.ry(angle)), CX(3, 2)]
    assert checked("resynthesise-pairs", Routine("main", 4, steps)).cx_count == 2 + 6


def test_a_tail_that_commutes_with_the_gap_cancels():
    query = Routine(
        "query", 4, [*scrambler(4, 2), Single(0, gates.H), CX(0, 1), Single(1, gates.H), CX(1, 2)]
    )
    steps = []
    for k in range(6):
        steps += [Invoke(query, (0, 1, 2, 3), inverse=k % 2 == 1), Single(0, gates.rz(k + 1))]
        steps += [Single(qubit, gates.ry(k + 1)) for qubit in range(4) if k % 2 or qubit == 3]
    routine = Routine("main", 4, steps)
    assert checked("cancel-borders", routine).cx_count == routine.cx_count - 6 * 2


def test_a_call_at_the_border_does_not_pass_a_diagonal_gap():
    inner = Routine("inner", 2, scrambler(2, 2))
    outer = Routine("outer", 2, [Invoke(inner, (0, 1))])
    steps = [Invoke(outer, (0, 1)), Single(0, gates.T), Invoke(outer, (0, 1), inverse=True)]
    assert checked("cancel-borders", Routine("main", 2, steps)).cx_count == 2 * inner.cx_count


def test_a_loop_is_rotated_and_never_unrolled():
    def zz(angle):
        return [CX(0, 1), Single(1, gates.rz(angle)), CX(0, 1)]

    middle = [Single(qubit, gates.H) for qubit in range(3)]
    step = Routine("step", 3, [*zz(0.1), *middle, *scrambler(3, 2), *middle, *zz(0.2)], 0.3)
    checked("merge-borders", Routine("main", 3, [Invoke(step, (2, 0, 1), 9, inverse=True)]))
    result = optimise(Routine("main", 3, [Invoke(step, (0, 1, 2), 10**12)]))
    assert result.cx_count <= 10**12 * (step.cx_count - 2) + 2


def test_a_toffoli_on_a_known_value_becomes_a_cx():
    c = Builder("main", 4)
    c.h(0)
    c.x(1, 0)
    c.x(2, 0, 1)
    c.x(3, 0, ~1)
    routine = lower(c.block())
    result = optimise(routine, Boundary(frozenset(range(4)), frozenset()))
    assert result.cx_count == 2
    assert np.abs(final_state(result) - final_state(routine)).max() < 1e-12


def test_the_first_call_is_specialised_and_the_definition_stays():
    query = Builder("query", 7)
    query.h(6)
    add_constant(query, tuple(range(6)), 1, 6)
    c = Builder("main", 7)
    c.call(query.block(), times=1000)
    routine = lower(c.block())
    result = run_pass("propagate-constants", routine, Boundary(frozenset(range(7)), frozenset()))
    assert result.cx_count < routine.cx_count - routine.cx_count // 1000
    assert result.invocations[-1].times > 900


def test_the_high_bits_of_a_counter_near_zero_cost_one_cx_each():
    def walk(size):
        c = Builder("main", size + 1)
        for step in (1, -1, -1):
            c.h(size)
            add_constant(c, tuple(range(size)), step, size)
        routine = lower(c.block())
        return routine, optimise(routine, Boundary(frozenset(range(routine.width)), frozenset()))

    routine, result = walk(6)
    assert np.abs(final_state(result)[: 2**7] - final_state(routine)).max() < 1e-12
    assert walk(40)[1].cx_count <= result.cx_count + 34


def test_a_multiplexor_is_refitted_to_the_values_that_reach_it():
    c = Builder("main", 7)
    c.h(0)
    c.h(1)
    c.logical_and(0, 1, 2)
    c.x(3, 0)
    c.x(3, 1)
    c.x(4, 2)
    multiplex(c, "y", np.random.default_rng(0).normal(size=64), tuple(range(6)), 6)
    routine = lower(c.block())
    result = optimise(routine, Boundary(frozenset(range(7)), frozenset()))
    assert result.cx_count <= routine.cx_count - 60
    assert np.abs(final_state(result) - final_state(routine)).max() < 1e-12


def test_postselection_simplifies_the_last_gates():
    c = Builder("main", 3)
    c.ry(0.7, 2, 0, 1)
    routine = lower(c.block())
    result = optimise(routine, Boundary(frozenset(), frozenset({1, 2})))
    assert result.cx_count == 0
    assert np.abs(unitary(result)[:2] - unitary(routine)[:2]).max() < 1e-12


def test_commuting_gates_are_reordered_for_depth():
    bipartite = [CX(control, target) for control in range(4) for target in range(4, 8)]

    def depth(routine):
        layers = [0] * 8
        for control, target in (step for step in routine.steps if type(step) is CX):
            layers[control] = layers[target] = max(layers[control], layers[target]) + 1
        return max(layers)

    assert depth(checked("reorder-gates", Routine("main", 8, bipartite))) == 4


@pytest.mark.parametrize("inverse", [False, True])
def test_a_repeated_block_on_two_qubits_becomes_one_gate(inverse):
    turn = Routine("turn", 2, [Single(1, gates.rx(0.3))], 0.2)
    calls = [Invoke(turn, (1, 2), 2, inverse=True), Invoke(Routine("pair", 2, scrambler(2, 1)), (2, 0))]
    step = Routine("step", 3, [CX(2, 0), *calls, Single(0, gates.ry(0.4))], 0.7)
    assert checked("merge-repeats", Routine("top", 4, [Invoke(step, (3, 0, 1), 50, inverse)])).cx_count == 3
    wide = Routine("top", 3, [Invoke(Routine("step", 3, scrambler(3, 1)), (0, 1, 2), 50)])
    assert run_pass("merge-repeats", wide) is wide
