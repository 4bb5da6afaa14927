"""One look for all figures: colour-blind-safe, and the same colour and marker for an algorithm everywhere."""

from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gridsweep.powerflow.choices import ALGORITHMS

Styles = dict[str, dict[str, Any]]

WIDTH_IN = 9.0
STYLE: dict[Any, Any] = {
    "savefig.dpi": 130,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "text.parse_math": False,  # names from users stay text
}
# Okabe and Ito's palette, then colours from Paul Tol's muted one.
_COLOURS = "#000000 #0072b2 #56b4e9 #009e73 #d55e00 #e69f00 #cc79a7 #999933 #888888 #882255 #332288 #44aa99"
_MARKERS = "osvD^<>p*hdP"
FAILED: dict[str, Any] = {"color": "#333333", "marker": "x", "linestyle": "none", "markeredgewidth": 1.6}
BAR, HARM = "#0072b2", "#d55e00"


def algorithm_styles(custom: list[str]) -> Styles:
    """Line styles for the built-in algorithms and then the user's own."""
    looks = cycle(zip(_COLOURS.split(), _MARKERS, strict=True))
    return {
        # `auto` usually lies exactly on `nr`, which shows through its dashes.
        name: {"color": colour, "marker": marker, "linestyle": "--" if name in ("auto", *custom) else "-"}
        for name, (colour, marker) in zip([*ALGORITHMS, *custom], looks, strict=False)
    }


def panels(title: str, rows: int, columns: int, row_height_in: float, **sharing: Any) -> tuple[Figure, Any]:
    """A titled figure and its `[row, column]` axes."""
    figure = Figure((WIDTH_IN, rows * row_height_in + 0.7), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def notice(title: str, text: str) -> Figure:
    """A figure that says why there is nothing to draw."""
    figure, axes = panels(title, 1, 1, 0.3)
    blank(axes[0, 0], text)
    return figure


def blank(axes: Axes, text: str) -> None:
    """Replace a panel by a remark."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color="#555555", transform=axes.transAxes)


def legend(figure: Figure, entries: Styles) -> None:
    """A legend under the panels."""
    if not entries:
        return
    handles = [Line2D([], [], **style) for style in entries.values()]
    columns = len(entries) if len(entries) <= 9 else 6
    figure.legend(handles, list(entries), loc="outside lower center", ncols=columns, columnspacing=1.2)
