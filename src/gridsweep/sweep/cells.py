"""Cuts a case's grid into jobs: cheap cells are folded into one, and dear ones are split.

How a cell is treated depends on its case and contingency set alone, never on the size of the
grid. So a new value on an axis leaves the jobs of the dear cells as they were.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from gridsweep.sweep.config import CONTINGENCY_SETS, ListedOutage
from gridsweep.sweep.contingency_sets import set_outages
from gridsweep.sweep.files import safe_name
from gridsweep.sweep.job import Job, Spec
from gridsweep.sweep.study import Grid, StudyCase

_SPLIT_ABOVE_S = 20.0


class Cost(NamedTuple):
    """Rough seconds on one core, for one operating point of a case."""

    set_up_s: float
    scenario_s: float
    folded_below_s: float = 1.5
    """About what a job takes to start."""

    def seconds(self, scenarios: int) -> float:
        """For a cell with this many scenarios."""
        return self.set_up_s + scenarios * self.scenario_s


def selections(case: StudyCase, grid: Grid) -> Iterator[Spec]:
    """Each contingency set that has scenarios, whole."""
    sets: list[Spec] = [{"set": name} for name in CONTINGENCY_SETS if name in grid.contingencies]
    if listed := [outage.model_dump() for outage in grid.contingencies if isinstance(outage, ListedOutage)]:
        sets.append({"set": "listed", "outages": listed})
    for selection in sets:
        if count := len(set_outages(case.network, selection)):
            yield selection | {"from": 0, "to": count}


def cell_jobs(
    kind: str, variant: str, case: StudyCase, grid: Grid, sets: Iterable[Spec], cost: Cost, settings: Spec
) -> Iterator[Job]:
    """The jobs KIND/CASE/VARIANT/CELLS that cover these contingency sets at every operating point."""

    def job(cells: str, points: list[tuple[float, float]], chosen: list[Spec]) -> Job:
        name = f"{kind}/{safe_name(case.name)}/{safe_name(variant)}/{cells}"
        place = {"job": name, "case": {"name": case.name, "sha256": case.sha256}}
        count = sum(selection["to"] - selection["from"] for selection in chosen)
        return Job(name, place | {"points": points, "selections": chosen} | settings, len(points) * count)

    points, folded = list(product(grid.rx_scales, grid.load_scales)), []
    for selection in sets:
        count = selection["to"]
        if cost.seconds(count) < cost.folded_below_s:
            folded.append(selection)
            continue
        chunks = min(math.ceil(count * cost.scenario_s / _SPLIT_ABOVE_S), count)
        for (rx, load), chunk in product(points, range(chunks)):
            bounds = {"from": count * chunk // chunks, "to": count * (chunk + 1) // chunks}
            suffix = f"_part{chunk + 1}" if chunks > 1 else ""
            yield job(f"{selection['set']}_rx{rx}_load{load}{suffix}", [(rx, load)], [selection | bounds])
    if folded:
        yield job("grid", points, folded)
