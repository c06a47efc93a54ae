import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from qlc.cli import main

SMALL = "const d = 4\nmatrix A = [[d, 1, 0], [-1, 3, 1], [0, 1, -3]]\nsolve A * x = [1, -2, 0.5]\n"


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def qlc(tmp_path, monkeypatch, capfd):
    """The command, in a folder that holds examples/ and small.qlc."""
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path / "examples")
    (tmp_path / "small.qlc").write_text(SMALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QLC_TRACEBACK", "1")

    def call(line, *more):
        return Done(main([*line.split(), *more]), *capfd.readouterr())

    return call
