"""The one job that recomputes the papers."""

from collections.abc import Iterator

from gridsweep.bundle import bundled
from gridsweep.powerflow.choices import ALGORITHMS, algorithm_home
from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import PAPERS_CASE, job_tables
from gridsweep.sweep.fingerprint import file_hash
from gridsweep.sweep.job import Job, Needs, job_code
from gridsweep.sweep.study import Study


def plan_jobs(study: Study) -> Iterator[Job]:
    """It uses the papers' own networks and settings, and none of the study's."""
    name = f"papers/{PAPERS_CASE}/all/tables"
    spec = job_code("gridsweep.sweep.papers.compare", also=[algorithm_home(each)[0] for each in ALGORITHMS])
    spec |= {
        "job": name,
        "resources": {path.name: file_hash(path) for path in bundled("resources").glob("*/*.*")},
    }
    yield Job(name, spec, [layout.shard(name, table) for table in job_tables("papers", False)], Needs(10.0))
