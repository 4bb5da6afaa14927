"""The switching study's part of the page."""

from collections.abc import Iterator

from gridsweep.report.blocks import Block, figure, paragraph, table
from gridsweep.report.results import CaseResults, point_label
from gridsweep.sweep.job import Spec
from gridsweep.wording import ACTIONS_SHOWN, counted


def introduction(config: Spec) -> str:
    """What was searched for."""
    section = config["switching"]
    fallback = ", or else to redispatch, or else to shed the least load" if section["fallback"] else ""
    verified = (
        "verified by an AC power flow"
        if section["model"] == "ac"
        else "found and solved in the DC model alone"
    )
    return (
        "For each outage that overloads a branch, the remedy is to open at most "
        f"{counted(section['max_switches'], 'branch')}{fallback}. "
        f"Each is {verified}. Limits are {section['rating_scale']:g} times rating {config['rating']}; for "
        "a branch that is over that in the intact network, its flow there plus 1 %. Loadings are against "
        "these limits."
    )


def findings(grid: Spec) -> Iterator[str]:
    """A case's results in words."""
    results = CaseResults(**grid)
    actions = results.nominal_rows("actions")
    if len(actions) and not actions.monitored.any():
        yield (
            "Nothing is monitored: the case has no ratings. derived_ratings would take them from its "
            "base flows."
        )
        return
    for row in results.nominal_rows("action_counts").itertuples():
        needing = row.outages - row.secure
        yield (
            f"At {point_label(results.nominal)}, {needing or 'none'} of {counted(row.outages, 'outage')} "
            "need a remedy."
        )
        if needing:
            yield (
                f"Switching clears {row.switched}, redispatch {row.redispatched} and shedding {row.shed}"
                + (f" (up to {actions.shed_mw.max():,.1f} MW)" if row.shed else "")
                + (f"; {row.unresolved} stay unresolved." if row.unresolved else ".")
            )
        if row.predicted_to_clear > row.switched or row.missed_clears:
            yield (
                f"Of {counted(row.predicted_to_clear, 'opening')} that the factors predicted to clear, "
                f"{row.false_clears} did not when solved, and {row.voltage_vetoes} made voltages worse; "
                f"{row.missed_clears} cleared against the prediction."
            )


def case_blocks(grid: Spec, config: Spec) -> Iterator[Block]:
    """A case's tables and figures."""
    results = CaseResults(**grid)
    actions = results.nominal_rows("actions").query("status != 'secure'")
    actions = actions.sort_values("loading_before_pct", ascending=False, kind="stable", na_position="first")
    yield figure(
        results.folder,
        "remedies",
        "Each line runs from the loading after the outage to that solved after the remedy.",
    )
    yield figure(
        results.folder,
        "remedy_network",
        "Buses with a generator are square. The layout shows connections, not geography.",
    )
    shown = ACTIONS_SHOWN + ["cause"] * bool(actions.cause.count())
    yield table(f"Actions at {point_label(results.nominal)}", actions, shown)
    yield paragraph(
        "Overloaded and opened branches are given by row. tables/actions.csv has every operating point, and "
        "tables/action_moves.csv each unit to move and each load to shed.",
        "remark",
    )
    yield table(
        "Outages by remedy, and the openings that were solved",
        results.rows("action_counts").drop(columns="case"),
    )
