"""One case's rows of the tables, as the figures and the page read them."""

from dataclasses import dataclass

import pandas as pd

from gridsweep.sweep import layout
from gridsweep.sweep.job import Spec


@dataclass(frozen=True)
class CaseResults:
    """The nominal point is the one nearest to scales of 1; the hardest has the largest of both."""

    name: str
    algorithms: list[str]
    rx_scales: list[float]
    load_scales: list[float]
    comparison: pd.DataFrame
    points: pd.DataFrame
    worst: pd.DataFrame

    @classmethod
    def read(cls, case: Spec) -> "CaseResults":
        """From the tables in the working directory."""
        tables = (
            pd.read_parquet(layout.table(name), filters=[("case", "==", case["name"])])
            for name in ("comparison", "operating_points", "worst_contingencies")
        )
        return cls(case["name"], case["algorithms"], case["rx_scales"], case["load_scales"], *tables)

    @property
    def nominal(self) -> tuple[float, float]:
        """Its R/X scale and load scale."""
        rx, load = (
            min(scales, key=lambda scale: abs(scale - 1)) for scales in (self.rx_scales, self.load_scales)
        )
        return rx, load

    @property
    def hardest(self) -> tuple[float, float]:
        """Its R/X scale and load scale."""
        return self.rx_scales[-1], self.load_scales[-1]

    @property
    def compared(self) -> list[str]:
        """The algorithms worth comparing: DC solves other equations, so only if it is alone."""
        return [name for name in self.algorithms if name != "dc"] or self.algorithms

    def intact_runs(self) -> pd.DataFrame:
        """The intact network's rows of `runs`, with their mismatch histories."""
        return pd.read_parquet(
            layout.table("runs"), filters=[("case", "==", self.name), ("contingency_set", "==", "none")]
        )


def at_point(rows: pd.DataFrame, point: tuple[float, float]) -> pd.DataFrame:
    """The rows with this R/X scale and load scale."""
    return rows[(rows.rx_scale == point[0]) & (rows.load_scale == point[1])]


def point_label(point: tuple[float, float]) -> str:
    """An operating point in words."""
    return f"R/X ×{point[0]:g}, load ×{point[1]:g}"


def pooled(comparison: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Merge rows of the comparison table, weighting each mean by the solves behind it."""
    means = ["mean_iterations", "mean_operations", "mean_time_s"]
    weighted = comparison.assign(**{name: comparison[name] * comparison.converged for name in means})
    sums = weighted.groupby(keys, sort=False, as_index=False)[["scenarios", "converged", *means]].sum()
    return sums.assign(**{name: sums[name] / sums.converged.where(sums.converged > 0) for name in means})
