"""A column or a sheet is found by its title in any letter case, if only one title matches."""

import io

import openpyxl
import pytest

from qlc.model.diagnostics import QlcError


def column(load, titles, wanted):
    text = f"SITE,{titles}\nnorth,3,1\nsouth,-4,2"
    return load(text, f'column = "{wanted}"', as_vector=True).task.vector.dense().tolist()


@pytest.mark.parametrize(
    ("titles", "wanted"),
    [
        ("LOAD,AREA", "load"),
        ("load,LOAD", "load"),
        ("LOAD,load", "LOAD"),
        ("Dead  Load,Area", "dead load"),
        ("GRO\u0308SSE,AREA", "gr\u00f6\u00dfe"),
    ],
)
def test_one_title_matches(load, titles, wanted):
    assert column(load, titles, wanted) == [3, -4]


@pytest.mark.parametrize(("titles", "words"), [("LOAD,Load", "several columns"), ("LOADS,AREA", "no column")])
def test_several_titles_or_none_match(load, titles, words):
    with pytest.raises(QlcError, match=words):
        column(load, titles, "load")


def test_a_sheet(load):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2])
    book.create_sheet("LOADS").append([3, -4])
    book.save(stream)
    problem = load(stream.getvalue(), 'sheet = "loads"', "a.xlsx", as_vector=True)
    assert problem.task.vector.dense().tolist() == [3, -4]
