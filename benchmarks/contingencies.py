"""Times `gs.contingencies` beside lightsim2grid and pandapower, and checks the voltages.

All solve the same non-islanding branch outages from the base solution to 1e-8 p.u. on one thread.
Our time is the whole public call: ordering, base solve, flows and the summary table. A peer's is
its solve alone. They take turns. Ours is the mean of as many calls as fill the peer's time, up to
three seconds, so that both see the same share of a busy host. Medians over the turns count.
"""

import argparse
import sys
from functools import partial

import numpy as np
import pandas as pd
from measuring import (
    TOLERANCE_PU,
    arguments,
    ask_lightsim,
    ask_peer,
    fastest_setting,
    mean_s,
    non_islanding,
    phasors,
    print_head,
    print_row,
)

import gridsweep as gs
from gridsweep.arrays import Complexes, Ints

AGREEMENT_PU = 1e-6
MOST_OUTAGES, PANDAPOWER_OUTAGES = 2100, 10
OURS = ("auto", "nr")
LONGEST_TURN_S = 3.0


def largest_difference_pu(net: gs.Network, outages: Ints, peer_voltages: Complexes) -> float:
    """Over every bus voltage of these outages, by both algorithms. NaN if we leave one unsolved."""
    worst = []
    for part in np.array_split(np.arange(len(outages)), len(outages) // 200 + 1):
        for algorithm in OURS:
            ours = gs.contingencies(net, outages[part], algorithm, TOLERANCE_PU, keep_details=True)
            pairs = zip(ours.columns["details"], peer_voltages[part], strict=True)
            worst += [np.abs(phasors(details.buses) - peer).max() for details, peer in pairs]
    return float(np.max(worst))


def summary(net: gs.Network, outages: Ints, algorithm: str) -> pd.DataFrame:
    return gs.contingencies(net, outages, algorithm, TOLERANCE_PU).summary


def speed(peer_s: list[float], ours_s: list[float], outages: int) -> str:
    """Our median time, and the median, lowest and highest of the turns' ratios."""
    lowest, median, highest = np.percentile(np.divide(peer_s, ours_s), [0, 50, 100])
    return f"{1e6 * np.median(ours_s) / outages:.0f} ({median:.1f}×, {lowest:.1f} to {highest:.1f})"


def compare(case: str, given: argparse.Namespace) -> bool:
    """Print one row, and return whether all results agree."""
    net = gs.load_case(case)
    outages, few = non_islanding(net, MOST_OUTAGES), non_islanding(net, PANDAPOWER_OUTAGES)
    setting = fastest_setting(given.peer_python, net)
    for name in OURS:
        summary(net, outages, name)  # compiles the kernels, or loads them

    peer_s: list[float] = []
    ours_s: dict[str, list[float]] = {name: [] for name in OURS}
    for _ in range(given.turns):
        peer_s.append(float(ask_lightsim(given.peer_python, net, outages, setting)["time_s"]))
        for name in OURS:
            ours_s[name].append(mean_s(partial(summary, net, outages, name), min(peer_s[-1], LONGEST_TURN_S)))
    baseline_s = ask_peer(given.peer_python, "pandapower_contingencies", net, outages=few)["time_s"]

    peer = ask_lightsim(given.peer_python, net, outages, "NRSing_KLU", keep_voltages=True)
    difference = largest_difference_pu(net, outages[peer["converged"]], peer["voltages"][peer["converged"]])
    print_row(
        case,
        len(outages),
        f"{1e6 * baseline_s / len(few):.0f}",
        f"{1e6 * np.median(peer_s) / len(outages):.0f} ({setting})",
        *(speed(peer_s, ours_s[name], len(outages)) for name in OURS),
        f"{difference:.0e}",
    )
    return difference < AGREEMENT_PU


def main() -> int:
    given = arguments(__doc__, ["case118", "case1354pegase", "case2869pegase", "case9241pegase"])
    print("Microseconds per outage.")
    print_head("case", "outages", "pandapower", "lightsim2grid", "auto", "nr", "difference (p.u.)")
    agreed = [compare(case, given) for case in given.cases]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
