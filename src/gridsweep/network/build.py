"""From matrices in MATPOWER's column layout to a validated Network. Every reader ends here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from gridsweep.arrays import Columns, Floats
from gridsweep.errors import CaseError
from gridsweep.network import validation
from gridsweep.network.network import Network
from gridsweep.network.tables import Branches, Buses, DcLines, Generators, Table
from gridsweep.network.topology import supplied_islands
from gridsweep.network.validation import Problem

AnyTable = TypeVar("AnyTable", bound=Table)
Locate = Callable[[str, int | None], str]
"""Says where a matrix, or a 0-based row of it, stands in the user's file."""

# The matrix column of each table field. DC lines skip the columns that hold results and OPF limits.
_LAYOUTS: dict[str, tuple[type[Table], tuple[int, ...]]] = {
    "bus": (Buses, tuple(range(13))),
    "gen": (Generators, tuple(range(10))),
    "branch": (Branches, tuple(range(11))),
    "dcline": (DcLines, (0, 1, 2, 3, 7, 8, 11, 12, 13, 14, 15, 16)),
}
_WHOLE_NUMBERS = {"bus", "type", "from_bus", "to_bus"}
_LARGEST_WHOLE_NUMBER = 2.0**53
_LIMIT_MARKS = ("_max_", "_min_", "rate_")


def build_network(
    name: str, base_mva: float, matrices: Mapping[str, Floats], locate: Locate, omissions: Sequence[str] = ()
) -> Network:
    """Build a network from `bus`, `gen`, `branch` and optionally `dcline`, `gencost` and `load_shares`.

    The last has a row per bus: the shares of constant current and impedance in P, and then in Q.
    """

    def refuse_any(problems: list[Problem]) -> None:
        if problems:
            raise CaseError(*(f"{locate(matrix, row)}: {cause}" for matrix, row, cause in problems))

    given = {matrix: matrices.get(matrix, np.empty((0, 0))) for matrix in _LAYOUTS}
    problems = [problem for matrix in given for problem in _cell_problems(matrix, given[matrix])]
    if not (np.isfinite(base_mva) and base_mva > 0):
        problems.insert(0, Problem("baseMVA", None, f"baseMVA must be a positive number, not {base_mva:g}"))
    shares = matrices.get("load_shares", np.zeros((len(given["bus"]), 4)))
    if shares.size and (shares.shape != (len(given["bus"]), 4) or not np.isfinite(shares).all()):
        problems.append(Problem("load_shares", None, "load_shares needs four finite numbers for each bus"))
    refuse_any(problems)

    bus, generator = _table(Buses, "bus", given), _table(Generators, "gen", given)
    branch, dc_line = _table(Branches, "branch", given), _table(DcLines, "dcline", given)
    refuse_any(list(validation.problems(bus, branch, generator, dc_line)))

    island = supplied_islands(bus, branch, generator)
    if island.max() < 0:
        refuse_any([Problem("gen", None, "no generator is running on a connected bus")])
    costs = matrices["gencost"].copy() if "gencost" in matrices else None
    if costs is not None:
        costs.setflags(write=False)
    notes = (*omissions, *validation.notes(bus, generator, island))
    network = Network(
        name, float(base_mva), bus, branch, generator, dc_line, costs, island, notes, tuple(omissions)
    )
    if not shares.any():
        return network
    varying = shares.reshape(-1, 2, 2)
    return replace(
        network, load_shares=np.concatenate([1 - varying.sum(axis=2, keepdims=True), varying], axis=2)
    )


def matrix_of(matrix: str, columns: Columns) -> Floats:
    """A table's fields in MATPOWER's columns."""
    table, positions = _LAYOUTS[matrix]
    values = np.zeros((len(columns[fields(table)[0].name]), max(positions) + 1))
    for field, at in zip(fields(table), positions, strict=True):
        values[:, at] = columns[field.name]
    return values


def _raw_columns(matrix: str, values: Floats) -> Columns:
    table, positions = _LAYOUTS[matrix]
    if not values.size:
        values = np.empty((0, max(positions) + 1))
    return {field.name: values[:, at] for field, at in zip(fields(table), positions, strict=True)}


def _cell_problems(matrix: str, values: Floats) -> Iterator[Problem]:
    width = max(_LAYOUTS[matrix][1]) + 1
    if values.size and values.shape[1] < width:
        yield Problem(matrix, None, f"the {matrix} matrix has {values.shape[1]} columns and needs {width}")
        return
    for name, column in _raw_columns(matrix, values).items():
        if name in _WHOLE_NUMBERS:
            good = (column >= 0) & (column < _LARGEST_WHOLE_NUMBER) & (column == np.floor(column))
            wanted = "a whole number, 0 or more"
        elif any(mark in name for mark in _LIMIT_MARKS):
            good, wanted = ~np.isnan(column), "a number or Inf"
        elif name == "base_mva":  # no calculation uses it, and published cases leave it NaN
            continue
        else:
            good, wanted = np.isfinite(column), "a finite number"
        for row in np.flatnonzero(~good).tolist():
            yield Problem(
                matrix, row, f"{matrix} row {row + 1}: {name} must be {wanted}, not {column[row]:g}"
            )


def _table(table: type[AnyTable], matrix: str, given: Mapping[str, Floats]) -> AnyTable:
    columns = _raw_columns(matrix, given[matrix])
    for name, column in columns.items():
        if name == "in_service":
            columns[name] = column > 0
        else:
            columns[name] = column.astype(np.int64 if name in _WHOLE_NUMBERS else np.float64)
    return table(**columns)
