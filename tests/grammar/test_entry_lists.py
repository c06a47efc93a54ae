"""Sparse matrices as lines of row, column and value, and as Abaqus writes them."""

import io

import numpy as np
import pytest

from qlc.model.diagnostics import QlcError

ENTRIES = 'format = "entries"'
BANDS = 4 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
ABAQUS = """1,1, 1,1, 4.000000000000000e+00
2,1, 1,1, -1.000000000000000e+00
2,1, 2,1, 4.000000000000000e+00
3,1, 2,1, -1.000000000000000e+00
3,1, 3,1, 4.000000000000000e+00
"""


def matrix_of(problem):
    assert not problem.warnings
    return problem.task.matrix.dense()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 1 4\n1 2 -1.5\n2 2 3", ""),
        ("0,0,4\n0,1,-1.5\n1,1,3\n", ""),
        ("# a note\nrow,col,value\n1, 1, 4\n\n1, 2, -1.5D0\n2, 2, 1\n2, 2, 2", ""),
        ('"i"\t"j"\t"a"\r\n1\t1\t4\r\n1\t2\t\u22121.5\r\n2\t2\t3', ""),
        ("Zeile;Spalte;Wert\n1;1;4\n1;2;-1,5\n2;2;3", 'header = true, decimal = ","'),
        ("A title\nand more\n2 2 3\n1 1 4\n1 2 -1.5", "skip = 2"),
        ("2 2 3\n2 2 3\n1 1 4\n1 2 -1.5", "header = true"),
    ],
)
def test_rows_columns_and_values(load, text, options):
    found = matrix_of(load(text, f"{ENTRIES}, {options}"))
    assert found.tolist() == [[4, -1.5], [0, 3]] and found.dtype == float


def test_what_numpy_saves(load):
    matrix, stream = np.random.default_rng(0).normal(size=(5, 3)), io.StringIO()
    np.savetxt(stream, [(*place, value) for place, value in np.ndenumerate(matrix)])
    assert np.array_equal(matrix_of(load(stream.getvalue(), ENTRIES)), matrix)


@pytest.mark.parametrize(
    ("symmetry", "above"), [("symmetric", 1 + 2j), ("hermitian", 1 - 2j), ("skew-symmetric", -1 - 2j)]
)
def test_one_triangle(load, symmetry, above):
    problem = load("2 1 1+2i", f'{ENTRIES}, symmetry = "{symmetry}"')
    assert matrix_of(problem).tolist() == [[0, above], [1 + 2j, 0]]


@pytest.mark.parametrize(("name", "options"), [("job_STIF1.mtx", ""), ("K.txt", ENTRIES)])
def test_abaqus_lists_one_triangle(load, name, options):
    assert np.array_equal(matrix_of(load(ABAQUS, options, name)), BANDS)
    as_listed = load(ABAQUS, f'symmetry = "general", {options}', name)
    assert np.array_equal(matrix_of(as_listed), np.tril(BANDS))


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_abaqus_unknowns_are_in_order_of_node_and_freedom(load, is_symmetric):
    rng, unknowns = np.random.default_rng(0), [(-1, 1), (2, 1), (2, 2), (2, 11), (10, 2), (10, 6)]
    matrix = rng.normal(size=(6, 6))
    matrix = matrix + matrix.T if is_symmetric else matrix
    lines = [
        "{},{}, {},{}, {:.17e}".format(*unknowns[row], *unknowns[column], value)
        for (row, column), value in np.ndenumerate(matrix)
        if row >= column or not is_symmetric
    ]
    assert np.array_equal(matrix_of(load("\n".join(rng.permutation(lines)), name="a.mtx")), matrix)


@pytest.mark.parametrize(
    ("text", "options", "words", "line"),
    [
        ("1 1 4\n2 2", "", "2 fields, but those above have 3", 2),
        ("1 1 4 0", "", "a row, a column and a value", 1),
        ("1 1 4\n1.5 2 3", "", "`1.5` is not a whole number", 2),
        ("1 1 4\n1e20 2 3", "", "below 2\\^53", 2),
        ("1 1 4\n\n-1 2 3", "", "cannot be negative", 3),
        ("1 1 nan", "", "not a finite number", 1),
        ("1 1 1e999", "", "not a finite number", 1),
        ("1;1;1,234", "", "decimals or for thousands", 1),
        ("col,row,value\n1,2,3", "", "`col` is not a whole number", 1),
        ("2 2 2\n1 1 4\n2 2 3", "", "may give the size", 1),
        ("2 1 1\n1 2 1", 'symmetry = "symmetric"', "mirror image", 2),
    ],
)
def test_damage_has_a_cause_and_a_place(load, text, options, words, line):
    with pytest.raises(QlcError, match=words) as caught:
        load(text, f"{ENTRIES}, {options}")
    assert f"data.csv:{line}:" in str(caught.value)


@pytest.mark.parametrize(("text", "name"), [("1 1 4\n2 2 3", "a.mtx"), ("i,j,value\n1,1,4\n2,2,3", "a.csv")])
def test_other_readers_point_to_this_format(load, text, name):
    with pytest.raises(QlcError, match=ENTRIES):
        load(text, name=name)
    assert matrix_of(load(text, ENTRIES, name)).tolist() == [[4, 0], [0, 3]]
