"""`gridsweep run`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridsweep.cli.output import NO_SOLUTION, ProgressReport, tell
from gridsweep.errors import InputError
from gridsweep.sweep import layout

_LOGS_SHOWN, _LINES_SHOWN = 3, 12


def run(
    study: Annotated[Path, typer.Argument(help="The study's YAML file.")],
    snakemake_arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[-- ARGUMENTS]", help="Passed on to Snakemake.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The folder for results. By default results/NAME.")] = None,
    cores: Annotated[str, typer.Option("--cores", "-c", help="How many jobs run at once, or 'all'.")] = "all",
    profile: Annotated[
        str | None, typer.Option(help="'slurm', or the folder of a Snakemake profile.")
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", "-n", help="Say what would run and why, and roughly what it would take."),
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show Snakemake's own output.")] = False,
) -> None:
    """Run a study to its tables, figures and report. Only what is out of date is redone."""
    from gridsweep.pipeline.folder import write_plan
    from gridsweep.pipeline.forecast import forecast
    from gridsweep.pipeline.launch import profile_arguments, run_workflow
    from gridsweep.pipeline.plan import default_folder, plan_study
    from gridsweep.pipeline.snakefile import only_looks
    from gridsweep.sweep.config_file import ConfigFile

    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        raise InputError(f"--cores takes a number, 1 or more, or 'all', not {cores!r}")
    passed_on = snakemake_arguments or []
    # A profile says itself how many cores its jobs may take together.
    arguments = [
        *passed_on,
        *profile_arguments(profile),
        *([] if profile and cores == "all" else ["--cores", cores]),
    ]
    core_count = int(cores) if cores != "all" else os.cpu_count() or 1
    plan = plan_study(ConfigFile(study))
    plan = plan if profile else plan.on_cores(core_count)
    folder = out or default_folder(plan.study.name)
    size = f"{plan.study.name}: {plan.scenarios:,} scenarios in {len(plan.solver_jobs):,} solver jobs"
    if dry_run:
        print(size, *forecast(plan, folder, core_count, verbose), sep="\n")
        return
    with write_plan(plan, folder, tell, only_looks(passed_on)) as lock, ProgressReport("jobs") as progress:
        tell(size)
        outcome = run_workflow(
            folder,
            lock,
            arguments,
            lambda line: print(line, end="", file=sys.stderr) if verbose or passed_on else None,
            progress.update,
        )

    if not outcome.succeeded:
        for log in (outcome.failed_logs or [folder / layout.RUN_LOG])[:_LOGS_SHOWN]:
            lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
            tell("\n    ".join([f"The end of {log}:", *lines[-_LINES_SHOWN:]]))
        tell(f"The study is not complete; finished shards are kept. See {folder / layout.RUN_LOG}.")
        raise typer.Exit(NO_SOLUTION)
    if not passed_on:
        print(
            f"Ran {outcome.jobs_done} jobs."
            if outcome.jobs_done
            else "Nothing to be done: all is up to date."
        )
        print(f"Report: {folder / layout.REPORT}")
