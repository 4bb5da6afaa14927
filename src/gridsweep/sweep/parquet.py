"""The Parquet schemas, and atomic streaming writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from gridsweep.arrays import Columns
from gridsweep.powerflow.columns import SOLVE_COLUMNS
from gridsweep.sweep.files import atomic

FORMAT_VERSION = "1"
SPEC_KEY = b"gridsweep.spec"

_TYPES = {"text": pa.string(), "number": pa.float64(), "integer": pa.int64(), "optional integer": pa.int64()}
_HISTORIES = ("p_mismatch_history_pu", "q_mismatch_history_pu")
CELL_FIELDS = [
    pa.field("case", pa.string()),
    pa.field("algorithm", pa.string()),
    pa.field("rx_scale", pa.float64()),
    pa.field("load_scale", pa.float64()),
    pa.field("contingency_set", pa.string()),
]
RUNS = pa.schema(
    [
        *CELL_FIELDS,
        *(pa.field(name, _TYPES[kind]) for name, kind in SOLVE_COLUMNS.items()),
        *(pa.field(name, pa.list_(pa.float32())) for name in _HISTORIES),
    ]
)


@contextmanager
def parquet_writer(
    path: Path, schema: pa.Schema, spec_digest: str | None = None
) -> Iterator[pq.ParquetWriter]:
    """A writer whose file appears only once it is whole."""
    metadata = (schema.metadata or {}) | {b"gridsweep.format": FORMAT_VERSION}
    if spec_digest:
        metadata[SPEC_KEY] = spec_digest
    with (
        atomic(path) as scratch,
        pq.ParquetWriter(scratch, schema.with_metadata(metadata), compression="zstd") as writer,
    ):
        yield writer


def runs_table(cell: dict[str, Any], columns: Columns) -> pa.Table:
    """The solver's columns as rows of RUNS. NaN, and any column that is absent, become null."""
    length = len(columns["status"])
    arrays = _cell_arrays(cell, length)
    for name, kind in SOLVE_COLUMNS.items():
        arrays.append(
            _array(columns[name]).cast(_TYPES[kind]) if name in columns else pa.nulls(length, _TYPES[kind])
        )
    offsets = pa.array(np.concatenate([[0], np.cumsum(columns["iterations"] + 1)]), pa.int32())
    with np.errstate(over="ignore"):  # a diverged mismatch may become Inf
        history = np.concatenate(list(columns["history"])).astype(np.float32)
    arrays += [pa.ListArray.from_arrays(offsets, pa.array(mismatch)) for mismatch in history.T]
    return pa.Table.from_arrays(arrays, schema=RUNS)


def details_table(cell: dict[str, Any], columns: Columns) -> pa.Table:
    """Stacked voltages, flows or generator outputs, with the cell's keys in front."""
    arrays = _cell_arrays(cell, len(columns["contingency"])) + [_array(values) for values in columns.values()]
    return pa.Table.from_arrays(arrays, names=[*(field.name for field in CELL_FIELDS), *columns])


def _cell_arrays(cell: dict[str, Any], length: int) -> list[pa.Array]:
    return [pa.repeat(pa.scalar(cell[field.name], field.type), length) for field in CELL_FIELDS]


def _array(values: NDArray[Any]) -> pa.Array:
    return pa.array(values, pa.string() if values.dtype == object else None, from_pandas=True)
