import contextlib
import sys
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlc.interpreter import read, simulate
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cxx q[0], q[1];", "unknown gate `cxx`"),
        ("x q[2];", "index 2 is outside"),
        ("x q[-3];", "index -3 is outside"),
        ("x r[0];", "unknown name `r`"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("cx q[0];", "acts on 2 qubits"),
        ("rx q[0];", "takes 1 parameters"),
        ("rx(1e999) q[0];", "finite real"),
        ("rx(1im) q[0];", "finite real"),
        ("rx(1/0) q[0];", "division by zero"),
        ("rx(sqrt(-1)) q[0];", "not defined"),
        ("qubit[3] r; cx q, r;", "sizes 2 and 3"),
        ("qubit q;", "already declared"),
        ("x $0;", "not both"),
        ("gate g a { g a; }", "recursive"),
        ("gate g(t) a { inv @ g(t) a; }", "recursive"),
        ("gate f a { g a; } gate g a { f a; }", "unknown gate `g`"),
        ("gate g a { x q[0]; }", "not visible"),
        ("gate g a { } gate g a { }", "already defined"),
        ("const int n = 1; n = 2;", "cannot be assigned"),
        ("int n = 1; const int m = n;", "only of constants"),
        ("bit c = measure q;", "2 bits are given"),
        ("x q[0] x q[1];", "unexpected"),
        ("x q[0]", "ends too early"),
        ("x q[0]; ?", "token recognition"),
        ("/* x q;", "never closed"),
        ('include "other.inc";', "cannot include"),
        ("input float t;", "has no value"),
        ("delay[10ns] q;", "timing"),
        ("box[1us] { x q; }", "timing"),
        ("if (false) { stretch s; }", "timing"),
        ("extern f(int) -> int;", "extern"),
        ("defcal x $0 { play(); }", "pulses"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "pragma"),
    ],
)
def test_errors_name_the_cause_and_the_place(line, message, capsys):
    with pytest.raises(QlcError, match=message) as caught:
        read(f"OPENQASM 3.0;\nqubit[2] q; /* one\nand two */\n{line}", "bad.qasm")
    assert str(caught.value.span).startswith("bad.qasm:4:")
    assert capsys.readouterr().err == ""


def chain(levels, calls, parameters=""):
    text = f"gate g0{parameters} a {{ h a; t a; }}"
    return text + "".join(
        f"gate g{at + 1}{parameters} a {{ {calls.replace('@', f'g{at}')} }}" for at in range(levels)
    )


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("qubit[1000000000000] q;", "QUBITS"),
        ("bit[2**40] c;", "QUBITS"),
        ("x $99999999999;", "QUBITS"),
        ("qubit q; rx(9**9**9**9) q;", "INTEGER_BITS"),
        ("int n = 1 << 1000000000000;", "INTEGER_BITS"),
        ("int[100000000] n;", "INTEGER_BITS"),
        pytest.param(f"int n = {'9' * 50_000};", "INTEGER_BITS", id="digits"),
        pytest.param(f"qubit q; rx({'(' * 50_000}1{')' * 50_000}) q;", "NESTING", id="brackets"),
        pytest.param(chain(3000, "@ a;"), "NESTING", id="definitions"),
        pytest.param(chain(60, "@ a; @ a;") + "qubit q; g60 q;", "REPEATED_GATES", id="doubling"),
        pytest.param(
            chain(60, "@(t/2) a; @(t/3+1) a;", "(t)") + "qubit q; g60(1) q;", "STATEMENTS", id="tree"
        ),
        ("def f() { f(); } f();", "NESTING"),
        ("qubit q; for int i in [0:10**12] { rx(i) q; }", "STATEMENTS"),
        ("qubit q; for int i in [0:10**30] { h q; }", "REPEATED_GATES"),
        ("while (true) { }", "STATEMENTS"),
        ("bit[100000] c; while (true) { c = ~c; }", "STATEMENTS"),
        pytest.param("qubit[100000] q;" + "reset q;" * 10_000, "STATEMENTS", id="resets"),
        ("qubit q; bit c; while (!c) { c = measure q; }", "STATEMENTS"),
        ("array[int, 1000000, 1000000] a;", "STATEMENTS"),
        ("qubit[40] q; h q;", "SPARSE_AMPLITUDES"),
        ("qubit[40] q; x q[0];", "STATE_BYTES"),
    ],
)
def test_limits_name_the_way_to_raise_them(text, variable, monkeypatch):
    monkeypatch.setenv("QLC_MAX_STATEMENTS", "10000")
    with pytest.raises(LimitError, match=f"QLC_MAX_{variable}"):
        _ = simulate(text).state


