"""Cuts the grid into jobs: cheap cells are folded into one, and dear ones are split.

How a cell is treated depends on its case and contingency set alone, never on the size of the
grid. So a new value on an axis leaves the jobs of the dear cells as they were.
"""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import product

from gridsweep.powerflow.choices import algorithm_home
from gridsweep.powerflow.options import Options
from gridsweep.sweep.config import CONTINGENCY_SETS, ListedOutage
from gridsweep.sweep.convergence.contingency_sets import set_outages
from gridsweep.sweep.files import safe_name
from gridsweep.sweep.job import Job, Spec, job_code
from gridsweep.sweep.study import Study, StudyAlgorithm, StudyCase

# Work is buses times scenarios. Newton does some five million a second, and a job takes two to start.
_SET_UP_SCENARIOS = 200
_FOLDED_BELOW = 1_000_000
_SPLIT_ABOVE = 50_000_000


def plan_jobs(study: Study) -> list[Job]:
    """The solver jobs, by case and then by algorithm."""
    config = study.config
    options = Options(**{key: getattr(config, key) for key in asdict(Options())})
    common = {"options": asdict(options), "keep_details": config.keep_details}
    code = {algorithm: _code(algorithm) for algorithm in {a for case in study.cases for a in case.algorithms}}
    jobs = []
    for case in study.cases:
        for algorithm, (part, points, selections) in product(case.algorithms, list(_parts(study, case))):
            name = f"convergence/{safe_name(case.name)}/{safe_name(algorithm.name)}/{part}"
            spec = {
                "job": name,
                "case": {"name": case.name, "sha256": case.sha256},
                "algorithm": {"name": algorithm.name, "fingerprint": algorithm.fingerprint},
                "points": points,
                "selections": selections,
            }
            scenarios = len(points) * sum(selection["to"] - selection["from"] for selection in selections)
            jobs.append(Job(name, spec | common | code[algorithm], scenarios))
    return jobs


def _code(algorithm: StudyAlgorithm) -> Spec:
    # Every job may call on `auto`, for the base solution and for eigenvalues.
    names = ["auto", *([] if algorithm.fingerprint else [algorithm.name])]
    modules = [algorithm_home(name)[0] for name in names]
    return job_code("gridsweep.sweep.convergence.solve", also=modules)


def _parts(study: Study, case: StudyCase) -> Iterator[tuple[str, list[tuple[float, float]], list[Spec]]]:
    """Each job's name, operating points and selections of scenarios."""
    points = list(product(case.rx_scales, case.load_scales))
    buses = len(case.network.bus)
    folded = []
    for selection in _selections(study, case):
        name, count = selection["set"], selection["to"]
        if buses * (count + _SET_UP_SCENARIOS) < _FOLDED_BELOW:
            folded.append(selection)
            continue
        chunks = min(-(-buses * count // _SPLIT_ABOVE), count)
        for (rx, load), chunk in product(points, range(chunks)):
            bounds = {"from": count * chunk // chunks, "to": count * (chunk + 1) // chunks}
            suffix = f"_part{chunk + 1}" if chunks > 1 else ""
            yield f"{name}_rx{rx}_load{load}{suffix}", [(rx, load)], [selection | bounds]
    if folded:
        yield "grid", points, folded


def _selections(study: Study, case: StudyCase) -> Iterator[Spec]:
    """Each contingency set that has scenarios, with the settings that apply to it."""
    config = study.config
    sets: list[Spec] = [{"set": name} for name in CONTINGENCY_SETS if name in case.contingencies]
    if listed := [outage.model_dump() for outage in case.contingencies if isinstance(outage, ListedOutage)]:
        sets.append({"set": "listed", "outages": listed})
    for selection in sets:
        is_intact = selection["set"] == "none"
        if count := len(set_outages(case.network, selection)):
            yield selection | {
                "from": 0,
                "to": count,
                "start": config.start if is_intact else config.outage_start,
                "eigenvalues": config.eigenvalues == "all" or (is_intact and config.eigenvalues == "intact"),
            }
