"""What the Snakefile does before its rules."""

import json
import sys
from pathlib import Path
from typing import IO, Any

from gridsweep.errors import InputError
from gridsweep.sweep import layout

_held_locks: list[IO[bytes]] = []


def open_plan(workflow: Any) -> tuple[Path, dict[str, Any]]:
    """The study's folder and manifest.

    Under plain `snakemake` the study is planned here. `gridsweep run` has planned it already and
    says where, and cluster jobs, which parse the Snakefile again, are told the same.
    """
    overrides = dict(workflow.config_settings.config)
    if "planned_in" in overrides:
        folder = Path(overrides["planned_in"])
    else:
        from gridsweep.pipeline.plan import plan_study, write_plan

        config_files = workflow.config_settings.configfiles or [Path(workflow.basedir, "config/config.yaml")]
        out = overrides.pop("out", None)
        try:
            if len(config_files) > 1:
                raise InputError("give one --configfile: a study's paths are relative to its file")
            plan = plan_study(Path(config_files[0]), overrides)
            folder = Path(str(out or plan.default_folder)).absolute()
            _held_locks.append(write_plan(plan, folder))
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(2)
    return folder, json.loads((folder / layout.MANIFEST).read_bytes())
