"""The jobs that aggregate a study's shards."""

from importlib.metadata import version
from pathlib import Path

from gridsweep.network.facts import case_facts
from gridsweep.network.ratings import rating_notes
from gridsweep.sweep.files import safe_name
from gridsweep.sweep.fingerprint import file_hash
from gridsweep.sweep.job import Job, Spec, job_code, spec_digest
from gridsweep.sweep.study import Grid, Study, StudyCase

_RECORDED_PACKAGES = ("gridsweep", "numpy", "scipy", "numba", "snakemake")


def plan_jobs(study: Study, solver_jobs: list[Job]) -> list[Job]:
    """One job for the tables, one for the figures of each study and case, and one for the page."""
    config = study.config
    cases = [_case_spec(case, config.rating) for case in study.cases]
    grids = {name: [_grid_spec(*each) for each in study.grids(name)] for name in study.studies}
    parts = [
        f"gridsweep.{part}"
        for name in grids
        for part in (f"sweep.{name}.schemas", f"report.{name}.summaries")
    ]
    tables = job_code("gridsweep.report.tables", also=parts) | {
        "cases": cases,
        "grids": grids,
        "shards": [[job.name, spec_digest(job.spec)] for job in solver_jobs],
        "keep_details": config.keep_details,
    }
    jobs = [Job("tables", tables)]

    # A user's algorithm has the same colour in every figure of the study.
    custom = sorted({a.name for case in study.cases for a in case.algorithms if a.fingerprint})
    for name, its_grids in grids.items():
        figures = job_code(f"gridsweep.report.{name}.figures")
        figures |= {"custom_algorithms": custom, "tolerance": config.tolerance}
        jobs += [Job(f"figures/{name}/{grid['folder']}", figures | {"grid": grid}) for grid in its_grids]

    page = job_code("gridsweep.report.page", also=[f"gridsweep.report.{name}.section" for name in grids]) | {
        "name": study.name,
        "cases": cases,
        "grids": grids,
        "config": config.model_dump(mode="json"),
        "versions": {package: version(package) for package in _RECORDED_PACKAGES},
        "templates": {
            path.name: file_hash(path) for path in Path(__file__).with_name("templates").glob("*.*")
        },
    }
    return [*jobs, Job("page", page)]


def _case_spec(case: StudyCase, rating: str) -> Spec:
    return {
        "name": case.name,
        "sha256": case.sha256,
        "facts": list(case_facts(case.network).items()),
        "notes": case.network.notes + rating_notes(case.network, rating),
    }


def _grid_spec(case: StudyCase, grid: Grid) -> Spec:
    """The fields of a CaseResults."""
    return {
        "name": case.name,
        "folder": safe_name(case.name),
        "algorithms": [algorithm.name for algorithm in case.algorithms],
        "rx_scales": grid.rx_scales,
        "load_scales": grid.load_scales,
    }