@pytest.mark.parametrize("repeated", ["-", "~-", "1+"])
def test_an_expression_too_deep_without_brackets(repeated, request):
    # Other packages raise the limit when they are imported.
    request.addfinalizer(partial(sys.setrecursionlimit, sys.getrecursionlimit()))
    sys.setrecursionlimit(1000)
    with pytest.raises(LimitError, match="too deeply"):
        read(f"qubit q; rx({repeated * 3000}1) q;")


@pytest.mark.parametrize("engine", ["auto", "dense"])
def test_a_state_too_large_is_refused_with_its_size(engine):
    with pytest.raises(LimitError, match="17,592,186,044,416 bytes"):
        simulate("qubit[40] q; h q;", engine=engine)


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "dens"},
        {"backend": "gpu"},
        {"shots": 0},
        {"shots": 1.5},
        {"seed": -1},
        {"backend_options": {"a": 1}},
    ],
)
def test_bad_options(options):
    with pytest.raises(QlcError):
        simulate("qubit q;", **options)


ATOMS = ["0", "1", "-2", "0.5", "pi", "n", "c", "c[0]", "t", "a", "a[1]", "q", "true", '"01"', "2im"]
OPERATORS = ["+", "-", "*", "/", "%", "**", "<<", ">>", "&", "^", "==", "<", "&&"]
FORMS = [
    "-{}",
    "~{}",
    "!{}",
    "sin({})",
    "int[4]({})",
    "bit[2]({})",
    "angle({})",
    "a[{}]",
    "rotl({}, 1)",
    "sizeof({})",
]
STATEMENTS = [
    "rx({}) q[{}];",
    "pow({}) @ ctrl({}) @ h q[0], q[1];",
    "n = {}; t += {};",
    "c[{}] = {};",
    "a[{}] = {};",
    "for int i in [{}:{}] {{ c[0] = measure q[0]; h q; }}",
    "if ({}) {{ reset q[{}]; }}",
    "x q[{}:{}];",
]
expressions = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(OPERATORS), inner)
        | st.builds(str.format, st.sampled_from(FORMS), inner)
    ),
    max_leaves=3,
)


@settings(max_examples=150)
@given(
    st.lists(
        st.builds(str.format, st.sampled_from(STATEMENTS), expressions, expressions), min_size=1, max_size=2
    )
)
def test_generated_programs_run_or_are_refused(statements):
    text = "qubit[2] q; bit[2] c; int n = 1; angle[8] t = 1.0; array[float, 2] a;" + "".join(statements)
    with contextlib.suppress(QlcError):
        assert sum(simulate(text, shots=3, seed=0).counts.values()) == 3


@pytest.mark.parametrize("mistake", ["cx q[0] q[1];", "rz(0.1"])
def test_a_mistake_in_a_long_program_is_found_without_parsing_it_all(mistake):
    with pytest.raises(QlcError, match=r"unexpected|too early") as caught:
        read("qubit[2] q;\n" + "cx q[0], q[1];\n" * 400_000 + mistake)
    assert caught.value.span.line == 400_002


@pytest.mark.parametrize("text", ["bit[1] \vb;", "qubit q; x\fq;"])
def test_bad_texts_that_fuzzing_found(text):
    with pytest.raises(QlcError) as caught:
        read(text)
    assert caught.value.span


@pytest.mark.parametrize("text", ["", "// nothing\n"])
def test_an_empty_program(text):
    assert simulate(text).state.tolist() == [1]
