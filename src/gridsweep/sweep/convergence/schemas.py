"""The convergence study's tables, and the way to them from the solver's columns."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridsweep.arrays import Columns
from gridsweep.powerflow.columns import SOLVE_COLUMNS
from gridsweep.sweep.parquet import cell_schema

_CELL_FIELDS = list(cell_schema({}, "algorithm"))
_HISTORIES = ("p_mismatch_history_pu", "q_mismatch_history_pu")
RUNS = pa.schema(
    [
        *cell_schema(SOLVE_COLUMNS, "algorithm"),
        *(pa.field(name, pa.list_(pa.float32())) for name in _HISTORIES),
    ]
)
SCHEMAS = {"runs": RUNS}


def runs_table(cell: dict[str, Any], columns: Columns) -> pa.Table:
    """The solver's columns as rows of RUNS. NaN, and any column that is absent, become null."""
    length = len(columns["status"])
    arrays = _cell_arrays(cell, length)
    for name in SOLVE_COLUMNS:
        kind = RUNS.field(name).type
        arrays.append(_array(columns[name]).cast(kind) if name in columns else pa.nulls(length, kind))
    offsets = pa.array(np.concatenate([[0], np.cumsum(columns["iterations"] + 1)]), pa.int32())
    with np.errstate(over="ignore"):  # a diverged mismatch may become Inf
        history = np.concatenate(list(columns["history"])).astype(np.float32)
    arrays += [pa.ListArray.from_arrays(offsets, pa.array(mismatch)) for mismatch in history.T]
    return pa.Table.from_arrays(arrays, schema=RUNS)


def details_table(cell: dict[str, Any], columns: Columns) -> pa.Table:
    """Stacked voltages, flows or generator outputs, with the cell's keys in front."""
    arrays = _cell_arrays(cell, len(columns["contingency"])) + [_array(values) for values in columns.values()]
    return pa.Table.from_arrays(arrays, names=[*(field.name for field in _CELL_FIELDS), *columns])


def _cell_arrays(cell: dict[str, Any], length: int) -> list[pa.Array]:
    return [pa.repeat(pa.scalar(cell[field.name], field.type), length) for field in _CELL_FIELDS]


def _array(values: NDArray[Any]) -> pa.Array:
    return pa.array(values, pa.string() if values.dtype == object else None, from_pandas=True)
