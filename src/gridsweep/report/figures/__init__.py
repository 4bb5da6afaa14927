"""The figures job: one module per kind of figure."""

import matplotlib

from gridsweep.report.case_results import CaseResults
from gridsweep.report.figures.convergence_map import draw_convergence_map
from gridsweep.report.figures.effort import draw_cost, draw_iterations
from gridsweep.report.figures.profiles import draw_profiles
from gridsweep.report.figures.style import STYLE, algorithm_styles
from gridsweep.report.figures.worst import draw_worst_contingencies
from gridsweep.sweep import layout
from gridsweep.sweep.files import atomic
from gridsweep.sweep.job import Spec


def run(spec: Spec) -> None:
    """Draw every figure of one case."""
    results = CaseResults.read(spec["case"])
    styles = algorithm_styles(spec["custom_algorithms"])
    with matplotlib.rc_context(STYLE):
        figures = {
            "iterations": draw_iterations(results, styles),
            "cost": draw_cost(results, styles),
            "profiles": draw_profiles(results, styles, spec["tolerance"]),
            "convergence_map": draw_convergence_map(results),
            "worst_contingencies": draw_worst_contingencies(results),
        }
        for name, figure in figures.items():
            with atomic(layout.figure(spec["case"]["folder"], name)) as scratch:
                figure.savefig(scratch, format="png")
