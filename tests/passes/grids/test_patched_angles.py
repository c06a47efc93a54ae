"""An angle with a few rough places gets a short table that is right at every point."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

import qlc
from qlc.grammar import parse_text
from qlc.model.smooth.fields import sampler
from qlc.passes.grids import coefficients
from qlc.passes.synthesis import patched_angles, smooth_angles
from qlc.passes.synthesis.patched_angles import angle_table

TOLERANCE = 0.002


def table_of(body, widths):
    clauses = " ".join(f"for {name} in range(2^{bits})" for name, bits in zip("ij", widths, strict=False))
    vector = parse_text(f"prepare [{body} {clauses}]").task.vector
    sample = sampler(vector, vector.sizes, is_listed=False)
    return angle_table(lambda indices: (sample(indices), TOLERANCE), widths)


def angles_at(table, indices):
    total = np.zeros(len(indices))
    for weights, mask, value in table:
        is_inside = indices & mask == value
        for parity, weight in weights.items():
            total[is_inside] += weight * (-1.0) ** np.bitwise_count(indices[is_inside] & parity)
    return total


def around(places, bits):
    """Points at every distance from the places, and some anywhere."""
    steps = np.concatenate([np.arange(40), (1.3 ** np.arange(2.6 * bits)).astype(int)])
    near = np.add.outer(places, np.concatenate([steps, -steps])).ravel()
    return np.concatenate([near, np.random.default_rng(0).integers(1 << bits, size=500)]) % (1 << bits)


@pytest.mark.parametrize(
    ("body", "widths", "expected", "places"),
    [
        ("1 if i < 10^12 else i / 2^42", [41], lambda k: np.where(k < 10**12, 1, k / 2**42), [10**12]),
        ("1 if i == 2^53 - 3 else 0.1", [53], lambda k: np.where(k == 2**53 - 3, 1, 0.1), [2**53 - 3]),
        ("sqrt(abs(i - 777777) / 2^22)", [22], lambda k: np.sqrt(abs(k - 777777) / 2**22), [777777]),
        (
            "0.9 if i == 1234 and j == 99 else j / 2^15",
            [12, 14],
            lambda k: np.where(k == (1234 << 14) + 99, 0.9, k % 2**14 / 2**15),
            [(1234 << 14) + 99, (1233 << 14) + 99, (1235 << 14) + 99],
        ),
    ],
)
def test_a_patched_table_is_short_and_right(body, widths, expected, places):
    table, indices = table_of(body, widths), around(places, sum(widths))
    assert np.abs(angles_at(table, indices) - expected(indices)).max() <= TOLERANCE
    assert 1 < len(table) < 20
    assert sum(len(patch.weights) for patch in table) < 5000


def test_too_many_rough_places_give_no_table():
    assert table_of("2 if i < j else 1", [20, 20]) is None


def test_a_solver_with_patches_gives_the_right_state(monkeypatch):
    monkeypatch.setattr(smooth_angles, "_ALWAYS_LISTED_BITS", 6)
    monkeypatch.setattr(smooth_angles, "_FIRST_CELL_BITS", 4)
    monkeypatch.setattr(smooth_angles, "MOST_LISTED_BITS", 6)
    monkeypatch.setattr(patched_angles, "_CELL_BITS", 2)
    monkeypatch.setattr(coefficients, "listings", lambda *_: [False])
    monkeypatch.setattr("qlc.grammar.evaluation.formulas.ALWAYS_LISTED", 0)
    text = "solve diffusion([1 if k < 45 else 2 for k in range(127)], 127) * x = ones(127)"
    found = qlc.compile_text(text + " { precondition = fourier }").run().solution
    c = np.where(np.arange(127) < 45, 1.0, 2.0)
    faces = np.concatenate([c[:1], (c[:-1] + c[1:]) / 2, c[-1:]])
    x = solve_banded((1, 1), [-faces[:-1], faces[:-1] + faces[1:], -faces[1:]], np.ones(127))
    assert np.linalg.norm(found - x) <= 0.01 * np.linalg.norm(x)


def test_a_conductivity_with_steep_edges_compiles_on_a_fine_grid():
    field = "[1 + sqrt(1 - s^2) if abs(s) < 1 else 1 for s in linspace(-2, 2, n)]"
    report = qlc.compile_text(f"const n = 2^22 - 1; solve diffusion({field}, n) * x = ones(n)").report
    assert report["resources"]["two_qubit_gates"] < 100_000
