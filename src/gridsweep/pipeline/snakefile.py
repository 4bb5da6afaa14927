"""What the Snakefile needs: the plan, and the resources of its jobs."""

import json
import math
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, Any

from gridsweep.errors import InputError
from gridsweep.sweep import layout
from gridsweep.sweep.job import Needs

_LOOKING = (
    "-n",
    "--dry",
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--summary",
    "--detailed-summary",
    "--list",
    "--lint",
    "--report",
)
_held_locks: list[IO[bytes]] = []


def open_plan(workflow: Any) -> tuple[Path, dict[str, Any]]:
    """The study's folder and manifest. `gridsweep run` has planned the study already, and says where."""
    overrides = dict(workflow.config_settings.config)
    try:
        folder = Path(overrides["planned_in"]) if "planned_in" in overrides else _plan(workflow, overrides)
    except InputError as error:
        _tell(str(error))
        sys.exit(2)
    return folder, json.loads((folder / layout.MANIFEST).read_bytes())


def only_looks(arguments: Iterable[str]) -> bool:
    """Whether Snakemake's arguments ask about the study and run none of it."""
    return any(argument.startswith(_LOOKING) for argument in arguments)


def job_resources(manifest: dict[str, Any], pattern: str) -> dict[str, Callable[..., int]]:
    """Snakemake's resources for the jobs that are named like this. Each retry gets twice as much."""

    def mem_mb(wildcards: Any, attempt: int) -> int:
        return int(_needs(manifest, pattern, wildcards).memory_mb * 1.5 * 2 ** (attempt - 1))

    def runtime(wildcards: Any, attempt: int) -> int:
        """Minutes, with room for compiling, for slower nodes and for cells that do not converge."""
        return math.ceil((10 + 5 * _needs(manifest, pattern, wildcards).cpu_s / 60) * 2 ** (attempt - 1))

    return {"mem_mb": mem_mb, "runtime": runtime}


def job_threads(manifest: dict[str, Any], pattern: str) -> Callable[[Any], int]:
    """Likewise, their threads."""
    return lambda wildcards: _needs(manifest, pattern, wildcards).threads


def _needs(manifest: dict[str, Any], pattern: str, wildcards: Any) -> Needs:
    return Needs(*manifest["needs"][pattern.format_map(wildcards)])


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


def _plan(workflow: Any, overrides: dict[str, Any]) -> Path:
    from gridsweep.pipeline.folder import write_plan
    from gridsweep.pipeline.plan import default_folder, plan_study
    from gridsweep.sweep.config_file import ConfigFile

    paths = workflow.config_settings.configfiles or [Path(workflow.basedir, "config/config.yaml")]
    if len(paths) > 1:
        raise InputError("give one --configfile: a study's paths are relative to its file")
    out = overrides.pop("out", None)
    file = ConfigFile(Path(paths[0]), overrides)
    folder = Path(str(out or default_folder(file.name))).absolute()
    if workflow.is_main_process:  # every cluster job parses the Snakefile again, and only reads the plan
        _held_locks.append(write_plan(plan_study(file), folder, _tell, only_looks(sys.argv)))
    return folder
