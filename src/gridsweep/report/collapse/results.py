"""One case's rows of the collapse tables."""

from functools import cached_property

import pandas as pd

from gridsweep.collapse.choices import METHODS
from gridsweep.report.results import CaseResults


class CollapseResults(CaseResults):
    """With the rows that both the figures and the page use."""

    @cached_property
    def intact(self) -> pd.DataFrame:
        """The intact network's margin at each operating point."""
        return self.rows("margins", contingency_set="none").sort_values(["rx_scale", "load_scale"])

    @cached_property
    def worst(self) -> pd.DataFrame:
        """The outages with the smallest margins at the nominal point."""
        return self.nominal_rows("worst_margins")

    @cached_property
    def methods(self) -> pd.DataFrame:
        """A row per closest-point method, over all scenarios."""
        rows, means = self.rows("collapse_methods"), ["mean_linear_solves", "mean_time_s"]
        weighted = rows.assign(**{name: rows[name] * rows.scenarios for name in means})
        sums = weighted.groupby("method")[["scenarios", "converged", "found_nearest", *means]].sum()
        sums[means] = sums[means].div(sums.scenarios, axis=0)
        return sums.reindex([name for name in METHODS if name in sums.index]).reset_index()

    def nearest(self, table: str) -> pd.DataFrame:
        """The intact network's rows at the nominal point, of the method whose point is nearest."""
        closest = self.nominal_rows("closest", contingency_set="none").dropna(subset="distance_pu")
        # Zeng's is an estimate, which may fall short of the point that the others find exactly.
        ranked = closest.assign(
            is_estimate=closest.method == "zeng", distance_pu=closest.distance_pu.round(6)
        )
        method = ranked.sort_values(["is_estimate", "distance_pu", "method"]).method.head(1)
        rows = self.nominal_rows(table, contingency_set="none")
        return rows[rows.method.isin(method)]
