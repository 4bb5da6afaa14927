"""The tables job: joins the shards one row group at a time, then summarises them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import product
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from gridsweep.errors import InputError
from gridsweep.report.latex import latex_table
from gridsweep.report.spreadsheet import csv_writer
from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import job_kinds
from gridsweep.sweep.files import atomic, set_aside
from gridsweep.sweep.job import Spec
from gridsweep.sweep.parquet import Stamp, parquet_writer, read_rows, read_stamp

_ROWS_IN_MEMORY = 200_000


def run(spec: Spec) -> None:
    """Write every table in its formats."""
    for study, grids in spec["grids"].items():
        schemas = import_module(f"gridsweep.sweep.{study}.schemas").SCHEMAS
        for kind, tables in job_kinds(study, spec["keep_details"]).items():
            stamps = [Stamp(*shard) for shard in spec["shards"] if layout.job_kind(shard[0]) == kind]
            for name in tables:
                _join(spec, name, schemas.get(name), stamps)
        for source, summaries in import_module(f"gridsweep.report.{study}.summaries").SUMMARIES.items():
            parts = [[summarise(rows) for summarise in summaries] for rows in _whole_points(source, grids)]
            for summarise, frames in zip(summaries, zip(*parts, strict=True), strict=True):
                _write(spec, summarise.__name__, pd.concat(frames, ignore_index=True))
    cases = [
        {
            "case": case["name"],
            **dict(case["facts"]),
            "sha256": case["sha256"],
            "notes": " ".join(case["notes"]),
        }
        for case in spec["cases"]
    ]
    _write(spec, "cases", pd.DataFrame(cases))


def _whole_points(table: str, cases: list[Spec]) -> Iterator[pd.DataFrame]:
    """A table's rows, a case at a time or, where that is too much memory, some operating points at a time."""
    path = layout.table(table)
    flat = [field.name for field in pq.read_schema(path) if not pa.types.is_list(field.type)]
    dataset = ds.dataset(path)
    for case in cases:
        count = dataset.count_rows(ds.field("case") == case["name"])
        parts: list[Spec] = [{}]
        if count > _ROWS_IN_MEMORY:
            loads = case["load_scales"]
            at_once = max(_ROWS_IN_MEMORY * len(case["rx_scales"]) * len(loads) // count, 1)
            parts = [
                {"rx_scale": [rx], "load_scale": loads[first : first + at_once]}
                for rx, first in product(case["rx_scales"], range(0, len(loads), at_once))
            ]
        for part in parts:
            yield read_rows(path, flat, case=[case["name"]], **part).to_pandas()


def _row_groups(name: str, stamp: Stamp) -> Iterator[pa.Table]:
    """A shard's rows. One that is not sound is set aside, so that the next run computes it again."""
    path, fault = layout.shard(stamp.job, name), "is damaged, or was not written for these settings"
    if read_stamp(path) == stamp:
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as shard:
                yield from map(shard.read_row_group, range(shard.num_row_groups))
            return
        except MemoryError:
            raise
        except (OSError, pa.ArrowException) as error:
            fault = f"is damaged ({error})"
    raise InputError(
        f"{path} {fault}. It is now {set_aside(Path(), path)}; run the study again to replace it"
    )


def _join(spec: Spec, name: str, schema: pa.Schema | None, stamps: list[Stamp]) -> None:
    if schema is None:
        schema = next(_row_groups(name, stamps[0])).schema.remove_metadata() if stamps else pa.schema([])
    with _writer(spec, name, schema) as write:
        for stamp in stamps:
            for rows in _row_groups(name, stamp):
                write(rows)


def _write(spec: Spec, name: str, frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with _writer(spec, name, table.schema) as write:
        write(table)
    with atomic(layout.table(name, "tex")) as scratch:
        scratch.write_text(latex_table(frame), encoding="utf-8")


@contextmanager
def _writer(spec: Spec, name: str, schema: pa.Schema) -> Iterator[Callable[[pa.Table], None]]:
    with ExitStack() as files:
        writers = [files.enter_context(parquet_writer(layout.table(name), schema, spec))]
        if "csv" in spec["formats"][name]:
            writers.append(files.enter_context(csv_writer(layout.table(name, "csv"), schema)))

        def write(rows: pa.Table) -> None:
            for writer in writers:
                writer(rows)

        yield write
