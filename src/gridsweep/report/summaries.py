"""The comparison tables, each a function of the runs at one operating point of one case."""

import pandas as pd

from gridsweep.powerflow.columns import EIGENVALUE_COLUMNS
from gridsweep.powerflow.ranking import CRITERIA, worst_by
from gridsweep.powerflow.status import Status

POINT = ["case", "rx_scale", "load_scale"]
WORST_PER_CRITERION = 10
_STATE = ["losses_mw", "vm_min_pu", "vm_max_pu", "max_loading_pct"]
_COUNTS = ["overloads", "voltage_violations"]
_HARMS = ["outages_overloading", "outages_violating_voltage", "outages_losing_load"]
_ELEMENTS = ["max_loading_branch", "vm_min_bus"]


def comparison(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per algorithm and contingency set. Means are over the scenarios that converged."""
    solved = runs.status == Status.CONVERGED
    costs = runs[["iterations", "operations", "time_s"]].astype(float).where(solved)
    keys = ["case", "algorithm", "rx_scale", "load_scale", "contingency_set"]
    return (
        runs[keys]
        .assign(solved=solved, retried=solved & (runs.attempts > 1), total_time_s=runs.time_s, **costs)
        .groupby(keys, sort=False, as_index=False)
        .agg(
            scenarios=("solved", "size"),
            converged=("solved", "sum"),
            retried=("retried", "sum"),
            mean_iterations=("iterations", "mean"),
            max_iterations=("iterations", "max"),
            mean_operations=("operations", "mean"),
            mean_time_s=("time_s", "mean"),
            total_time_s=("total_time_s", "sum"),
        )
    )


def operating_points(runs: pd.DataFrame) -> pd.DataFrame:
    """One row: the intact state and its eigenvalue, and how many outages do harm."""
    scenarios = _one_row_per_scenario(runs)
    is_intact = scenarios.contingency_set == "none"
    outages = scenarios[~is_intact]
    intact = scenarios.loc[is_intact, [*POINT, "status", *_STATE, *_COUNTS, *EIGENVALUE_COLUMNS]]
    return (
        runs[POINT]
        .head(1)
        .merge(intact, how="left")
        .assign(
            outages=len(outages),
            outages_unsolved=(outages.status != Status.CONVERGED).sum(),
            outages_overloading=_count_positive(outages.overloads),
            outages_violating_voltage=_count_positive(outages.voltage_violations),
            outages_losing_load=_count_positive(outages.lost_load_mw),
        )
        .astype(dict.fromkeys([*_COUNTS, *_HARMS], "Int64"))
    )


def worst_contingencies(runs: pd.DataFrame) -> pd.DataFrame:
    """The worst outages by each criterion."""
    scenarios = _one_row_per_scenario(runs)
    outages = scenarios[scenarios.contingency_set != "none"]
    ranked = []
    for criterion in CRITERIA:
        worst = worst_by(outages, criterion).head(WORST_PER_CRITERION)
        ranked.append(worst.assign(criterion=criterion, rank=range(1, len(worst) + 1)))
    shown = [
        "criterion",
        "rank",
        "contingency",
        "status",
        "lost_load_mw",
        *_STATE,
        *_COUNTS,
        *_ELEMENTS,
        "algorithm",
    ]
    types = {"criterion": "string", "rank": "int64", **dict.fromkeys(_COUNTS + _ELEMENTS, "Int64")}
    return pd.concat(ranked)[POINT + shown].astype(types)


def _count_positive(values: pd.Series) -> int | None:
    """None where nothing could be judged, which is not the same as no harm."""
    return int((values > 0).sum()) if values.notna().any() else None


def _one_row_per_scenario(runs: pd.DataFrame) -> pd.DataFrame:
    """AC algorithms agree where they converge, so any one that did speaks for all. DC only if alone."""
    exact = runs[runs.algorithm != "dc"]
    rows = exact if len(exact) else runs
    solved_first = rows.sort_values("status", key=lambda status: status != Status.CONVERGED, kind="stable")
    return solved_first.drop_duplicates(["contingency_set", "contingency"])


SUMMARIES = {
    summarise.__name__: summarise for summarise in (comparison, operating_points, worst_contingencies)
}
