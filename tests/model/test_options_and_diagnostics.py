import pytest

from qlc.model.diagnostics import Note, QlcError, Source, Span
from qlc.model.diagnostics.limits import Limit, LimitError
from qlc.model.options import Options


def test_options_take_words_numbers_and_text():
    changes = {"Method": "HHL", "encoding": "coloring", "order": "4", "amplify": "Fixed-Point", "kappa": 10}
    expected = Options(method="hhl", encoding="colouring", order=4, amplify="fixed_point", kappa=10.0)
    assert Options().updated(changes) == expected


@pytest.mark.parametrize(
    "changes",
    [{"precision": 1}, {"precision": "nan"}, {"order": 3}, {"amplify": 1.5}, {"kappa": True}, {"norm": 1j}],
)
def test_options_refuse_other_values(changes):
    with pytest.raises(QlcError, match="cannot be"):
        Options().updated(changes)


def test_an_error_underlines_its_place_and_its_notes():
    source = Source("a.qlc", "one\ntwo \x1b three\n")
    error = QlcError("bad", Span(source, 2, 7, 5), hint="mend it", notes=[Note("see", Span(source, 1, 1, 3))])
    assert str(error).splitlines() == [
        *["bad", " --> a.qlc:2:7", "2 | two ? three", "  |       ^^^^^"],
        *["note: see", " --> a.qlc:1:1", "1 | one", "  | ^^^", "help: mend it"],
    ]


def test_a_long_line_is_clipped_around_the_place():
    _, line, carets = Span(Source("a", "." * 5000 + "X" + "." * 5000), 1, 5001).underlined().splitlines()
    assert len(line) < 120 and line.index("X") == carets.index("^")


def test_a_limit_names_the_variable_that_raises_it(monkeypatch):
    limit = Limit("things", 10, "things")
    with pytest.raises(LimitError, match="QLC_MAX_THINGS"):
        limit.check(10**400, "there are")
    monkeypatch.setenv("QLC_MAX_THINGS", "1e3")
    assert limit.value == 1000
