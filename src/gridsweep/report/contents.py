"""What the report consists of. Apart from the code that makes it, so that planning stays light."""

from typing import NamedTuple

from gridsweep.sweep.catalogue import job_kinds
from gridsweep.sweep.layout import DETAIL_TABLES

WORST_PER_CRITERION = 10
_SPREADSHEET_ROWS = 1_048_575


class Contents(NamedTuple):
    """A study's folder here has the modules `summaries`, `figures` and `section`, which make these."""

    title: str
    summaries: tuple[str, ...]
    figures: tuple[str, ...]


CONTENTS = {
    "convergence": Contents(
        "Convergence and contingencies",
        ("comparison", "operating_points", "worst_contingencies"),
        ("iterations", "cost", "profiles", "convergence_map", "worst_contingencies"),
    ),
    "collapse": Contents(
        "Voltage collapse",
        ("worst_margins", "collapse_methods"),
        ("pv_curves", "margins", "closest_methods", "weak_buses", "weak_network"),
    ),
    "dispatch": Contents("Economic dispatch", ("dispatch_savings",), ("savings", "unit_shares")),
    "losses": Contents("Loss formulas", ("loss_accuracy",), ("loss_errors",)),
    "switching": Contents("Overload relief", ("action_counts",), ("remedies", "remedy_network")),
    "papers": Contents("The five papers", ("paper_verdicts",), ("verdicts", "lee_profiles", "song_iterates")),
}


def table_formats(name: str, scenarios: int) -> tuple[str, ...]:
    """Summaries also come as LaTeX. There is no CSV of what a spreadsheet could not hold."""
    if name == "cases" or any(name in contents.summaries for contents in CONTENTS.values()):
        return ("parquet", "csv", "tex")
    return ("parquet",) if name in DETAIL_TABLES or scenarios > _SPREADSHEET_ROWS else ("parquet", "csv")


def study_tables(study: str, keep_details: bool) -> list[str]:
    """Those joined from its shards, and then its summaries."""
    joined = [table for tables in job_kinds(study, keep_details).values() for table in tables]
    return [*joined, *CONTENTS[study].summaries]
