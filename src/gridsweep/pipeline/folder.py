"""Takes a study's folder for one run, clears what is out of date, and lays the plan down."""

import fcntl
import json
from collections.abc import Callable
from pathlib import Path
from typing import IO

from gridsweep.errors import InputError
from gridsweep.pipeline.plan import Plan, manifest
from gridsweep.pipeline.review import review
from gridsweep.sweep import layout
from gridsweep.sweep.files import remove_scratch_files, set_aside, write_json_if_changed


def write_plan(
    plan: Plan, folder: Path, tell: Callable[[str], None] = print, is_dry: bool = False
) -> IO[bytes]:
    """Returns the folder's lock, which holds for as long as it is open. A dry run removes no result."""
    try:
        lock = _claim(folder)
        if not is_dry:
            _clear(plan, folder, tell)
        for job in plan.jobs:
            write_json_if_changed(folder / layout.job_spec(job.name), job.spec)
        write_json_if_changed(folder / layout.MANIFEST, manifest(plan))
    except OSError as error:
        raise InputError(f"{folder}: cannot write the study here: {error.strerror}") from None
    return lock


def _clear(plan: Plan, folder: Path, tell: Callable[[str], None]) -> None:
    """Remove what is to be redone before its spec changes, so that no old result can pass for a new one.

    Shards that the study no longer asks for stay, in case it does again.
    """
    ledger = folder / layout.LEDGER
    ours = {Path(path) for path in json.loads(ledger.read_bytes())} if ledger.exists() else set()
    planned = {path for job in plan.report_jobs for path in job.outputs}
    found = review(plan, folder)
    redone = {path for job, _ in found.pending for path in job.outputs}
    for path in sorted({*found.suspect, *(planned - ours)}):
        if (folder / path).exists():
            tell(
                f"{folder / path} is damaged or is not this study's; it is now "
                f"{folder / set_aside(folder, path)}"
            )
            redone |= planned
    for path in sorted(redone | (ours - planned), key=lambda path: path != layout.PROVENANCE):
        (folder / path).unlink(missing_ok=True)
    remove_scratch_files(folder)
    write_json_if_changed(ledger, sorted(map(str, planned)))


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
