"""What the Snakefile does before its rules."""

import json
import sys
from pathlib import Path
from typing import IO, Any

from gridsweep.errors import InputError
from gridsweep.sweep import layout

_held_locks: list[IO[bytes]] = []


def open_plan(workflow: Any) -> tuple[Path, dict[str, Any]]:
    """The study's folder and manifest. `gridsweep run` has planned the study already, and says where."""
    overrides = dict(workflow.config_settings.config)
    try:
        folder = Path(overrides["planned_in"]) if "planned_in" in overrides else _plan(workflow, overrides)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    return folder, json.loads((folder / layout.MANIFEST).read_bytes())


def _plan(workflow: Any, overrides: dict[str, Any]) -> Path:
    from gridsweep.pipeline.plan import default_folder, plan_study, write_plan
    from gridsweep.sweep.config_file import ConfigFile

    paths = workflow.config_settings.configfiles or [Path(workflow.basedir, "config/config.yaml")]
    if len(paths) > 1:
        raise InputError("give one --configfile: a study's paths are relative to its file")
    out = overrides.pop("out", None)
    file = ConfigFile(Path(paths[0]), overrides)
    folder = Path(str(out or default_folder(file.name))).absolute()
    if workflow.is_main_process:  # every cluster job parses the Snakefile again, and only reads the plan
        _held_locks.append(write_plan(plan_study(file), folder))
    return folder
