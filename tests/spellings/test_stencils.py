"""One differential operator, spelled in many ways on up to 2^60 points, has one row and one spectrum."""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlc.grammar.meaning import meaning_of
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.spectrum import analyse
from qlc.passes.analysis.structure import simplified
from support.spellings import cases, read, sizes

# Each is k times the second difference over h^2, plus m.
ON_ANY_AXIS = [
    "{k} * laplacian({n}, boundary = {wall}) / {h}^2 + {m} * identity({n})",
    "(diffusion({k}, {n}, boundary = {wall}) + {m} * {h} * {h} * eye({n})) / {h} / {h}",
    "diagonal({m} * ones({n})) - laplacian({n}, boundary = [{wall}]) * (-{k} * {h}^-2)",
]
ON_AXIS = {
    "dirichlet": [
        "tridiagonal({n}, -{k}, 2 * {k} + {m} * {h}^2, -{k}) / {h}^2",
        "banded({n}, {{-1: -{k} / {h}^2, 0: 2 * {k} / {h}^2 + {m}, 1: -{k} / {h}^2}})",
        "(2 * {k} / {h}^2 + {m}) * identity({n}) - sum(banded({n}, {{j: {k}}}) for j in (-1, 1)) / {h}^2",
    ],
    "periodic": [
        "circulant({n}, {{-1: -{k}, 0: 2 * {k} + {m} * {h}^2, 1: -{k}}}) / {h}^2",
        "circulant({n}, {{j: -{k} / {h}^2 if j else {m} + 2 * {k} / {h}^2 for j in range(-1, 2)}})",
    ],
    "neumann": [],
}
DRIFTS = {
    "dirichlet": "tridiagonal({n}, -{v}, 0, {v}) / {h}",
    "periodic": "{v} / {h} * circulant({n}, {{-1: -1, 1: 1}})",
}
# Each leaves a real matrix as it is.
DISGUISES = [
    "transpose(transpose({A}))",
    "adjoint(transpose({A}))",
    "conjugate(1i * {A}) * 1i",
    "(0.3 * {A} + {A} * 0.7)",
    "({A} / 3 * 3)",
    "({A} * sqrt(2) / sqrt(2))",
    "(({A} + 1e30 * identity(rows({A}))) - 1e30 * identity(rows({A})))",
    "kron(identity(1), {A})",
    "(identity(rows({A})) * {A})",
    "{A}^1",
    "{A}[:, :]",
    "sum({A} / 3 for j in range(3))",
]
LISTINGS = [
    "{A}[::-1, :][::-1, :]",
    "[{A}[:1, :]; {A}[1:, :]]",
    "sparse(rows({A}), rows({A}), {{(j, j): 1 for j in range(rows({A}))}}) * {A}",
]
TASKS = [
    "solve A * x = b",
    "solve A * x / 2 + 0.5 * A * x = b",
    "solve A * x + x / h0^2 - h0^-2 * x = b",
    "integrate du/dt = A * u + b from b for 1",
    "evolve b under A for 1",
]


class Axis(NamedTuple):
    size: int
    wall: str
    stiffness: str
    speed: str

    @property
    def hop(self):
        return Fraction(self.stiffness) * (self.size + 1) ** 2

    @property
    def drift(self):
        return Fraction(self.speed) * (self.size + 1)

    def eigenvalues(self):
        """Of the second difference: the lowest few, and the highest."""
        first = int(self.wall == "dirichlet")
        period = self.size if self.wall == "periodic" else 2 * (self.size + first)
        last = self.size // 2 if self.wall == "periodic" else self.size - 1 + first
        modes = [*range(first, min(last, 8)), last]
        return [4 * self.hop * math.sin(math.pi * k / period) ** 2 for k in modes]


