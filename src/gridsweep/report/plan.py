"""The jobs that aggregate a study's shards."""

from importlib.metadata import version
from pathlib import Path

from gridsweep.network.facts import case_facts
from gridsweep.network.ratings import rating_notes
from gridsweep.sweep.files import safe_name
from gridsweep.sweep.fingerprint import file_hash
from gridsweep.sweep.job import Job, Spec, job_code, spec_digest
from gridsweep.sweep.study import Study, StudyCase

_RECORDED_PACKAGES = ("gridsweep", "numpy", "scipy", "numba", "snakemake")


def plan_jobs(study: Study, solver_jobs: list[Job]) -> list[Job]:
    """One job for the tables, one for each case's figures, and one for the page."""
    config = study.config
    cases = [_case_spec(case, config.rating) for case in study.cases]
    tables = {
        "cases": cases,
        "shards": [[job.name, spec_digest(job.spec)] for job in solver_jobs],
        "keep_details": config.keep_details,
    }
    # A user's algorithm has the same colour in every figure of the study.
    custom = sorted({a.name for case in study.cases for a in case.algorithms if a.fingerprint})
    figures = job_code("gridsweep.report.figures") | {
        "custom_algorithms": custom,
        "tolerance": config.tolerance,
    }
    page = {
        "name": study.name,
        "cases": cases,
        "config": config.model_dump(mode="json"),
        "versions": {package: version(package) for package in _RECORDED_PACKAGES},
        "templates": {
            path.name: file_hash(path) for path in Path(__file__).with_name("templates").glob("*.*")
        },
    }
    return [
        Job("tables", job_code("gridsweep.report.tables") | tables),
        *(Job(f"figures/{case['folder']}", figures | {"case": case}) for case in cases),
        Job("page", job_code("gridsweep.report.page") | page),
    ]


def _case_spec(case: StudyCase, rating: str) -> Spec:
    return {
        "name": case.name,
        "folder": safe_name(case.name),
        "sha256": case.sha256,
        "facts": list(case_facts(case.network).items()),
        "notes": case.network.notes + rating_notes(case.network, rating),
        "algorithms": [algorithm.name for algorithm in case.algorithms],
        "rx_scales": case.rx_scales,
        "load_scales": case.load_scales,
    }
