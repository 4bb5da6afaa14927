"""The sparsity pattern that all scenarios of a network share, and that of its LU factors."""

from typing import NamedTuple

import numpy as np

from gridsweep.arrays import Bools, Ints
from gridsweep.kernels.compiler import allocating_kernel
from gridsweep.kernels.ordering import elimination_positions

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


def bus_positions(size: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """Each bus's place in an order of elimination with little fill."""
    return elimination_positions(*_bus_matrix(size, from_bus, to_bus))


def build_pattern(size: int, from_bus: Ints, to_bus: Ints) -> Pattern:
    """The pattern of buses, numbered in elimination order, joined by these branches."""
    start, column = _bus_matrix(size, from_bus, to_bus)
    diagonal = np.flatnonzero(column == np.repeat(np.arange(size), np.diff(start))).astype(INDEX)
    upper = _transposed(*factor_rows(start, column, np.ones(size, bool)))
    return Pattern(start, column, diagonal, *_transposed(*upper), *upper)


def entry_rows(pattern: Pattern) -> Ints:
    """The row of each entry of the bus matrix."""
    return np.repeat(np.arange(len(pattern.diagonal)), np.diff(pattern.start))


@allocating_kernel
def entry_positions(start: Ints, column: Ints, rows: Ints, columns: Ints) -> Ints:
    """Where these entries stand in compressed rows. For one that is absent, some place nearby."""
    positions = np.empty(len(rows), INDEX)
    for k in range(len(rows)):
        low, high = np.int64(start[rows[k]]), np.int64(start[rows[k] + 1])
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if column[middle] < columns[k] else (low, middle)
        positions[k] = low
    return positions


def _bus_matrix(size: int, from_bus: Ints, to_bus: Ints) -> tuple[Ints, Ints]:
    buses = np.arange(size)
    keys = np.sort(
        np.concatenate([from_bus, to_bus, buses]) * size + np.concatenate([to_bus, from_bus, buses])
    )
    rows, columns = np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)
    return np.concatenate([[0], np.cumsum(np.bincount(rows))]).astype(INDEX), columns.astype(INDEX)


@allocating_kernel
def _transposed(start: Ints, column: Ints) -> tuple[Ints, Ints]:
    """Of a square pattern. Its columns come out sorted."""
    new_start, new_column = np.zeros(len(start) + 1, INDEX), np.empty(len(column), INDEX)
    for each in column:
        new_start[each + 2] += 1
    for row in range(2, len(new_start)):
        new_start[row] += new_start[row - 1]
    for row in range(len(start) - 1):
        for at in range(start[row], start[row + 1]):
            new_column[new_start[column[at] + 1]] = row
            new_start[column[at] + 1] += 1
    return new_start[:-1], new_column


@allocating_kernel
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


@allocating_kernel
def factor_rows(start: Ints, column: Ints, kept: Bools) -> tuple[Ints, Ints]:
    """Compressed rows, unsorted, of the strict L factor of the matrix's `kept` rows and columns.

    Row i is the union of the elimination tree's paths from its entries up to i. One pass counts them.
    """
    parent, lower_start = _elimination_tree(start, column, kept), np.zeros(len(kept) + 1, INDEX)
    for is_listing in (False, True):
        lower_column, seen_by, count = np.empty(lower_start[-1], INDEX), np.full(len(kept), -1), 0
        for i in range(len(kept)):
            for entry in range(start[i], start[i + 1]):
                node = np.int64(column[entry])
                while kept[i] and node < i and kept[node] and seen_by[node] != i:
                    seen_by[node] = i
                    if is_listing:
                        lower_column[count] = node
                    count += 1
                    node = parent[node]
            lower_start[i + 1] = count
    return lower_start, lower_column
