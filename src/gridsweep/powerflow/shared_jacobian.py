"""The intact network's Jacobian at its solution, factorised and laid out for the chord method."""

from typing import NamedTuple

import numpy as np

from gridsweep.arrays import Floats, Ints, sums_by
from gridsweep.kernels.compensation import Factorised, on_paths_to_roots, tree_levels
from gridsweep.kernels.groups import Intact, Linearised, Updates
from gridsweep.kernels.pattern import INDEX, Pattern, entry_positions, entry_rows
from gridsweep.powerflow.block_matrix import BlockMatrix, Inverse
from gridsweep.powerflow.equations import Equations
from gridsweep.powerflow.scenarios import Scenarios

# Within this many buses, which stay in the nearest cache, rows are ordered so that few wait for another.
_BUSES_PER_BLOCK = 64
# Of `advance`, for a passive, a loaded and a regulated bus.
_OPERATIONS = (2, 35, 26)


class _Spread(NamedTuple):
    """What Re δ at a regulated bus takes from the mismatch `[entry, (P, Q)]` of each bus beside it."""

    rows: Ints
    columns: Ints
    values: Floats


class SharedJacobian:
    """It serves only if `is_sound`, and if the base's `mismatch` is within the tolerance."""

    @np.errstate(all="ignore")  # factors that are not sound go unused
    def __init__(self, intact: Scenarios, base: Floats) -> None:
        model, equations, (va, vm) = intact.model, Equations.of(intact), base.T
        pattern, free, island = model.pattern, equations.free, model.topology.home_island
        has_p, has_q = free.T > 0
        is_regulated, is_loaded = has_p & ~has_q, has_q & equations.demand.any(axis=(0, 2))
        kinds = (~is_regulated & ~is_loaded, is_loaded, is_regulated)
        passive, loaded, regulated = (np.flatnonzero(kind).astype(INDEX) for kind in kinds)

        balance, jacobian = equations.linearise(base)
        self.mismatch = np.abs(balance * free).max()
        demand, voltage = equations.demand[0] - balance * (1 - free), vm * np.exp(1j * va)
        references = np.flatnonzero(intact.references(0)).astype(INDEX)
        assert equations.admittance is not None
        self.intact = Intact(
            equations.admittance,
            demand,
            model.varying_loads,
            voltage,
            vm**2 * ~has_q,
            free.astype(np.float32),
            island,
            references,
        )

        varying = -np.stack([equations.demand[k] * vm[:, None] ** k for k in (1, 2)], axis=2)
        injection = varying.sum(axis=2) - demand
        jacobian.values[:, 1::2] *= vm[pattern.column, None]
        # The own term of Re δ is M − S₀, where the Jacobian has M + S₀ and the load's derivative.
        jacobian.values[pattern.diagonal[regulated], 1::2] -= (2 * injection - varying @ [1, 2])[regulated]
        spread = _exchange_for_q(jacobian, regulated)
        inverse = Inverse(jacobian, np.repeat(free[:, :1], 2, axis=1))
        self.is_sound = inverse.is_sound
        shares = np.outer(1 / np.bincount(island + 1)[island + 1], [1, 0])
        drift = inverse.times(shares, transposed=True)
        mirror = entry_positions(
            pattern.lower_start, pattern.lower_column, pattern.upper_column, _upper_rows(pattern)
        )
        self.factorised = Factorised(inverse.factors, mirror, voltage, free, drift)

        held_row = np.where(is_regulated, np.cumsum(is_regulated) - 1, len(regulated)) + model.size
        self.linear = Linearised(
            *_substitutions(
                pattern, self.factorised, spread._replace(columns=held_row[spread.columns]), references
            ),
            inverse.factors.inverse_pivots.astype(np.float32),
            regulated,
            loaded,
            passive,
            held_row.astype(INDEX),
            injection.astype(np.float32),
            varying[: len(model.varying_loads)].astype(np.float32),
            _stiffness(spread, free).astype(np.float32),
        )
        self.operations_per_step = 4 * len(spread.rows) + int(np.dot(_OPERATIONS, np.sum(kinds, axis=1)))
        """Beyond the substitutions."""


def _exchange_for_q(jacobian: BlockMatrix, regulated: Ints) -> _Spread:
    """Take these buses' columns by magnitude out of the matrix, and put in those by their Q."""
    pattern, blocks = jacobian.pattern, jacobian.values
    entries = np.flatnonzero(np.isin(pattern.column, regulated, kind="table"))
    spread = _Spread(entry_rows(pattern)[entries], pattern.column[entries], blocks[entries, 1::2])
    blocks[entries, 1::2] = 0
    blocks[pattern.diagonal[regulated], 3] = -1
    return spread


def _upper_rows(pattern: Pattern) -> Ints:
    return np.repeat(np.arange(len(pattern.diagonal), dtype=INDEX), np.diff(pattern.upper_start))


def _substitutions(
    pattern: Pattern, intact: Factorised, spread: _Spread, references: Ints
) -> tuple[Updates, Updates, Updates]:
    """Forwards from the references alone; forwards from all buses, with the spread; and backwards."""
    early, late, lu = _upper_rows(pattern), pattern.upper_column, intact.lu
    height, depth = tree_levels(pattern)
    block = np.arange(len(height)) // _BUSES_PER_BLOCK * (depth.max() + 1)
    rows, columns = np.concatenate([spread.rows, late]), np.concatenate([spread.columns, early])
    lower = np.concatenate([np.insert(spread.values, [1, 2], 0, axis=1), lu.lower[intact.mirror]])
    lower = _product(lu.inverse_pivots[rows], lower)
    opening = np.flatnonzero(on_paths_to_roots(pattern, references)[early]) + len(spread.rows)
    return (
        _updates(rows[opening], columns[opening], lower[opening], height),
        _updates(rows, columns, lower, block + height),
        _updates(early, late, lu.upper, depth - block),
    )


def _updates(rows: Ints, columns: Ints, blocks: Floats, turn: Ints) -> Updates:
    """The rows by `turn`, and then by length, so that the processor foresees where each ends."""
    lengths = np.bincount(rows, minlength=len(turn))
    entries = np.argsort((turn[rows] * (lengths.max() + 1) + lengths[rows]) * len(turn) + rows, kind="stable")
    start = np.flatnonzero(np.diff(rows[entries], prepend=-1, append=-1))
    return Updates(
        rows[entries[start[:-1]]].astype(INDEX),
        start.astype(INDEX),
        columns[entries].astype(INDEX),
        blocks[entries].astype(np.float32, order="C"),
    )


def _product(left: Floats, right: Floats) -> Floats:
    """Block by block."""
    return left[:, [0, 0, 2, 2]] * right[:, [0, 1, 0, 1]] + left[:, [1, 1, 3, 3]] * right[:, [2, 3, 2, 3]]


def _stiffness(spread: _Spread, free: Floats) -> Floats:
    """For each column, the largest sum of magnitudes among the equations that it enters."""
    stiffness = np.zeros((2, len(free)))
    for k in range(2):
        sums = sums_by(spread.rows, np.abs(spread.values[:, k]), len(free)) * free[:, k]
        np.maximum.at(stiffness[k], spread.columns, sums[spread.rows])
    return np.ascontiguousarray(stiffness.T)
