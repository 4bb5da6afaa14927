"""The tables job: joins the shards one row group at a time, then summarises them."""

from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from itertools import product
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from gridsweep.errors import InputError
from gridsweep.report.spreadsheet import csv_writer
from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import job_kinds
from gridsweep.sweep.job import Spec
from gridsweep.sweep.parquet import SPEC_KEY, parquet_writer

_ROWS_IN_MEMORY = 200_000


def run(spec: Spec) -> None:
    """Write every table as Parquet and, but for the details, as CSV."""
    for study, grids in spec["grids"].items():
        schemas = import_module(f"gridsweep.sweep.{study}.schemas").SCHEMAS
        for kind, tables in job_kinds(study, spec["keep_details"]).items():
            jobs = [(job, digest) for job, digest in spec["shards"] if job.partition("/")[0] == kind]
            for name in tables:
                _join(name, schemas.get(name), [(layout.shard(job, name), digest) for job, digest in jobs])
        for source, summaries in import_module(f"gridsweep.report.{study}.summaries").SUMMARIES.items():
            parts = [[summarise(rows) for summarise in summaries] for rows in _whole_points(source, grids)]
            for summarise, frames in zip(summaries, zip(*parts, strict=True), strict=True):
                _write(summarise.__name__, pd.concat(frames, ignore_index=True))
    cases = [
        {
            "case": case["name"],
            **dict(case["facts"]),
            "sha256": case["sha256"],
            "notes": " ".join(case["notes"]),
        }
        for case in spec["cases"]
    ]
    _write("cases", pd.DataFrame(cases))


def _whole_points(table: str, cases: list[Spec]) -> Iterator[pd.DataFrame]:
    """A table's rows, a case at a time or, where that is too much memory, an operating point at a time."""
    rows = ds.dataset(layout.table(table))
    flat = [field.name for field in rows.schema if not pa.types.is_list(field.type)]
    for case in cases:
        of_case = ds.field("case") == case["name"]
        filters = [of_case]
        if rows.count_rows(of_case) > _ROWS_IN_MEMORY:
            points = product(case["rx_scales"], case["load_scales"])
            filters = [
                of_case & (ds.field("rx_scale") == rx) & (ds.field("load_scale") == load)
                for rx, load in points
            ]
        for selected in filters:
            yield rows.to_table(flat, selected).to_pandas()


def _open_shard(path: Path, digest: str) -> pq.ParquetFile:
    try:
        shard = pq.ParquetFile(path)
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} cannot be read ({error}); delete it and run the study again") from None
    if (shard.schema_arrow.metadata or {}).get(SPEC_KEY) != digest.encode():
        raise InputError(f"{path} was not written for these settings; delete it and run the study again")
    return shard


def _join(name: str, schema: pa.Schema | None, shards: list[tuple[Path, str]]) -> None:
    if schema is None:
        schema = _open_shard(*shards[0]).schema_arrow.remove_metadata() if shards else pa.schema([])
    with ExitStack() as files:
        writers = [files.enter_context(parquet_writer(layout.table(name), schema)).write_table]
        if name not in layout.DETAIL_TABLES:
            writers.append(files.enter_context(csv_writer(layout.table(name, "csv"), schema)))
        for path, digest in shards:
            with _open_shard(path, digest) as shard:
                for group in range(shard.num_row_groups):
                    rows = shard.read_row_group(group)
                    for write in writers:
                        write(rows)


def _write(name: str, frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with (
        parquet_writer(layout.table(name), table.schema) as parquet,
        csv_writer(layout.table(name, "csv"), table.schema) as csv,
    ):
        parquet.write_table(table)
        csv(table)
