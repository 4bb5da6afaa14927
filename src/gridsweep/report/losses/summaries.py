"""The losses study's summary table."""

import pandas as pd

from gridsweep.report.results import POINT


def loss_accuracy(errors: pd.DataFrame) -> pd.DataFrame:
    """A row per load model, method, move and distance, over all scenarios and samples."""
    return (
        errors.assign(size_pct=errors.error_pct.abs(), solved=errors.status == "converged")
        .groupby([*POINT, "load_model", "method", "move", "distance_pct"], sort=False, as_index=False)
        .agg(
            samples=("solved", "size"),
            converged=("solved", "sum"),
            median_error_pct=("size_pct", "median"),
            max_error_pct=("size_pct", "max"),
        )
    )


SUMMARIES = {"loss_errors": (loss_accuracy,)}
