import pytest

from qlc.grammar import parse_text


@pytest.fixture
def load(tmp_path):
    """Write a data file, and return the problem whose matrix or vector is loaded from it."""

    def problem(data, options="", name="data.csv", as_vector=False):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        call = f'load("{name}", {options})'
        task = f"vector b = {call}\nprepare b" if as_vector else f"solve {call} * x = ones(rows({call}))"
        return parse_text(task, folder=tmp_path)

    return problem
