"""One row of figures for each scenario of a solved batch."""

import numpy as np

from gridsweep.arrays import Bools, Columns, Floats
from gridsweep.kernels.assembly import sum_absent
from gridsweep.kernels.lanes import LANES
from gridsweep.kernels.memory import empty_lanes
from gridsweep.kernels.results import (
    LIMIT_SLACK,
    BranchSummary,
    BusSummary,
    Flows,
    summarise_branches,
    summarise_buses,
)
from gridsweep.network.ratings import ratings_mva
from gridsweep.powerflow.batch import Batch
from gridsweep.powerflow.details import Details
from gridsweep.powerflow.driver import Progress
from gridsweep.powerflow.model import Model
from gridsweep.powerflow.scenarios import Scenarios
from gridsweep.powerflow.system import AcSystem


class Summariser:
    """Holds what is the same for every batch of a network."""

    def __init__(self, model: Model, rating: str) -> None:
        network = model.network
        bus, generator = network.bus, network.generator
        self._per_rating = np.nan_to_num(network.base_mva / ratings_mva(network, rating))
        highest = np.where(bus.vm_max_pu > 0, bus.vm_max_pu, np.inf)
        self._vm_limits = np.column_stack([bus.vm_min_pu - LIMIT_SLACK, highest + LIMIT_SLACK])
        self._fine_buses: Floats = np.zeros(len(bus))
        self._fine_branches: Floats = np.zeros(len(network.branch))
        self._if_base = np.nan
        supplied = model.topology.home_island >= 0
        self._supplied = supplied.astype(float)
        self._supplied_load_mw = bus.pd_mw[model.order] * supplied
        scheduled_mw = np.concatenate(
            [generator.p_mw * generator.in_service, np.zeros(2 * len(network.dc_line))]
        )
        self._generation_mw = scheduled_mw * supplied[model.units.bus]

    def compare_with(self, base: Details) -> None:
        """From now on, also count the violations that this solution does not have."""
        vm, (lowest, highest) = base.buses["vm_pu"], self._vm_limits.T
        self._fine_buses = np.where((vm < lowest) | (vm > highest), 0.0, 1.0)
        self._fine_branches = np.where(base.branches["loading_pct"] > 100 * (1 + LIMIT_SLACK), 0.0, 1.0)
        self._if_base = 1.0

    def solution_columns(self, batch: Batch, flows: Flows) -> Columns:
        """The figures that exist only for a scenario that was solved."""
        scenarios, network = batch.scenarios, batch.model.network
        branches = BranchSummary(*empty_lanes(len(BranchSummary._fields), scenarios.packs))
        summarise_branches(flows, scenarios.switching.closed, self._per_rating, self._fine_branches, branches)
        buses = BusSummary(*empty_lanes(len(BusSummary._fields), scenarios.packs))
        energised = scenarios.switching.energised
        summarise_buses(
            batch.model.position, batch.vm, batch.va, energised, self._vm_limits, self._fine_buses, buses
        )

        if_rated = np.where(branches.worst_branch >= 0, 1.0, np.nan)
        if_ac = 1.0 if isinstance(batch, AcSystem) else np.nan
        columns = {
            "losses_mw": branches.losses * network.base_mva,
            "vm_min_pu": buses.vm_min,
            "vm_min_bus": network.bus.bus[buses.vm_min_bus.astype(int)],
            "vm_max_pu": buses.vm_max,
            "vm_max_bus": network.bus.bus[buses.vm_max_bus.astype(int)],
            "angle_spread_deg": np.rad2deg(buses.angle_spread),
            "voltage_violations": buses.violations * if_ac,
            "new_voltage_violations": buses.new_violations * if_ac * self._if_base,
            "max_loading_pct": 100 * branches.worst_loading * if_rated,
            "max_loading_branch": (branches.worst_branch + 1) * if_rated,
            "q_limited_buses": np.zeros_like(if_rated),
            "uncovered_mw": np.full_like(if_rated, np.nan),
            "overloads": branches.overloads * if_rated,
            "new_overloads": branches.new_overloads * if_rated * self._if_base,
        }
        return {name: values.ravel()[: scenarios.count] for name, values in columns.items()}

    def islanding_columns(self, scenarios: Scenarios) -> Columns:
        """What each scenario has lost. It needs no solution."""

        def lost(values: Floats, present: Floats) -> Floats:
            total = np.empty((scenarios.packs, LANES))
            sum_absent(values, present, total)
            return total.ravel()[: scenarios.count]

        switching, stand_in = scenarios.switching, scenarios.stand_in[: scenarios.count].max(axis=1)
        return {
            "lost_buses": lost(self._supplied, switching.energised),
            "lost_load_mw": lost(self._supplied_load_mw, switching.energised),
            "lost_generation_mw": lost(self._generation_mw, switching.running),
            "new_reference_bus": np.where(
                stand_in >= 0, scenarios.model.network.generator.bus[stand_in], np.nan
            ),
        }


def iteration_columns(batch: Batch, progress: Progress, time_s: float) -> Columns:
    """The course and cost of each scenario's iteration. The batch's time is shared out by iterations."""
    count, tolerance = batch.scenarios.count, batch.tolerance
    iterations = progress.iterations[:count]
    history = progress.history[:count]
    steps = np.arange(history.shape[1])
    unmet: Bools = ~(history < tolerance) & (steps <= iterations[:, None])[:, :, None]
    # P or Q has converged from the iteration after the last one at which it had not.
    met_from = (unmet * (steps[:, None] + 1)).max(axis=1).astype(float)
    met_from[met_from > iterations[:, None]] = np.nan
    histories = np.empty(count, dtype=object)
    for scenario, length in enumerate(iterations.tolist()):
        histories[scenario] = history[scenario, : length + 1].copy()
    return {
        "iterations": iterations,
        "p_iterations": met_from[:, 0],
        "q_iterations": met_from[:, 1],
        "mismatch_pu": history[np.arange(count), iterations].max(axis=1),
        "history": histories,
        "operations": batch.operations.ravel()[:count].astype(np.int64),
        "pivoted_solves": batch.pivoted_solves.ravel()[:count],
        "time_s": time_s * (iterations + 1) / (iterations + 1).sum(),
    }
