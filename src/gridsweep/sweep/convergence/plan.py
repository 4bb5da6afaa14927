"""The convergence study's jobs: one or more for each case and algorithm."""

from collections.abc import Iterator
from functools import cache

from gridsweep.powerflow.choices import algorithm_home
from gridsweep.sweep.cells import Cost, cell_jobs, selections
from gridsweep.sweep.job import Job, Spec, job_code
from gridsweep.sweep.study import Study, StudyAlgorithm

_SECONDS_PER_BUS = 2e-7
_SET_UP_SCENARIOS = 200
# Lower than for other studies: the grid is repeated for each algorithm, and the slow ones cost ten
# times this.
_FOLDED_BELOW_S = 0.2


def plan_jobs(study: Study) -> Iterator[Job]:
    """By case and then by algorithm."""
    config, code = study.config, cache(_code)
    common = study.settings(slack=config.slack) | {"keep_details": config.keep_details}
    for case, grid in study.grids("convergence"):
        scenario_s = len(case.network.bus) * _SECONDS_PER_BUS
        cost = Cost(_SET_UP_SCENARIOS * scenario_s, scenario_s, _FOLDED_BELOW_S)
        sets = list(selections(case, grid))
        for selection in sets:
            is_intact = selection["set"] == "none"
            selection["start"] = config.start if is_intact else config.outage_start
            selection["eigenvalues"] = config.eigenvalues == "all" or (
                is_intact and config.eigenvalues == "intact"
            )
        for algorithm in case.algorithms:
            named = {"algorithm": {"name": algorithm.name, "fingerprint": algorithm.fingerprint}}
            yield from cell_jobs(
                "convergence", algorithm.name, case, grid, sets, cost, named | common | code(algorithm)
            )


def _code(algorithm: StudyAlgorithm) -> Spec:
    # Every job may call on `auto`, for the base solution and for eigenvalues.
    names = ["auto", *([] if algorithm.fingerprint else [algorithm.name])]
    modules = [algorithm_home(name)[0] for name in names]
    return job_code("gridsweep.sweep.convergence.solve", also=modules)
