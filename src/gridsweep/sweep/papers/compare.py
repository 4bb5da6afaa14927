"""The job that sets our values beside the printed ones."""

from collections.abc import Iterator
from typing import Any

from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import PAPERS_CASE
from gridsweep.sweep.job import Spec
from gridsweep.sweep.papers import chae, jang, lee, park, song
from gridsweep.sweep.papers.published import Computed, papers, printed_rows
from gridsweep.sweep.papers.schemas import SCHEMAS
from gridsweep.sweep.parquet import parquet_writer, records_table

_MODULES = {"lee": lee, "song": song, "jang": jang, "park": park, "chae": chae}


def run(spec: Spec) -> None:
    """Write both shards."""
    records = {
        "paper_values": [
            row for paper, module in _MODULES.items() for row in judged(paper, module.computed())
        ],
        "paper_curves": [
            point | {"paper": paper} for paper in ("lee", "song") for point in _MODULES[paper].curves()
        ],
    }
    for table, schema in SCHEMAS.items():
        with parquet_writer(layout.shard(spec["job"], table), schema, spec) as write:
            write(records_table(schema, [record | {"case": PAPERS_CASE} for record in records[table]]))


def judged(paper: str, values: Computed) -> Iterator[dict[str, Any]]:
    """Each printed value with ours, the verdict and, unless it is reproduced, the reason."""
    reasons = papers()[paper]["reasons"]
    for row in printed_rows(paper):
        ours = values.get((row["table"], row["item"], row["quantity"]))
        printed, tolerance = float(row["printed"]), float(row["tolerance"])
        is_met = ours is not None and abs(ours - printed) <= tolerance
        yield row | {
            "paper": paper,
            "printed": printed,
            "computed": ours,
            "tolerance": tolerance,
            "verdict": "data not published" if ours is None else "reproduced" if is_met else "differs",
            "reason": None if is_met else reasons[row["reason"]],
        }
