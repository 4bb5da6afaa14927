"""The plan of a study: a spec file per job, and a manifest that tells the rules which jobs there are."""

import fcntl
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import IO, Any

from gridsweep.errors import ConfigError, InputError
from gridsweep.report import plan as report
from gridsweep.report.contents import CONTENTS, study_tables
from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import job_kinds
from gridsweep.sweep.config_file import ConfigFile
from gridsweep.sweep.files import safe_name, write_json_if_changed
from gridsweep.sweep.job import Job
from gridsweep.sweep.study import Study, resolve_study

_MOST_JOBS, _MOST_SCENARIOS = 200_000, 2_000_000_000


@dataclass(frozen=True)
class Plan:
    """Every job of a study, whether or not it is up to date."""

    study: Study
    solver_jobs: list[Job]
    report_jobs: list[Job]

    @property
    def scenarios(self) -> int:
        """The number of solves."""
        return sum(job.scenarios for job in self.solver_jobs)


def default_folder(study_name: str) -> Path:
    """Where the results go unless the user says otherwise."""
    return Path("results", safe_name(study_name))


def plan_study(file: ConfigFile) -> Plan:
    """Validate a study's cases and algorithms, and work out its jobs. Writes nothing."""
    study = resolve_study(file)
    planners = (import_module(f"gridsweep.sweep.{name}.plan") for name in study.studies)
    solver_jobs = list(
        islice((job for planner in planners for job in planner.plan_jobs(study)), _MOST_JOBS + 1)
    )
    if len(solver_jobs) > _MOST_JOBS or sum(job.scenarios for job in solver_jobs) > _MOST_SCENARIOS:
        raise ConfigError(
            f"{file.path}: the grid is larger than the limit of {_MOST_JOBS:,} jobs or "
            f"{_MOST_SCENARIOS:,} scenarios; split the study"
        )
    return Plan(study, solver_jobs, report.plan_jobs(study, solver_jobs))


def write_plan(plan: Plan, folder: Path) -> IO[bytes]:
    """Lay the plan down in `folder`. Returns the folder's lock, which holds for as long as it is open."""
    try:
        lock = _claim(folder)
        for job in plan.solver_jobs + plan.report_jobs:
            write_json_if_changed(folder / layout.job_spec(job.name), job.spec)
        write_json_if_changed(folder / layout.MANIFEST, _manifest(plan))
    except OSError as error:
        raise InputError(f"{folder}: cannot write the study here: {error.strerror}") from None
    return lock


def _claim(folder: Path) -> IO[bytes]:
    if not (folder / layout.LOCK).exists():
        paths = (folder / name for name in layout.TOP_LEVEL)
        if taken := [
            path.name for path in paths if path.is_file() or (path.is_dir() and any(path.iterdir()))
        ]:
            raise InputError(f"{folder} is not a study's folder but holds {', '.join(taken)}; choose another")
    (folder / layout.LOCK).parent.mkdir(parents=True, exist_ok=True)
    lock = (folder / layout.LOCK).open("ab")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # the system frees it when its holder dies
    except BlockingIOError:
        lock.close()
        raise InputError(f"{folder}: another run is working in this folder") from None
    except OSError:
        pass  # some cluster file systems have no locks
    return lock


def _manifest(plan: Plan) -> dict[str, Any]:
    study, keep_details = plan.study, plan.study.config.keep_details
    return {
        "config": study.config.model_dump(mode="json"),
        "folder": str(study.folder),
        "case_paths": {case.name: str(case.path) for case in study.cases},
        "case_folders": {
            name: [safe_name(case.name) for case, _ in study.grids(name)] for name in study.studies
        },
        "job_kinds": {
            kind: tables for name in study.studies for kind, tables in job_kinds(name, keep_details).items()
        },
        "tables": ["cases", *(table for name in study.studies for table in study_tables(name, keep_details))],
        "figures": {name: CONTENTS[name].figures for name in study.studies},
        "algorithms": {a.name: a.reference for case in study.cases for a in case.algorithms},
        "solver_jobs": [job.name for job in plan.solver_jobs],
    }
