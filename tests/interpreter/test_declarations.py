"""Both readers agree on declarations, however they are laid out, and on which names are taken."""

import pytest

import qlc

OLD = 'OPENQASM 2.0; include "qelib1.inc"; '
NEW = 'OPENQASM 3; include "stdgates.inc"; qubit q; '
GATE, SUBROUTINE = "gate g a { x a; } ", "def g(qubit a) { x a; } "
# A broadcast, or a modifier, takes a program to the general reader.
BOTH_READERS = pytest.mark.parametrize("general", [False, True], ids=["fast", "general"])


@BOTH_READERS
@pytest.mark.parametrize("empty", ["qreg q\n[0]", "qreg\nq[0]", "qreg q[\n0\n]\n", "qreg // none\n q\t[0]"])
def test_an_empty_register_may_span_lines(empty, general):
    text = f"{OLD}{empty}; {empty.replace('qreg', 'creg').replace('q', 'c')}; qreg r[1]; x r[0];"
    assert qlc.simulate(text + "x q;" * general, shots=1).counts == {"1": 1}


def test_a_later_mistake_keeps_its_place():
    with pytest.raises(qlc.QlcError, match="unknown gate") as caught:
        qlc.simulate(f"{OLD}qreg\nq\n[2]; oops q;")
    assert (caught.value.span.line, caught.value.span.column) == (3, 6)


def test_a_word_after_a_registers_size_is_not_joined_to_its_name():
    with pytest.raises(qlc.QlcError, match="unexpected"):
        qlc.simulate(f"{OLD}qreg q[1]r; x qr;")


@BOTH_READERS
@pytest.mark.parametrize(
    "other", ["bit g; ", "qubit[2] g; ", "creg g[1]; ", "const int g = 1; ", "let g = q; "]
)
@pytest.mark.parametrize("definition", [GATE, SUBROUTINE], ids=["gate", "subroutine"])
def test_a_global_name_has_one_meaning(definition, other, general):
    for text in definition + other, other + definition:
        with pytest.raises(qlc.QlcError, match="`g` is already") as caught:
            qlc.simulate(NEW + "inv @ x q; " * general + text)
        assert caught.value.span


@pytest.mark.parametrize(
    "text",
    [
        NEW + GATE + SUBROUTINE,
        NEW + SUBROUTINE + GATE,
        NEW + GATE + "if (false) { int g; }",
        NEW + GATE + "for int g in [0:1] { x q; }",
        NEW + SUBROUTINE + "def f(int g) { }",
        OLD + GATE + "qreg g[1];",
        OLD + "opaque g a; creg g[1];",
    ],
)
def test_a_definitions_name_is_taken_in_every_scope(text):
    with pytest.raises(qlc.QlcError, match="`g` is already defined") as caught:
        qlc.simulate(text)
    assert caught.value.span


@pytest.mark.parametrize(
    "text",
    [
        NEW + "def f() { int g; } for int g in [0:1] { } " + GATE + "f(); g q;",
        NEW + GATE + "gate f g { x g; } f q;",
        NEW + "int h = 1; if (h == 1) x q;",
        NEW + "int k; if (true) { int k = 1; } x q;",
    ],
    ids=["before", "argument", "built-in", "variable"],
)
def test_names_that_may_be_used_again(text):
    assert qlc.simulate(text, shots=1).counts == {"1": 1}
