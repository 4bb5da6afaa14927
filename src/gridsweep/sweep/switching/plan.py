"""The switching study's jobs."""

from collections.abc import Iterator

from gridsweep.powerflow.choices import algorithm_home
from gridsweep.sweep.cells import Cost, cell_jobs, selections
from gridsweep.sweep.config import Axes
from gridsweep.sweep.job import Job, job_code
from gridsweep.sweep.study import Study


def plan_jobs(study: Study) -> Iterator[Job]:
    """By case."""
    section = study.config.switching
    settings = job_code(
        "gridsweep.sweep.switching.solve", also=[algorithm_home(name)[0] for name in ("auto", "dc")]
    )
    settings |= study.settings()
    settings["settings"] = section.model_dump(exclude=set(Axes.model_fields)) | {
        "rating": study.config.rating
    }
    for case, grid in study.grids("switching"):
        # About one outage in five needs a remedy.
        scenario_s = (
            (4e-3 + 1e-5 * len(case.network.bus))
            * max(section.max_switches, 1)
            / (4 if section.model == "dc" else 1)
        )
        yield from cell_jobs(
            "switching",
            section.model,
            case,
            grid,
            selections(case, grid),
            Cost(scenario_s, scenario_s),
            settings,
        )
