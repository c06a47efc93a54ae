"""What the tests of spellings share: their length, their seed, and the comparison with the plain meaning."""

import os

from hypothesis import seed, settings
from hypothesis import strategies as st

from qlc.answers.checking.spot_check import spot_check
from qlc.grammar import parse_text

CASES = int(os.environ.get("QLC_CASES", 500))


def cases(share):
    """Gives a test its share of all cases."""
    length = settings(max_examples=max(6, round(CASES * share)), derandomize=False)
    return lambda test: seed(int(os.environ.get("QLC_SEED", 0)))(length(test))


def sizes(least_bits, most_bits):
    """Powers of two, their neighbours, round numbers and any others."""
    return st.integers(least_bits, most_bits).flatmap(
        lambda bits: (
            st.sampled_from([2**bits - 1, 2**bits, 2**bits + 1, 10 ** (bits * 3 // 10) + 4])
            | st.integers(2 ** (bits - 1) + 1, 2**bits)
        )
    )


def read(text, steps=1000):
    """The problem, once the spot check has found no fault in it."""
    problem = parse_text(text)
    assert not (faults := spot_check(problem, steps).faults), f"{faults} in {text}"
    return problem
