"""`qlc run` holds what the compiler read against the plain meaning. Misreadings are planted to show it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import qlc
from qlc.answers.checking.spot_check import spot_check
from qlc.cli import main
from qlc.grammar import parse_file, parse_text
from qlc.model import algebra

ROOT = Path(__file__).parents[2]
PROGRAM = "solve transpose(tridiagonal(4, 1, 4, 2)) * x = [1, 2, 3, 4]"


def misread(written, read):
    """The check of a compiler that takes one program for another."""
    return spot_check(replace(parse_text(read), script=parse_text(written).script))


def test_a_run_says_what_it_checked():
    result = qlc.compile_text(PROGRAM).run()
    assert "agrees with exact arithmetic on 4 rows and 4 entries" in str(result)
    assert result.passed and result.report["reading"]["rows"] == 4
    assert "reading" not in qlc.compile_system(np.eye(2), [1, 2]).run().report


@pytest.mark.parametrize("command", [["run"], ["verify", "out.qasm"]])
def test_a_misreading_is_never_verified(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(algebra, "transpose", lambda matrix: matrix)
    Path("p.qlc").write_text(PROGRAM)
    assert main(["compile", "p.qlc", "-o", "out.qasm"]) == 0
    assert main([*command, "p.qlc"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED: qlc misread the matrix: entry [0, 1] was read as 2, but is 1" in printed
    assert "Verified" not in printed


@pytest.mark.parametrize(
    ("written", "read", "fault"),
    [
        ("prepare ones(2^60) * 1", "prepare ones(2^59)", "its size was read as 576460752303423488"),
        (
            "prepare [9 if k / 10^9 == 0.375 else 1 for k in range(10^9)]",
            "prepare ones(10^9)",
            "entry 375000000 was read as 1, but is 9",
        ),
        (
            "prepare [1 + (i == 77 and j == 1234) for i in range(3000) for j in range(3000)]",
            "prepare ones(3000^2)",
            "entry 232234 was read as 1, but is 2",
        ),
        (
            "prepare basis(2^60, 3^30) + basis(2^60, 1)",
            "prepare basis(2^60, 1)",
            f"entry {3**30} was read as 0, but is 1",
        ),
        (
            "solve (laplacian(2^60) * 4^60 + 10 * identity(2^60)) * x = ones(2^60)",
            "solve laplacian(2^60) * 4^60 * x = ones(2^60)",
            "was read as 0, but is 10",
        ),
        ("evolve [1, 0] under laplacian(2) for 2", "evolve [1, 0] under laplacian(2) for 3", "the time"),
        (
            "prepare [1, 1]\nobserve o = overlap([1, 2i], x)",
            "prepare [1, 1]\nobserve o = overlap([1, -2i], x)",
            "the argument of `o`: entry 1 was read as 0-2i, but is 0+2i",
        ),
    ],
)
def test_a_small_misreading_is_found_at_any_size(written, read, fault):
    (found,) = misread(written, read).faults
    assert fault in found
    assert not misread(written, written).faults


def test_what_is_out_of_reach_is_named():
    found = spot_check(parse_text("solve laplacian(2^40) * x = ones(2^40) / norm(ones(2^40))"))
    assert not found.faults and found.rows
    assert found.gaps == ("the vector was not checked, since it would take too long entry by entry",)


@pytest.mark.parametrize(
    "vector",
    [
        "[1 if k * 0.1 <= 0.3 else 2 for k in range(5)]",
        "[floor(k * 0.1 * 3 * 10 / 3) + 1 // 0.1 for k in range(16)]",
        "[1 + 1e-20 - 1, 1, sin(1e17 / 3), (2^53 + 1.0) % 2]",
        "[1 + (sin(pi * k) > 0) + (exp(-1000 * k) > 0) for k in range(9)]",
    ],
)
def test_honest_rounding_raises_no_alarm(vector):
    assert not spot_check(parse_text(f"prepare {vector}")).faults


def test_every_example_is_read_as_written():
    for path in [*ROOT.glob("examples/*.qlc"), *ROOT.glob("benchmarks/suite/*.qlc")]:
        found = spot_check(parse_file(path))
        assert found.rows + found.entries and not found.faults and not found.gaps, path
