"""The encoding `qram` (Kerenidis and Prakash, arXiv:1603.08675, section 5), with its memory as gates.

    A[i, j] / alpha = (column j's unit vector at i) (|column j| / alpha):   alpha is the Frobenius norm

Registers: a row index and a column index.
Circuit: a tree of rotations loads one register given the other, and then the other is unloaded. For a large
sparse matrix both trees load square roots of the nonzeros, and alpha is Schur's bound.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.resources import Resources
from qlc.model.arrays import Array, norm, qubits_for
from qlc.model.diagnostics.progress import report_progress
from qlc.model.matrices import Explicit
from qlc.passes.algebra import Encoding, Operator, Port
from qlc.passes.analysis.bounds import schur_bound
from qlc.passes.encodings.leaves import leaf, tree_resources
from qlc.passes.synthesis.logic import Action, flip_flag, select
from qlc.passes.synthesis.sparse_states import Walker
from qlc.passes.synthesis.states import load_vector
from qlc.passes.synthesis.trees import load_states, load_states_up_to_phases, sparse_tree_cx

MOST_TABLE_ENTRIES = 1 << 21

# The sparse form is three times as wide as an index, which small systems should not pay.
_LEAST_SPARSE_QUBITS = 8


def qram_encodings(matrix: Explicit) -> Iterator[Operator]:
    """The dense trees, where they fit, and for a large matrix the walk over its nonzeros."""
    row_bits, column_bits = map(qubits_for, matrix.shape)
    if 1 << row_bits + column_bits <= MOST_TABLE_ENTRIES:
        is_complex = np.iscomplexobj(matrix.values)
        cx = sparse_tree_cx(matrix.columns, matrix.rows, column_bits, row_bits, is_complex)
        columns = tree_resources(column_bits, row_bits, is_complex, cx)
        norms = tree_resources(0, column_bits, is_complex)
        resources = columns + norms + Resources(flags=(row_bits + column_bits) // 2)
        yield leaf("qram", matrix, norm(matrix.values), resources, partial(_frobenius_pair, matrix))
    if max(row_bits, column_bits) >= _LEAST_SPARSE_QUBITS:
        entries = matrix.entry_count
        lines = sum(min(count, entries) for count in matrix.shape)
        cx = entries * ((row_bits + column_bits) / 2 + 12) + 7 * lines
        # Each side has a controlled rotation for an entry, and a Toffoli for an entry or a line.
        resources = Resources(cx, row_bits + 2, 8 * entries, (), 2 * entries + lines / 2, 4 * entries - lines)
        yield leaf("qram", matrix, schur_bound(matrix), resources, partial(_sparse_pair, matrix))


def _frobenius_pair(matrix: Explicit) -> Encoding:
    """Load column j as a state, then unload the state of the columns' norms. Alpha is the Frobenius norm.

    Kerenidis and Prakash, arXiv:1603.08675. The index changes register, which saves the swap.
    """
    c = Builder("qram")
    rows, columns = (c.register(qubits_for(size)) for size in matrix.shape)
    table = np.zeros((1 << len(columns), 1 << len(rows)), matrix.values.dtype)
    table[matrix.columns, matrix.rows] = matrix.values
    lengths = np.linalg.norm(table, axis=1)
    # The gated form must load the same state for an empty column. For padding, any will do.
    table[np.flatnonzero(lengths[: matrix.shape[1]] == 0), 0] = 1
    phases = load_states_up_to_phases(c, table, columns, rows)
    norms = Builder("norms")
    load_vector(norms, lengths * phases, norms.register(len(columns)))
    c.call(norms.block(), columns, inverse=True)
    gate = partial(_gated_pair, table * phases[:, None], norms.block(), rows, columns)
    return Encoding(c.block(), Port(columns, rows), Port(rows, columns), gate)


def _gated_pair(table: Array, norms: Block, rows: Qubits, columns: Qubits) -> Block:
    """Build the gated query. Where it is off, the table copies the index and then clears the original."""
    c = Builder("gated_qram", len(rows + columns))
    enabled = c.qubit()
    both = np.concatenate([np.eye(*table.shape), table])
    load_states(c, both, (*columns, enabled), rows)
    with c.controlled(enabled):
        c.call(norms, columns, inverse=True)
    for row, column in zip(rows, columns, strict=True):
        flip_flag(c, column, (~enabled, row))
    return c.block()


def _sparse_pair(matrix: Explicit) -> Encoding:
    """Load the square roots of a line's entries on each side, so that the cost follows the nonzeros.

    Alpha is the geometric mean of the largest absolute row and column sums. A shorter line leaves the
    rest of its weight on a flag.
    """
    report_progress("loading the matrix")
    roots = np.sqrt(np.abs(matrix.values))
    by_column = Explicit.from_triplets(matrix.shape[::-1], matrix.columns, matrix.rows, matrix.values / roots)
    load_column = _line_loader("load_column", by_column)
    load_row = _line_loader("load_row", Explicit(matrix.shape, matrix.rows, matrix.columns, roots))
    layout = Builder("qram")
    rows, columns, slack = (layout.register(size) for size in (*map(qubits_for, matrix.shape), 2))

    def build(is_gated: bool) -> Block:
        c = Builder("gated_qram" if is_gated else "qram", layout.width)
        with c.within() as act:
            (enabled,) = c.register(1) if is_gated else c.work(1)
            if not is_gated:
                c.x(enabled)
            act()
            c.call(load_column, (*columns, *rows, slack[0], enabled))
            c.call(load_row, (*rows, *columns, slack[1], enabled), inverse=True)
            for row, column in zip(rows, columns, strict=True) if is_gated else ():
                c.swap(row, column, ~enabled)
        return c.block()

    ports = Port(columns, rows + slack), Port(rows, columns + slack)
    return Encoding(build(is_gated=False), *ports, partial(build, is_gated=True))


def _line_loader(name: str, lines: Explicit) -> Block:
    """Build the block that loads a line. Its last qubit switches it on, so the gated form can share it."""
    c = Builder(name)
    index, targets = (c.register(qubits_for(size)) for size in lines.shape)
    moving, enabled = c.register(2)
    walker = Walker(c, targets, moving, enabled)
    triplets = zip(lines.rows.tolist(), lines.columns.tolist(), lines.values.tolist(), strict=True)
    entries = {line: {j: value for _, j, value in group} for line, group in groupby(triplets, lambda t: t[0])}
    weights = {line: sum(abs(value) ** 2 for value in found.values()) for line, found in entries.items()}
    heaviest = max(weights.values())
    # Empty lines must load nothing, so each branch that leads away from the full ones is listed.
    actions: dict[int, Action | None] = {}
    actions.update({(line >> k ^ 1) << k: None for line in entries for k in range(len(index))})
    for line, found in entries.items():
        actions[line] = partial(walker.deposit, found, heaviest - weights[line])
    select(c, index, actions, (enabled,))
    return c.block()
