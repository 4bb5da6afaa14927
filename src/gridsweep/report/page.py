"""The page job: one self-contained HTML file."""

import base64
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gridsweep.powerflow.ranking import CRITERIA
from gridsweep.report.case_results import CaseResults, at_point, point_label, pooled
from gridsweep.report.contents import FIGURES
from gridsweep.sweep import layout
from gridsweep.sweep.files import atomic
from gridsweep.sweep.job import Spec
from gridsweep.wording import WORST_COLUMNS, cell_text, heading, plain_records

_WORST_SHOWN = 5
_MOST_POINTS_SHOWN = 200


@dataclass(frozen=True)
class PageTable:
    """A table as text. `is_text` columns are set flush left, and numbers flush right."""

    headings: list[str]
    is_text: list[bool]
    rows: list[list[str]]


def run(spec: Spec) -> None:
    """Write report.html."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    comparison = pd.read_parquet(layout.table("comparison"))
    page = environment.get_template("report.html").render(
        name=spec["name"],
        config=spec["config"],
        config_text="\n".join(
            f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in spec["config"].items()
        ),
        versions=spec["versions"],
        solves=int(comparison.scenarios.sum()),
        converged=int(comparison.converged.sum()),
        overview=_page_table(pd.read_parquet(layout.table("cases")).drop(columns=["sha256", "notes"])),
        cases=[_case_section(case) for case in spec["cases"]],
    )
    with atomic(layout.REPORT) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _case_section(case: Spec) -> dict[str, Any]:
    results = CaseResults.read(case)
    comparison, points = results.comparison, results.points
    is_intact = comparison.contingency_set == "none"
    worst = at_point(results.worst, results.nominal)
    worst = worst[worst["rank"] <= _WORST_SHOWN]
    return case | {
        "figures": {
            name: base64.b64encode(layout.figure(case["folder"], name).read_bytes()).decode()
            for name in FIGURES
        },
        "nominal": point_label(results.nominal),
        "retried": int(comparison.retried[is_intact].sum()),
        "intact": _algorithm_table(comparison[is_intact]),
        "outages": _algorithm_table(comparison[~is_intact]),
        "points": _page_table(_point_rows(points.head(_MOST_POINTS_SHOWN))),
        "hidden_points": max(len(points) - _MOST_POINTS_SHOWN, 0),
        "worst": {
            CRITERIA[criterion]: _page_table(rows[WORST_COLUMNS[criterion]])
            for criterion, rows in worst.groupby("criterion", sort=False)
        },
    }


def _algorithm_table(comparison: pd.DataFrame) -> PageTable:
    rows = pooled(comparison, ["algorithm"])
    rows = rows.assign(failed=rows.scenarios - rows.converged, mean_time_ms=1e3 * rows.mean_time_s)
    return _page_table(
        rows[["algorithm", "scenarios", "failed", "mean_iterations", "mean_operations", "mean_time_ms"]]
    )


def _point_rows(points: pd.DataFrame) -> pd.DataFrame:
    eigenvalue = [
        None if pd.isna(real) else f"{real:.4f}" + (f" ± {imag:.4f}i" if round(imag, 4) else "")
        for real, imag in zip(points.eigenvalue_real, points.eigenvalue_imag, strict=True)
    ]
    shown = ["rx_scale", "load_scale", "status", "eigenvalue", "losses_mw", "vm_min_pu", "max_loading_pct"]
    if points.outages.any():
        shown += [column for column in points if column.startswith("outages")]
    return points.assign(eigenvalue=eigenvalue)[shown]


def _page_table(frame: pd.DataFrame) -> PageTable:
    return PageTable(
        [heading(column) for column in frame],
        [column in ("case", "algorithm", "contingency", "status") for column in frame],
        [[cell_text(column, value) for column, value in row.items()] for row in plain_records(frame)],
    )
