"""`gridsweep run`."""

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
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="List the jobs that would run.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show Snakemake's own output.")] = False,
) -> None:
    """Run a study to its tables, figures and report. Only what is out of date is redone."""
    from gridsweep.pipeline.launch import run_workflow
    from gridsweep.pipeline.plan import default_folder, plan_study, write_plan
    from gridsweep.sweep.config_file import ConfigFile

    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        raise InputError(f"--cores takes a number, 1 or more, or 'all', not {cores!r}")
    plan = plan_study(ConfigFile(study))
    folder = out or default_folder(plan.study.name)
    arguments = [*(snakemake_arguments or []), "--cores", cores, *(["--dry-run"] if dry_run else [])]
    with write_plan(plan, folder) as lock, ProgressReport("jobs") as progress:
        tell(f"{plan.study.name}: {plan.scenarios:,} solves in {len(plan.solver_jobs)} solver jobs")
        echo = verbose or dry_run or bool(snakemake_arguments)
        outcome = run_workflow(
            folder,
            lock,
            arguments,
            lambda line: print(line, end="", file=sys.stderr) if echo else None,
            progress.update,
        )

    if not outcome.succeeded:
        for log in (outcome.failed_logs or [folder / layout.RUN_LOG])[:_LOGS_SHOWN]:
            lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
            tell("\n    ".join([f"The end of {log}:", *lines[-_LINES_SHOWN:]]))
        tell(f"The study is not complete; finished shards are kept. See {folder / layout.RUN_LOG}.")
        raise typer.Exit(NO_SOLUTION)
    if not (dry_run or snakemake_arguments):
        print(
            f"Ran {outcome.jobs_done} jobs."
            if outcome.jobs_done
            else "Nothing to be done: all is up to date."
        )
        print(f"Report: {folder / layout.REPORT}")
