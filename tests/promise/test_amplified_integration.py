"""Amplification magnifies an error in the predicted success, and with it the error of `scale`."""

import re

import numpy as np
from scipy.linalg import expm

import qlc


def test_rounds_that_spoil_the_scale_say_by_how_much():
    M, start = -0.1 * np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]), [1.0, 2.0, 0.5]
    text = f"integrate du/dt = {M.tolist()} * u from {start} for 0.5"
    compilation = qlc.compile_text(text, method="qsvt", amplify=2, precision=1e-3)
    off = abs(np.linalg.norm(compilation.run().solution) / np.linalg.norm(expm(M / 2) @ start) - 1)
    stated = re.search(r"`scale` off by (\S+)", " ".join(compilation.warnings))
    assert stated and 1e-3 < off < 1.5 * float(stated[1])
