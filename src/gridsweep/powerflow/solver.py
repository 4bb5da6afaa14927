"""Solves any number of scenarios of one network: batches, threads, and further tries where one fails."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import proxy

import numpy as np

from gridsweep.arrays import Bools, Columns, Floats, Ints
from gridsweep.kernels.lanes import LANES
from gridsweep.kernels.memory import release_idle_memory
from gridsweep.network.network import Network
from gridsweep.powerflow import summary
from gridsweep.powerflow.algorithm import Algorithm
from gridsweep.powerflow.batch import Batch
from gridsweep.powerflow.coupling import eigenvalue_columns
from gridsweep.powerflow.dc_system import DcSystem
from gridsweep.powerflow.details import Details, scenario_details
from gridsweep.powerflow.driver import OuterLoop, Progress, drive
from gridsweep.powerflow.equations import state_of
from gridsweep.powerflow.model import Model
from gridsweep.powerflow.operations import OperationCounts
from gridsweep.powerflow.options import Options
from gridsweep.powerflow.outages import Outage
from gridsweep.powerflow.q_limits import ReactiveLimits
from gridsweep.powerflow.scenarios import Scenarios, lane_of
from gridsweep.powerflow.slack.demand import expected_losses_mw
from gridsweep.powerflow.slack.newton import SlacklessSystem
from gridsweep.powerflow.slack.rules import slack_offers
from gridsweep.powerflow.slack.sharing import SharedSlack
from gridsweep.powerflow.starts import Voltages, start_voltages, stored_voltages
from gridsweep.powerflow.status import Status
from gridsweep.powerflow.system import AcSystem

# Packs are batched up to this many buses: enough to hide Python's share, few enough to stay in cache.
_BUSES_PER_BATCH = 6000
_COSTS = ("attempts", "operations", "pivoted_solves", "time_s")


@dataclass(frozen=True)
class Request:
    """How to solve, and what to keep beside the summary."""

    algorithm: Algorithm
    starts: tuple[str, ...]
    details: bool = False
    eigenvalues: bool = False

    def attempts(self) -> list[tuple[Algorithm, str]]:
        """Each method and start to try, in turn."""
        tries = [*((self.algorithm, start) for start in self.starts), *self.algorithm.rescues]
        distinct: dict[object, tuple[Algorithm, str]] = {}
        for method, start in tries:
            distinct.setdefault((method.steps, start), (method, start))
        return list(distinct.values())


class Solver:
    """The set-up that all solves of a network share."""

    def __init__(self, network: Network, options: Options, like: Model | None = None) -> None:
        self.network, self.options = network, options
        self._offers = slack_offers(network, options.slack)
        self.model = Model(network, like)
        self.intact = Scenarios.intact(self.model)
        switching = self.intact.switching
        free = (lane_of(lanes, 0) > 0 for lanes in (switching.angle_free, switching.magnitude_free))
        self._counts = OperationCounts(self.model.pattern, *free)
        self._summariser = summary.Summariser(self.model, options.rating)
        self._stored = self._base = stored_voltages(self.model)
        self._base_outputs_mw = network.generator.p_mw

    def of(self, network: Network, **options: Any) -> "Solver":
        """A solver of the same branches with other values or options. It saves ordering them again."""
        return Solver(network, replace(self.options, **options), self.model)

    def use_as_base(self, solution: Details) -> None:
        """Make a solution the start named "base", and the state against which violations are new."""
        self._summariser.compare_with(solution)
        self._base = Voltages(*state_of(self.model, solution.buses).T)
        self._base_outputs_mw = solution.generators["p_mw"]

    def from_solution(self, solution: Details) -> "Solver":
        """A copy in which this solution is the base."""
        solver = copy(self)
        solver._summariser = copy(self._summariser)
        solver.use_as_base(solution)
        return solver

    def run(
        self,
        outages: Sequence[Outage],
        request: Request,
        threads: int = 1,
        on_progress: Callable[[int], None] | None = None,
    ) -> Columns:
        """A row per outage. Costs add up over attempts; the rest is from the success, or else the first."""
        table: Columns = {}
        pending = np.arange(len(outages))
        attempts = request.attempts()
        for number, attempt in enumerate(attempts):
            unsolved = []
            solve = partial(self._solve_batch, outages, request, *attempt)
            for rows, columns in self._in_batches(solve, pending, threads):
                solved = columns["status"] == Status.CONVERGED
                if number == 0:
                    _store(table, rows, columns, len(outages))
                else:
                    _improve(table, rows, columns, solved)
                unsolved.append(rows[~solved & (columns["status"] != Status.BLACKOUT)])
                if on_progress:
                    on_progress(len(rows) - (len(unsolved[-1]) if number + 1 < len(attempts) else 0))
            pending = np.concatenate(unsolved)
            if not pending.size:
                break
        release_idle_memory()
        return table

    def _in_batches(
        self, solve: Callable[[Ints], Columns], rows: Ints, threads: int
    ) -> Iterator[tuple[Ints, Columns]]:
        length = LANES * max(1, _BUSES_PER_BATCH // self.model.size)
        batches = np.split(rows, range(length, len(rows), length))
        if threads == 1:
            yield from zip(batches, map(solve, batches), strict=True)
            return
        with ThreadPoolExecutor(threads) as pool:
            yield from zip(batches, pool.map(solve, batches), strict=True)

    # A scenario that diverges overflows on its way; its status says so.
    @np.errstate(all="ignore")
    def _solve_batch(
        self, outages: Sequence[Outage], request: Request, algorithm: Algorithm, start: str, rows: Ints
    ) -> Columns:
        began, options = time.perf_counter(), self.options
        scenarios = self.intact.after([outages[row] for row in rows.tolist()])
        va, vm = start_voltages(start, scenarios, self._counts, self._stored, self._base)
        batch, loops = self._equations(algorithm, scenarios, va, vm)
        progress = drive(batch, algorithm.steps, options.max_iterations or algorithm.max_iterations, loops)
        course = summary.iteration_columns(batch, progress, time.perf_counter() - began)
        attempt = {"start": np.full(len(rows), start, dtype=object), "attempts": np.ones(len(rows), np.int64)}
        return course | attempt | self._outcome(batch, progress, loops, request)

    def _equations(
        self, algorithm: Algorithm, scenarios: Scenarios, va: Floats, vm: Floats
    ) -> tuple[Batch, list[OuterLoop]]:
        """A batch's system, and its outer loops in the order in which they act."""
        options, rule = self.options, self.options.slack if isinstance(self.options.slack, str) else "weights"
        system: type[Batch] = DcSystem if algorithm.is_dc else AcSystem
        if algorithm.is_newton and rule not in ("single", "economic-iterated"):
            system = SlacklessSystem
        batch = system(scenarios, self._counts, va, vm, options.tolerance)
        loops: list[OuterLoop] = []
        if options.q_limits and isinstance(batch, AcSystem):
            loops.append(ReactiveLimits(batch, options.release_q_limits))
        if self._offers:
            slack = SharedSlack(
                batch,
                self._offers,
                expected_losses_mw(self.intact, self._base_outputs_mw),
                rule == "loss-sharing",
            )
            if isinstance(batch, SlacklessSystem):
                batch.slack = proxy(slack)  # a cycle would keep the batch's memory from being reused
            loops.insert(0, slack)
        return batch, loops

    def _outcome(
        self, batch: Batch, progress: Progress, loops: Sequence[OuterLoop], request: Request
    ) -> Columns:
        """Each scenario's status and, where that is "converged", its results."""
        count = batch.scenarios.count
        if isinstance(batch, AcSystem):
            batch.wrap_angles()
        flows = batch.flows()
        results = self._summariser.solution_columns(batch, flows)
        for loop in loops:
            results |= loop.columns()

        status = progress.statuses()[:count]
        settled, lowest_vm = status == Status.CONVERGED, results["vm_min_pu"]
        status[settled & (lowest_vm < self.options.low_voltage_pu)] = Status.LOW_VOLTAGE.value
        status[settled & np.isinf(lowest_vm)] = Status.BLACKOUT.value  # the lowest of no buses
        solved = status == Status.CONVERGED
        if request.eigenvalues:
            results |= eigenvalue_columns(batch, solved)

        columns = dict(zip(results, np.where(solved, list(results.values()), np.nan), strict=True))
        if request.details:
            details = (
                scenario_details(batch, flows, s, solved[s], self.options.rating) for s in range(count)
            )
            columns["details"] = np.fromiter(details, object, count)
        return {"status": status} | columns | self._summariser.islanding_columns(batch.scenarios)


def _store(table: Columns, rows: Ints, columns: Columns, length: int) -> None:
    for name, values in columns.items():
        if name not in table:
            table[name] = np.empty(length, values.dtype)
        table[name][rows] = values


def _improve(table: Columns, rows: Ints, columns: Columns, solved: Bools) -> None:
    for name, values in columns.items():
        if name in _COSTS:
            table[name][rows] += values
        else:
            table[name][rows[solved]] = values[solved]
