"""Runs Snakemake on a planned study, and follows its progress."""

import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from gridsweep.bundle import bundled
from gridsweep.errors import InputError
from gridsweep.sweep import layout

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FAILED_LOG = re.compile(r"\s*log: (\S+) \(check log file")


@dataclass
class Outcome:
    """`failed_logs` are those of the jobs that failed."""

    succeeded: bool = False
    jobs_done: int = 0
    failed_logs: list[Path] = field(default_factory=list)


def profile_arguments(profile: str | None) -> list[str]:
    """Snakemake's arguments for a user's profile folder, or for the bundled one named "slurm"."""
    if profile is None:
        return []
    if profile != "slurm":
        return ["--profile", str(Path(profile).absolute()) if Path(profile).is_dir() else profile]
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("the slurm profile needs Snakemake's plugin: pip install 'gridsweep[slurm]'")
    return ["--profile", str(bundled("workflow/profiles/slurm"))]


def run_workflow(
    folder: Path,
    lock: IO[bytes],
    arguments: Sequence[str],
    on_line: Callable[[str], None],
    on_progress: Callable[[int, int], None],
) -> Outcome:
    """Run to the end. Snakemake's output goes to the study's log and to `on_line`."""
    command = [
        sys.executable,
        "-P",
        "-m",
        "gridsweep.pipeline.engine",
        "--snakefile",
        str(bundled("Snakefile")),
    ]
    # Our own lock replaces Snakemake's, which outlives a run that is killed. And an output that exists
    # is whole, even if Snakemake was killed before it could note that.
    command += ["--config", "planned_in=.", "--nolock", "--ignore-incomplete", "--keep-going"]
    command += ["--scheduler", "greedy", *arguments]
    outcome = Outcome()
    (folder / layout.RUN_LOG).parent.mkdir(exist_ok=True)
    with (
        (folder / layout.RUN_LOG).open("wb", buffering=0) as log,
        subprocess.Popen(
            command,
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            pass_fds=[lock.fileno()],
        ) as process,
    ):
        for line in process.stdout or ():
            with suppress(OSError):  # on a full disk, the jobs' own failures are the news
                log.write(line.encode())
            on_line(line)
            if progress := _PROGRESS.match(line):
                total = int(progress[2]) - 1  # the last step is the rule `all`, which does nothing
                outcome.jobs_done = min(int(progress[1]), total)
                on_progress(outcome.jobs_done, total)
            elif (failed := _FAILED_LOG.match(line)) and folder / failed[1] not in outcome.failed_logs:
                outcome.failed_logs.append(folder / failed[1])
    outcome.succeeded = process.returncode == 0
    return outcome
