"""Where things stand in a study's folder. Jobs run with that folder as the working directory."""

from collections.abc import Iterable
from pathlib import Path

MANIFEST = Path("plan/study.json")
LOCK = Path("plan/lock")
RUN_LOG = Path("logs/snakemake.log")
REPORT = Path("report.html")
PROVENANCE = Path("provenance.json")
"""Written last and removed first, so it marks a complete study."""
LEDGER = Path("plan/outputs.json")
SET_ASIDE = Path("set-aside")
FOLDERS = ("plan", "shards", "details", "tables", "figures", "logs")
TOP_LEVEL = (*FOLDERS, REPORT.name, PROVENANCE.name)
DETAIL_TABLES = ("buses", "branches", "generators")
FIGURE_FORMATS = ("png", "pdf")


def job_kind(job: str) -> str:
    """The first part of a job's name."""
    return job.partition("/")[0]


def job_spec(job: str) -> Path:
    """All that the job's outputs depend on. The job reruns exactly when this file changes."""
    return Path("plan/jobs", f"{job}.json")


def job_log(job: str) -> Path:
    """What the job printed."""
    return Path("logs", f"{job}.log")


def shard(job: str, table: str = "runs") -> Path:
    """A solver job's rows of one table."""
    if table in DETAIL_TABLES:
        return Path("details", table, f"{job}.parquet")
    return Path("shards", f"{job}.parquet" if table == "runs" else f"{job}.{table}.parquet")


def table(name: str, suffix: str = "parquet") -> Path:
    """An aggregated table."""
    return Path("tables", f"{name}.{suffix}")


def figure(case_folder: str, name: str, suffix: str = "png") -> Path:
    """One of a case's figures."""
    return Path("figures", case_folder, f"{name}.{suffix}")


def figure_files(case_folder: str, names: Iterable[str]) -> list[Path]:
    """These figures of a case, in every format."""
    return [figure(case_folder, name, suffix) for name in names for suffix in FIGURE_FORMATS]
