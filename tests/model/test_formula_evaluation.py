"""Random formulas against Python's own arithmetic: equal at points, and enclosed on cells."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from qlc.model.arithmetic import FUNCTIONS, OPERATORS, checked
from qlc.model.diagnostics import QlcError
from qlc.model.smooth.evaluation import enclosure_on, values_at
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.points import ON_NUMBERS
from qlc.model.smooth.taylor import Taylor, powers

BINARY = [*OPERATORS, "max", "min", *"+-*/+-*"]
UNARY = [*FUNCTIONS, "conjugate", "double"]
SIZES = [10, 1000, 100_000, 2**21, 170_200_000, 10**9, 2**40, 10**15, 2**53 - 1, 2**53]
CELLS = 6


def random_leaf(rng, n):
    k = Formula.index(rng.randrange(2))
    numbers = [0, 1, 2, 7, -1, 0.5, 0.1, -0.3, 2.0, 1j, 0.5 - 2j, n, n // 2, n // 5, n * n + 1, 1 / n, 1e17]
    scaled = [Formula.of("/", k, n), Formula.of("*", k, 1 / n), Formula.of("-", k, n // 2)]
    return rng.choice([k, rng.choice(scaled), Formula.number(rng.choice(numbers))])


def random_formula(rng, n, depth):
    if depth == 0 or rng.random() < 0.15:
        return random_leaf(rng, n)
    first, second, third = (random_formula(rng, n, depth - 1) for _ in range(3))
    options = {
        Formula.of("if", first, second, third): 2,
        Formula.of(rng.choice(UNARY), first): 6,
        Formula.of("^", first, rng.choice([2, 3, 9, -1, -2, 0.5])): 2,
        Formula.of(rng.choice(BINARY), first, first): 1,
        Formula.of(rng.choice(BINARY), first, second): 10,
    }
    return rng.choices(list(options), list(options.values()))[0]


def random_run(rng, n):
    width = 1 << rng.choice([0, 1, rng.randrange(n.bit_length() - 1)])
    return rng.choice([0, n // 2, n // 2 - 1, n // 5, n - 1, rng.randrange(n)]) // width * width, width


def by_python(formula, point):
    if not formula.parts:
        return point[formula.value] if formula.operation == "index" else formula.value
    if formula.operation == "if":
        return by_python(formula.parts[0 if by_python(formula.parts[1], point) else 2], point)
    return checked(ON_NUMBERS[formula.operation](*(by_python(part, point) for part in formula.parts)))


def value_or_none(formula, point):
    try:
        return complex(by_python(formula, point))
    except (ArithmeticError, ValueError, TypeError, QlcError):
        return None


def assert_enclosed(enclosure, cell, runs, point, value):
    def here(array):
        return np.broadcast_to(array, CELLS)[cell].item()

    if not here(enclosure.is_bounded):
        return
    assert value is not None
    if here(enclosure.interval.is_real):
        assert not value.imag
        assert here(enclosure.interval.low) <= value.real <= here(enclosure.interval.high)
    steps = [Fraction(2 * (k - s) - w + 1, max(1, w - 1)) for k, (s, w) in zip(point, runs, strict=True)]
    real, imag = Fraction(value.real), Fraction(value.imag)
    for term, values in enclosure.model.terms.items():
        monomial, coefficient = math.prod(map(pow, steps, powers(term, 2))), complex(here(values))
        real, imag = (
            real - Fraction(coefficient.real) * monomial,
            imag - Fraction(coefficient.imag) * monomial,
        )
    assert real**2 + imag**2 <= Fraction(here(enclosure.model.slack)) ** 2


def check_one_formula(seed):
    rng = random.Random(seed)
    n = rng.choice(SIZES)
    formula = random_formula(rng, n, rng.randint(1, 4))
    cells = [[random_run(rng, n) for _ in range(2)] for _ in range(CELLS)]
    axes = np.array(cells, float).transpose(1, 2, 0)
    enclosure = enclosure_on(formula, [Taylor.over(axis, *runs, 4) for axis, runs in enumerate(axes)])
    points = [[s + rng.choice([0, w - 1, rng.randrange(w)]) for s, w in runs] for runs in cells * 3]
    found = values_at(formula, list(np.array(points, float).T)).tolist()
    for k, point in enumerate(points):
        value = value_or_none(formula, point)
        assert found[k] == value if value is not None else found[k] != found[k], seed
        assert_enclosed(enclosure, k % CELLS, cells[k % CELLS], point, value)


@pytest.mark.parametrize("first_seed", range(0, 600, 200))
def test_random_formulas(first_seed):
    for seed in range(first_seed, first_seed + 200):
        check_one_formula(seed)
