"""What is printed about T gates holds at the stated precision."""

import math
import re

import pytest

import qlc

GRID = "solve laplacian(2^20 - 1, 2^20 - 1) * x = ones((2^20 - 1)^2)"
SMALL = "solve [[3, 1], [1, 2]] * x = [1, -2] { precision = 1e-7, max_qubits = 5 }"


def number(pattern, text):
    return int(re.search(pattern, " ".join(text.split()))[1].replace(",", ""))


@pytest.mark.parametrize("program", [GRID, SMALL])
def test_the_printed_count_prices_rotations_finely_enough(program):
    found = qlc.estimate(program, target="fault-tolerant")
    figures, text = found["fault_tolerant"], repr(found)
    rotations, rate = figures["rotations"], number(r"rotations at (\d+)", text)
    # A rotation of t T gates errs by about 2^(-t / 3), and the errors count against the amplitude of success.
    assert rotations * 2 ** (-rate / 3) / math.sqrt(found["success_probability"]) < found["precision"] / 10
    others = figures["plain_t_gates"] + 4 * figures["toffolis"]
    assert number(r"Clifford\+T ([\d,]+)", text) == others + rate * rotations
    per_success = (others + rate * rotations) / found["success_probability"]
    assert number(r"so ([\d,]+) T gates per success", text) == round(per_success)
    assert figures["t_count"] == found["resources"]["t_count"] == others + 60 * rotations


def test_a_comparison_is_costed_at_the_precision():
    row = qlc.compare(SMALL, target="fault-tolerant")["chosen"]
    assert row["t_count_at_precision"] > row["t_count"]
    assert row["cost_per_success"] == pytest.approx(row["t_count_at_precision"] / row["success_probability"])


def test_a_run_says_that_its_rotations_were_exact():
    assert "simulated exactly" in repr(qlc.compile_text(SMALL, target="fault-tolerant").run())
    assert "simulated exactly" not in repr(qlc.compile_text(SMALL).run())


@pytest.mark.parametrize(("line", "purpose"), [("", "one sample"), ("observe size = norm(x)", "size")])
def test_a_physical_time_says_what_it_buys(line, purpose):
    text = repr(qlc.estimate(f"solve laplacian(7) * x = ones(7)\n{line}", physical=True))
    assert re.search(rf"physical +[\d,]+ qubits, .* for {purpose}\n", text)
