"""Parquet types, and atomic streaming writes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from gridsweep.sweep.files import atomic

FORMAT_VERSION = "1"
SPEC_KEY = b"gridsweep.spec"

_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "optional integer": pa.int64(),
    "flag": pa.bool_(),
}


def cell_schema(kinds: Mapping[str, str], *variant: str) -> pa.Schema:
    """The keys of a cell, with any text columns that name its variant, and then these columns."""
    cell = dict.fromkeys(("case", *variant), "text") | {"rx_scale": "number", "load_scale": "number"}
    columns = cell | {"contingency_set": "text"} | dict(kinds)
    return pa.schema([pa.field(name, _TYPES[kind]) for name, kind in columns.items()])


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


def records_table(schema: pa.Schema, records: Sequence[Mapping[str, Any]]) -> pa.Table:
    """The schema's columns of these records. NaN becomes null."""
    arrays = [
        pa.array([record[field.name] for record in records], field.type, from_pandas=True) for field in schema
    ]
    return pa.Table.from_arrays(arrays, schema=schema)
