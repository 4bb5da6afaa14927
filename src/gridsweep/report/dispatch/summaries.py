"""The dispatch study's summary table."""

import pandas as pd

from gridsweep.report.results import POINT


def dispatch_savings(dispatch: pd.DataFrame) -> pd.DataFrame:
    """A row per load model, rule and contingency set. Means are over the scenarios that have a cost."""
    return (
        dispatch.assign(breaks_limits=dispatch.beyond_limits_mw > 0)
        .groupby([*POINT, "load_model", "contingency_set", "rule"], sort=False, as_index=False)
        .agg(
            scenarios=("cost", "size"),
            converged=("cost", "count"),
            beyond_limits=("breaks_limits", "sum"),
            mean_saving=("saving", "mean"),
            mean_saving_pct=("saving_pct", "mean"),
            mean_spread=("incremental_cost_spread", "mean"),
        )
    )


SUMMARIES = {"dispatch": (dispatch_savings,)}