@st.composite
def operators(draw, bits=60):
    count = draw(st.integers(1, 3))
    has_drift = draw(st.integers(0, 3)) == 3
    axes = []
    for _ in range(count):
        wall = draw(st.sampled_from(list(ON_AXIS)))
        speed = draw(st.sampled_from(["3", "0.1", "-7"])) if has_drift and wall in DRIFTS else "0"
        axes.append(
            Axis(draw(sizes(2, bits // count)), wall, draw(st.sampled_from(["1", "0.3", "7"])), speed)
        )
    return axes, draw(st.sampled_from(["10", "0", "0.001", "-5", "-18", "1e6", "-0.7"]))


@st.composite
def programs(draw, axes, mass, disguises=DISGUISES, tasks=TASKS):
    lines, terms, holder = [], [], draw(st.integers(0, len(axes) - 1))
    for k, axis in enumerate(axes):
        words = {"n": axis.size, "h": f"h{k}", "k": axis.stiffness, "wall": axis.wall, "v": f"({axis.speed})"}
        text = draw(st.sampled_from(ON_ANY_AXIS + ON_AXIS[axis.wall]))
        text += f" + {DRIFTS[axis.wall]}" if axis.drift else ""
        lines += [f"const h{k} = 1 / ({axis.size} + 1)"]
        lines += [f"matrix A{k} = " + text.format(m=f"({mass})" if k == holder else 0, **words)]
        own = draw(st.sampled_from(DISGUISES)).format(A=f"A{k}")
        factors = (own if j == k else f"identity({other.size})" for j, other in enumerate(axes))
        terms.append(f"kron({', '.join(factors)}, identity(1))")
    lines += [f"matrix S = {' + '.join(draw(st.permutations(terms)))}"]
    lines += [f"matrix A = {draw(st.sampled_from(disguises)).format(A='S')}", "vector b = ones(rows(A))"]
    return "\n".join([*lines, draw(st.sampled_from(tasks))])


def expected_row(axes, mass, point):
    strides = [math.prod(axis.size for axis in axes[k + 1 :]) for k in range(len(axes))]
    index = sum(place * stride for place, stride in zip(point, strides, strict=True))
    row = {index: Fraction(mass)}
    for axis, place, stride in zip(axes, point, strides, strict=True):
        for step in -1, 1:
            is_inside = 0 <= place + step < axis.size or axis.wall == "periodic"
            if is_inside:
                row[index + ((place + step) % axis.size - place) * stride] = step * axis.drift - axis.hop
            if is_inside or axis.wall == "dirichlet":
                row[index] += axis.hop
    return index, {column: value for column, value in row.items() if value}


@cases(0.13)
@given(operators(), st.data())
def test_every_spelling_has_the_operator_s_rows_and_spectrum(operator, data):
    axes, mass = operator
    problem = read(data.draw(programs(axes, mass)), steps=500)
    matrix, plain = problem.task.matrix, meaning_of(problem)
    point = [data.draw(st.sampled_from([0, 1, axis.size // 2, axis.size - 1])) for axis in axes]
    index, row = expected_row(axes, mass, point)
    exact = {column: value.real for column, value in plain.row(index).items() if value.real}
    assert exact == row
    assert matrix.row(index) == pytest.approx({column: float(value) for column, value in row.items()})
    assert matrix.term_sum == pytest.approx(float(mass), rel=1e-14, abs=0)
    if any(axis.drift for axis in axes):
        drifts = [float(axis.drift) for axis in axes if axis.drift]
        assert list(filter(None, grid_form(matrix).drifts)) == pytest.approx(drifts)
        assert not matrix.is_hermitian
    else:
        assert_has_spectrum(matrix, axes, mass, 1e-9)


@cases(0.02)
@given(operators(bits=6), st.data())
def test_a_listed_copy_has_the_same_spectrum(operator, data):
    axes, mass = [axis._replace(speed="0") for axis in operator[0]], operator[1]
    matrix = read(data.draw(programs(axes, mass, LISTINGS, TASKS[:1]))).task.matrix
    for form in matrix, simplified(matrix, 1e-9)[0]:
        assert_has_spectrum(form, axes, mass, 1e-4)


def assert_has_spectrum(matrix, axes, mass, tolerance):
    eigenvalues = [float(mass) + sum(each) for each in product(*map(Axis.eigenvalues, axes))]
    spectrum, nonzero = analyse(matrix), [abs(each) for each in eigenvalues if abs(each) > 1e-12]
    assert spectrum.rank == matrix.shape[0] - (len(eigenvalues) - len(nonzero))
    assert spectrum.smallest == pytest.approx(min(nonzero), rel=tolerance)
    assert spectrum.largest == pytest.approx(max(nonzero), rel=tolerance)
    assert spectrum.definite == (min(eigenvalues) > 1e-12 or max(eigenvalues) < -1e-12)
