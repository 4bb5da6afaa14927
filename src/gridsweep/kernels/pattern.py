"""The sparsity pattern that all scenarios of a network share, and that of its LU factors."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import splu

from gridsweep.arrays import Bools, Ints
from gridsweep.kernels.compiler import kernel

INDEX = np.uint32  # unsigned, so that Numba need not allow for negative subscripts


class Pattern(NamedTuple):
    """Compressed rows, with sorted columns, of a bus matrix and of its strict L and U factors."""

    start: Ints
    column: Ints
    diagonal: Ints
    lower_start: Ints
    lower_column: Ints
    upper_start: Ints
    upper_column: Ints


def elimination_order(size: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """The buses in an order with little fill: minimum degree, with each subtree kept together."""
    matrix = _bus_matrix(size, from_bus, to_bus)
    # SciPy offers SuperLU's ordering only with a factorisation. This matrix needs no pivoting.
    options = {"SymmetricMode": True}
    factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1, options=options)
    position = factors.perm_c
    ordered = _bus_matrix(size, position[from_bus], position[to_bus])
    parent = _elimination_tree(
        ordered.indptr.astype(INDEX), ordered.indices.astype(INDEX), np.ones(size, bool)
    )
    return np.argsort(_postorder(parent)[position])


def build_pattern(size: int, from_bus: Ints, to_bus: Ints) -> Pattern:
    """The pattern of buses, numbered in elimination order, joined by these branches."""
    matrix = _bus_matrix(size, from_bus, to_bus)
    start, column = matrix.indptr.astype(INDEX), matrix.indices.astype(INDEX)
    diagonal = np.flatnonzero(column == np.repeat(np.arange(size), np.diff(start)))
    lower_start, lower_column = factor_rows(start, column, np.ones(size, bool))
    upper = csr_array((np.ones(len(lower_column), bool), lower_column, lower_start), (size, size)).T.tocsr()
    lower = upper.T.tocsr()  # transposing sorts the columns
    parts = (start, column, diagonal, lower.indptr, lower.indices, upper.indptr, upper.indices)
    return Pattern(*(part.astype(INDEX) for part in parts))


def entry_rows(pattern: Pattern) -> Ints:
    """The row of each entry of the bus matrix."""
    return np.repeat(np.arange(len(pattern.diagonal)), np.diff(pattern.start))


def entry_positions(pattern: Pattern, rows: Ints, columns: Ints) -> Ints:
    """Where these entries stand in the bus matrix's values."""
    size = np.int64(len(pattern.diagonal))
    return np.searchsorted(entry_rows(pattern) * size + pattern.column, rows * size + columns).astype(INDEX)


def _bus_matrix(size: int, from_bus: Ints, to_bus: Ints) -> csr_array:
    """A diagonally dominant matrix with the network's pattern."""
    buses = np.arange(size)
    rows, columns = np.concatenate([from_bus, to_bus, buses]), np.concatenate([to_bus, from_bus, buses])
    values = np.concatenate([np.full(2 * len(from_bus), -1.0), np.bincount(rows)])
    return coo_array((values, (rows, columns)), (size, size)).tocsr()


@kernel
def _elimination_tree(start: Ints, column: Ints, kept: Bools) -> Ints:
    size = len(kept)
    parent, shortcut = np.full(size, -1), np.full(size, -1)
    for i in range(size):
        for entry in range(start[i], start[i + 1]):
            node = np.int64(column[entry])
            while kept[i] and 0 <= node < i and kept[node]:
                above = shortcut[node]
                shortcut[node] = i
                if above < 0:
                    parent[node] = i
                node = above
    return parent


@kernel
def _postorder(parent: Ints) -> Ints:
    """Each node's position when every subtree is contiguous, which keeps elimination in cache."""
    size = len(parent)
    subtree, position = np.full(size, 1), np.full(size, 0)
    for node in range(size):
        if parent[node] >= 0:
            subtree[parent[node]] += subtree[node]
    free_below = np.full(size + 1, size)  # the last entry serves the roots, whose parent is -1
    for node in range(size - 1, -1, -1):
        position[node] = free_below[node] = free_below[parent[node]] - 1
        free_below[parent[node]] -= subtree[node]
    return position


def factor_rows(start: Ints, column: Ints, kept: Bools) -> tuple[Ints, Ints]:
    """Compressed rows, unsorted, of the strict L factor of the matrix's `kept` rows and columns."""
    parent = _elimination_tree(start, column, kept)
    lower_start = np.zeros(len(kept) + 1, np.int64)
    _walk_row_subtrees(start, column, kept, parent, lower_start, np.empty(0, np.int64))
    lower_column = np.empty(lower_start[-1], np.int64)
    _walk_row_subtrees(start, column, kept, parent, lower_start, lower_column)
    return lower_start, lower_column


@kernel
def _walk_row_subtrees(
    start: Ints, column: Ints, kept: Bools, parent: Ints, lower_start: Ints, lower_column: Ints
) -> None:
    """Row i of L is the union of the tree's paths from its entries up to i. Counts, or also lists."""
    seen_by = np.full(len(kept), -1)
    count = 0
    for i in range(len(kept)):
        for entry in range(start[i], start[i + 1]):
            node = np.int64(column[entry])
            while kept[i] and node < i and kept[node] and seen_by[node] != i:
                seen_by[node] = i
                if len(lower_column):
                    lower_column[count] = node
                count += 1
                node = parent[node]
        lower_start[i + 1] = count
