"""One row of figures for each scenario of a solved batch."""

import numpy as np

from gridsweep.arrays import Bools, Columns, Floats
from gridsweep.kernels.memory import empty_lanes
from gridsweep.kernels.results import BranchSummary, BusSummary, Flows, summarise_branches, summarise_buses
from gridsweep.network.network import Network
from gridsweep.powerflow.batch import Batch
from gridsweep.powerflow.driver import Progress
from gridsweep.powerflow.scenarios import Scenarios, lane_of


def ratings_mva(network: Network, rating: str) -> Floats:
    """Each branch's rating A, B or C; NaN where it has none."""
    ratings = getattr(network.branch, f"rate_{rating.lower()}_mva")
    return np.where((ratings > 0) & np.isfinite(ratings), ratings, np.nan)


def rating_notes(network: Network, rating: str) -> tuple[str, ...]:
    """Say so if loadings cannot be judged on all branches."""
    unrated = np.isnan(ratings_mva(network, rating))[network.branch.in_service]
    if unrated.all():
        return (f"{network.name} has no branch ratings (rating {rating}), so loadings are not judged.",)
    if unrated.any():
        return (f"{unrated.sum()} of {unrated.size} branches have no rating {rating} and are not monitored.",)
    return ()


def solution_columns(batch: Batch, flows: Flows, rating: str) -> Columns:
    """The figures that exist only for a scenario that was solved."""
    model, scenarios, network = batch.model, batch.scenarios, batch.model.network
    per_rating = np.nan_to_num(network.base_mva / ratings_mva(network, rating))
    branches = BranchSummary(*empty_lanes(len(BranchSummary._fields), scenarios.packs))
    summarise_branches(flows, scenarios.switching.closed, per_rating, branches)
    limits = np.column_stack([network.bus.vm_min_pu, network.bus.vm_max_pu])
    limits[limits[:, 1] <= 0, 1] = np.inf  # left blank
    buses = BusSummary(*empty_lanes(len(BusSummary._fields), scenarios.packs))
    summarise_buses(model.position, batch.vm, batch.va, scenarios.switching.energised, limits, buses)

    if_rated = np.where(branches.worst_branch >= 0, 1.0, np.nan)
    columns = {
        "losses_mw": branches.losses * network.base_mva,
        "vm_min_pu": buses.vm_min,
        "vm_min_bus": network.bus.bus[buses.vm_min_bus.astype(int)].astype(float),
        "vm_max_pu": buses.vm_max,
        "vm_max_bus": network.bus.bus[buses.vm_max_bus.astype(int)].astype(float),
        "angle_spread_deg": np.rad2deg(buses.angle_spread),
        "voltage_violations": buses.violations,
        "max_loading_pct": 100 * branches.worst_loading * if_rated,
        "max_loading_branch": (branches.worst_branch + 1) * if_rated,
        "overloads": branches.overloads * if_rated,
    }
    return {name: values.ravel()[: scenarios.count] for name, values in columns.items()}


def islanding_columns(scenarios: Scenarios, intact: Scenarios) -> Columns:
    """What each scenario has lost since the case was loaded. It needs no solution."""
    rows = np.tile(_losses(intact, 0), (scenarios.count, 1))
    for scenario in scenarios.reshaped:
        rows[scenario] = _losses(scenarios, scenario)
    return dict(zip(("lost_buses", "lost_load_mw", "lost_generation_mw", "new_reference_bus"), rows.T, strict=True))


def _losses(scenarios: Scenarios, scenario: int) -> tuple[float, float, float, float]:
    model, network = scenarios.model, scenarios.model.network
    supplied = model.topology.home_island >= 0
    lost = np.flatnonzero(supplied > lane_of(scenarios.switching.energised, scenario))
    units = slice(len(network.generator))
    was_running = network.generator.in_service & supplied[model.units.bus[units]]
    stopped = was_running > lane_of(scenarios.switching.running, scenario)[units]
    stand_in = scenarios.stand_in[scenario].max()
    return (
        len(lost),
        network.bus.pd_mw[model.order[lost]].sum(),
        network.generator.p_mw[stopped].sum(),
        network.generator.bus[stand_in] if stand_in >= 0 else np.nan,
    )


def iteration_columns(progress: Progress, count: int, tolerance: float) -> Columns:
    """The course of each scenario's iteration."""
    iterations = progress.iterations.ravel()[:count]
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
    }
