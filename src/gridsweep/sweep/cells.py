"""Cuts a case's grid into jobs: cheap cells are folded together, and dear ones are split.

Whether a cell is dear depends on its case, variant and contingency set, never on the size of the
grid. So a new value on an axis leaves the jobs of the dear cells as they were.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from gridsweep.sweep import layout
from gridsweep.sweep.catalogue import job_tables
from gridsweep.sweep.config import CONTINGENCY_SETS, ListedOutage
from gridsweep.sweep.contingency_sets import set_outages
from gridsweep.sweep.files import safe_name
from gridsweep.sweep.job import Job, Needs, Spec
from gridsweep.sweep.study import Grid, StudyCase

_SPLIT_ABOVE_S = 20.0
_SPLIT_FOLDED_ABOVE_S = 20.0
_BYTES_PER_SHARD, _DETAIL_BYTES_PER_BUS = 10_000, 100


class Cost(NamedTuple):
    """Rough seconds on one core, for one operating point of a case, and what else a job of it takes."""

    set_up_s: float
    scenario_s: float
    folded_below_s: float = 1.5
    """About what a job takes to start on a cluster."""
    scenario_bytes: float = 500.0
    working_mb: float = 0.0
    """Beyond what the case itself takes."""
    threads: int = 1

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
    buses, keeps_details = len(case.network.bus), settings.get("keep_details", False)
    tables = job_tables(kind, keeps_details)

    def job(cells: str, points: list[tuple[float, float]], chosen: list[Spec]) -> Job:
        name = f"{kind}/{safe_name(case.name)}/{safe_name(variant)}/{cells}"
        place = {"job": name, "case": {"name": case.name, "sha256": case.sha256}}
        count = sum(selection["to"] - selection["from"] for selection in chosen)
        spec, scenarios = place | {"points": points, "selections": chosen} | settings, len(points) * count
        needs = Needs(
            len(points) * cost.seconds(count),
            400 + 0.015 * buses + cost.working_mb,
            cost.threads if cost.seconds(count) > cost.folded_below_s else 1,
            len(tables) * _BYTES_PER_SHARD
            + scenarios * (cost.scenario_bytes + keeps_details * buses * _DETAIL_BYTES_PER_BUS),
        )
        return Job(name, spec, [layout.shard(name, table) for table in tables], needs, scenarios)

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
    if not folded:
        return
    if len(points) * cost.seconds(sum(selection["to"] for selection in folded)) < _SPLIT_FOLDED_ABOVE_S:
        yield job("grid", points, folded)
        return
    for rx in grid.rx_scales:
        yield job(f"grid_rx{rx}", [(rx, load) for load in grid.load_scales], folded)
