"""The tables job: joins the shards one row group at a time, and meanwhile summarises them."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import product
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridsweep.errors import InputError
from gridsweep.report.latex import latex_table
from gridsweep.report.results import POINT
from gridsweep.report.spreadsheet import csv_writer, without_lists
from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import job_kinds
from gridsweep.sweep.files import atomic, set_aside
from gridsweep.sweep.job import Spec, granted_threads
from gridsweep.sweep.parquet import Stamp, parquet_writer, read_stamp
from gridsweep.sweep.row_groups import RowGroup, read_groups, row_groups

_ROWS_IN_MEMORY = 200_000


def run(spec: Spec) -> None:
    """Write every table in its formats."""
    with ThreadPoolExecutor(1) as pool:
        joining = pool.submit(_join_all, spec)
        if granted_threads() == 1:
            joining.result()
        try:
            summaries = dict(_summaries(spec))
        finally:
            joining.result()  # it alone checks the shards, so its refusal comes first
    for name, frame in summaries.items():
        _write(spec, name, frame)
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


def _sources(spec: Spec, study: str) -> Iterator[tuple[str, pa.Schema | None, list[Stamp]]]:
    """Each table that is joined from shards: its name, its schema unless they define it, and those shards."""
    schemas = import_module(f"gridsweep.sweep.{study}.schemas").SCHEMAS
    for kind, tables in job_kinds(study, spec["keep_details"]).items():
        stamps = [Stamp(*shard) for shard in spec["shards"] if layout.job_kind(shard[0]) == kind]
        yield from ((name, schemas.get(name), stamps) for name in tables)


def _join_all(spec: Spec) -> None:
    for study in spec["grids"]:
        for source in _sources(spec, study):
            _join(spec, *source)


def _summaries(spec: Spec) -> Iterator[tuple[str, pd.DataFrame]]:
    for study, grids in spec["grids"].items():
        by_source = import_module(f"gridsweep.report.{study}.summaries").SUMMARIES
        for name, schema, stamps in _sources(spec, study):
            if summaries := by_source.get(name):
                groups = [
                    each for stamp in stamps for each in row_groups(layout.shard(stamp.job, name), POINT)
                ]
                parts = [[each(rows) for each in summaries] for rows in _whole_points(groups, schema, grids)]
                for summarise, frames in zip(summaries, zip(*parts, strict=True), strict=True):
                    yield summarise.__name__, pd.concat(frames, ignore_index=True)


def _whole_points(groups: list[RowGroup], schema: pa.Schema, cases: list[Spec]) -> Iterator[pd.DataFrame]:
    """A table's rows, a case at a time or, where that is too much memory, some operating points at a time."""
    for case in cases:
        of_case = {"case": [case["name"]]}
        its_groups = [group for group in groups if group.may_hold(of_case)]
        count = sum(group.rows for group in its_groups)
        parts: list[Spec] = [{}]
        if count > _ROWS_IN_MEMORY:
            loads = case["load_scales"]
            at_once = max(_ROWS_IN_MEMORY * len(case["rx_scales"]) * len(loads) // count, 1)
            parts = [
                {"rx_scale": [rx], "load_scale": loads[first : first + at_once]}
                for rx, first in product(case["rx_scales"], range(0, len(loads), at_once))
            ]
        for part in parts:
            yield read_groups(its_groups, without_lists(schema), of_case | part).to_pandas()


def _checked_rows(name: str, stamp: Stamp) -> Iterator[pa.Table]:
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
        schema = next(_checked_rows(name, stamps[0])).schema.remove_metadata() if stamps else pa.schema([])
    with _writer(spec, name, schema) as write:
        for stamp in stamps:
            for rows in _checked_rows(name, stamp):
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
