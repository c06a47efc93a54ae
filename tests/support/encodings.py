import numpy as np

from qlc.ir.builder import Builder
from support.circuits import corner, positions, run


def framed(encoding, block):
    c = Builder("framed", block.width)
    encoding.columns.enter(c)
    c.call(block)
    encoding.rows.leave(c)
    return c.block()


def assert_encodes(encoding, matrix):
    """The corner is the matrix, the padding keeps apart, and the gated form does what it promises."""
    columns, rows = encoding.columns.qubits, encoding.rows.qubits
    height, width = matrix.shape
    found = corner(framed(encoding, encoding.block), columns, rows, (2 ** len(rows), 2 ** len(columns)))
    assert np.allclose(encoding.alpha * found[:height, :width], matrix)
    assert np.allclose(found[height:, :width], 0)
    assert np.allclose(found[:height, width:], 0)
    if height == width:
        states = np.eye(2**encoding.width, dtype=bool)[:, positions(columns, width)]
        gated, empty = framed(encoding, encoding.gated), np.zeros_like(states)
        enabled = run(gated, np.concatenate([empty, states]))[len(states) :]
        assert np.allclose(enabled, run(framed(encoding, encoding.block), states))
        assert np.allclose(run(gated, states)[positions(rows, height)], np.eye(height))
