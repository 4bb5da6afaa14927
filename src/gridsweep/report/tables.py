"""The tables job: joins the shards one row group at a time, then summarises them."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from gridsweep.errors import InputError
from gridsweep.report import summaries
from gridsweep.report.spreadsheet import csv_writer
from gridsweep.sweep import layout
from gridsweep.sweep.job import Spec
from gridsweep.sweep.parquet import RUNS, SPEC_KEY, parquet_writer

_ROWS_IN_MEMORY = 200_000


def run(spec: Spec) -> None:
    """Write every table as Parquet and, but for the details, as CSV."""
    _join("runs", RUNS, [(layout.shard(job), digest) for job, digest in spec["shards"]], with_csv=True)
    for name in layout.DETAIL_TABLES if spec["keep_details"] else ():
        shards = [(layout.detail_shard(job, name), digest) for job, digest in spec["shards"]]
        schema = _open_shard(*shards[0]).schema_arrow.remove_metadata() if shards else pa.schema([])
        _join(name, schema, shards, with_csv=False)

    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in summaries.SUMMARIES}
    for rows in _whole_points(spec["cases"]):
        for name, summarise in summaries.SUMMARIES.items():
            parts[name].append(summarise(rows))
    for name, frames in parts.items():
        _write(name, pd.concat(frames, ignore_index=True))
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


def _whole_points(cases: list[Spec]) -> Iterator[pd.DataFrame]:
    """The runs, a case at a time or, where that is too much memory, an operating point at a time."""
    runs = ds.dataset(layout.table("runs"))
    flat = [field.name for field in RUNS if not pa.types.is_list(field.type)]
    for case in cases:
        of_case = ds.field("case") == case["name"]
        filters = [of_case]
        if runs.count_rows(of_case) > _ROWS_IN_MEMORY:
            points = product(case["rx_scales"], case["load_scales"])
            filters = [
                of_case & (ds.field("rx_scale") == rx) & (ds.field("load_scale") == load)
                for rx, load in points
            ]
        for selected in filters:
            yield runs.to_table(flat, selected).to_pandas()


def _open_shard(path: Path, digest: str) -> pq.ParquetFile:
    try:
        shard = pq.ParquetFile(path)
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} cannot be read ({error}); delete it and run the study again") from None
    if (shard.schema_arrow.metadata or {}).get(SPEC_KEY) != digest.encode():
        raise InputError(f"{path} was not written for these settings; delete it and run the study again")
    return shard


def _join(name: str, schema: pa.Schema, shards: list[tuple[Path, str]], with_csv: bool) -> None:
    with ExitStack() as files:
        writers = [files.enter_context(parquet_writer(layout.table(name), schema)).write_table]
        if with_csv:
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
