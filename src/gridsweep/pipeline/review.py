"""Compares a plan with what a folder holds: which jobs must run, and why. It changes nothing."""

import json
from pathlib import Path
from typing import NamedTuple

from gridsweep.pipeline.plan import Plan
from gridsweep.sweep import layout
from gridsweep.sweep.job import Job, spec_digest

_CHANGES = {
    "case": "the case changed",
    "code": "its code changed",
    "algorithm": "its code changed",
    "templates": "its code changed",
    "points": "the operating points changed",
    "selections": "the contingencies or their settings changed",
    "options": "the solver's options changed",
    "load_model": "the load model changed",
}


class Review(NamedTuple):
    """The jobs to run, each with its reason, and the files in their way that are damaged or foreign."""

    pending: list[tuple[Job, str]]
    suspect: list[Path]


def review(plan: Plan, folder: Path) -> Review:
    """A job is done if its outputs are there and were made from its present spec and inputs."""
    found = Review([], [])
    for job in plan.solver_jobs:
        if reason := _own_reason(job, folder, found.suspect):
            found.pending.append((job, reason))
    tables, *figures, page = plan.report_jobs
    for stage in ([tables], figures, [page]):
        inherited = "its inputs change" if found.pending else None
        for job in stage:
            own = _own_reason(job, folder, found.suspect)
            if reason := (own if own == "new" else inherited or own):
                found.pending.append((job, reason))
    return found


def _own_reason(job: Job, folder: Path, suspect: list[Path]) -> str | None:
    present = [path for path in job.outputs if (folder / path).exists()]
    digest, is_stale, is_damaged = spec_digest(job.spec), False, False
    for path in (path for path in present if path.suffix == ".parquet"):
        from gridsweep.sweep.parquet import read_stamp  # a new study does without pyarrow's import

        stamp = read_stamp(folder / path)
        if stamp is None or stamp.job != job.name:
            suspect.append(path)
            is_damaged = True
        else:
            is_stale |= stamp.spec_digest != digest
    if is_damaged:
        return "a file is damaged or foreign"
    try:
        before = json.loads((folder / layout.job_spec(job.name)).read_bytes())
    except (OSError, ValueError):
        return "new"
    if spec_digest(before) != digest:
        now = json.loads(json.dumps(job.spec))
        changes = (_CHANGES[key] for key in _CHANGES if before.get(key) != now.get(key))
        return next(changes, "its settings changed")
    if is_stale:
        return "its output is from other settings"
    return "not finished" if len(present) < len(job.outputs) else None
