"""A sparse matrix as a graph: the blocks into which it falls apart."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit

_MOST_STACKED_ENTRIES = 1 << 25


def split_components(matrix: Explicit, hermitian: bool, most_rows: int) -> tuple[list[Array], list[Explicit]]:
    """Stacks of the small diagonal blocks, one stack a shape, and the rest as one matrix if there is any."""
    row_ids, rows = np.unique(matrix.rows, return_inverse=True)
    column_ids, columns = np.unique(matrix.columns, return_inverse=True)
    first_column = 0 if hermitian else len(row_ids)
    nodes = first_column + len(column_ids)
    graph = coo_array((np.ones(len(rows), bool), (rows, first_column + columns)), shape=(nodes, nodes))
    count, labels = connected_components(graph, directed=False)
    row_labels, column_labels = labels[: len(row_ids)], labels[first_column:]
    shapes = np.stack([np.bincount(each, minlength=count) for each in (row_labels, column_labels)], axis=1)
    order = np.argsort(shapes.prod(axis=1), kind="stable")
    is_small = np.zeros(count, bool)
    is_small[order] = np.cumsum(shapes.prod(axis=1)[order]) <= max(_MOST_STACKED_ENTRIES, matrix.entry_count)
    is_small &= shapes.max(axis=1) <= most_rows
    # An empty line of a Hermitian matrix is an eigenvalue 0.
    stacks = [np.zeros((1, 1, 1))] if hermitian and len(row_ids) < matrix.shape[0] else []
    owners, places = row_labels[rows], (_ranks(row_labels)[rows], _ranks(column_labels)[columns])
    for shape in np.unique(shapes[is_small], axis=0):
        is_member = is_small & (shapes == shape).all(axis=1)
        chosen, stack = is_member[owners], np.zeros((is_member.sum(), *shape), matrix.values.dtype)
        layers = np.cumsum(is_member)[owners[chosen]] - 1
        stack[layers, places[0][chosen], places[1][chosen]] = matrix.values[chosen]
        stacks.append(stack)
    return stacks, [] if is_small.all() else [compacted(matrix.where(~is_small[owners]))]


def compacted(matrix: Explicit) -> Explicit:
    """Return the matrix without its empty rows and columns."""
    row_ids, rows = np.unique(matrix.rows, return_inverse=True)
    column_ids, columns = np.unique(matrix.columns, return_inverse=True)
    return Explicit((len(row_ids), len(column_ids)), rows, columns, matrix.values)


def _ranks(labels: Array) -> Array:
    """Each item's place among those with its label."""
    order, ranks = np.argsort(labels, kind="stable"), np.empty(len(labels), int)
    ranks[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return ranks
