"""Times `gs.contingencies` beside lightsim2grid and pandapower, and checks the voltages.

All solve the same non-islanding branch outages from the base solution to 1e-8 p.u. on one thread.
Our time is the whole public call: ordering, base solve, flows and the summary table. A peer's is
its solve alone. They take turns, and each one's best turn counts.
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
    non_islanding,
    phasors,
    print_head,
    print_row,
    timed,
)

import gridsweep as gs
from gridsweep.arrays import Complexes, Ints

AGREEMENT_PU = 1e-6
MOST_OUTAGES, PANDAPOWER_OUTAGES = 2100, 10
OURS = (("auto", 1), ("nr", 1), ("auto", 2), ("nr", 2))


def largest_difference_pu(net: gs.Network, outages: Ints, peer_voltages: Complexes) -> float:
    """Over every bus voltage of these outages, by both algorithms. NaN if we leave one unsolved."""
    worst = []
    for part in np.array_split(np.arange(len(outages)), len(outages) // 200 + 1):
        for algorithm in ("auto", "nr"):
            ours = gs.contingencies(net, outages[part], algorithm, TOLERANCE_PU, keep_details=True)
            pairs = zip(ours.columns["details"], peer_voltages[part], strict=True)
            worst += [np.abs(phasors(details.buses) - peer).max() for details, peer in pairs]
    return float(np.max(worst))


def summary(net: gs.Network, outages: Ints, algorithm: str, threads: int) -> pd.DataFrame:
    table = gs.contingencies(net, outages, algorithm, TOLERANCE_PU, threads).summary
    return table.drop(columns="time_s")


def compare(case: str, given: argparse.Namespace) -> bool:
    """Print one row, and return whether all results agree."""
    net = gs.load_case(case)
    outages, few = non_islanding(net, MOST_OUTAGES), non_islanding(net, PANDAPOWER_OUTAGES)
    setting = fastest_setting(given.peer_python, net)
    tables = {way: summary(net, outages, *way) for way in OURS}  # compiles the kernels, or loads them

    ours_s, peer_s = dict.fromkeys(OURS, np.inf), np.inf
    for _ in range(given.turns):
        peer_s = min(peer_s, float(ask_lightsim(given.peer_python, net, outages, setting)["time_s"]))
        for way in OURS:
            ours_s[way] = min(ours_s[way], timed(partial(summary, net, outages, *way))[0])
    baseline_s = ask_peer(given.peer_python, "pandapower_contingencies", net, outages=few)["time_s"]

    peer = ask_lightsim(given.peer_python, net, outages, "NRSing_KLU", keep_voltages=True)
    difference = largest_difference_pu(net, outages[peer["converged"]], peer["voltages"][peer["converged"]])
    print_row(
        case,
        len(outages),
        f"{1e6 * baseline_s / len(few):.0f}",
        f"{1e6 * peer_s / len(outages):.0f} ({setting})",
        *(f"{1e6 * ours_s[way] / len(outages):.0f} ({peer_s / ours_s[way]:.1f}×)" for way in OURS[:2]),
        ", ".join(f"{ours_s[name, 1] / ours_s[name, 2]:.2f}×" for name in ("auto", "nr")),
        f"{difference:.0e}",
    )
    return difference < AGREEMENT_PU and all(
        tables[name, 1].equals(tables[name, 2]) for name in ("auto", "nr")
    )


def main() -> int:
    given = arguments(__doc__, ["case118", "case1354pegase", "case2869pegase", "case9241pegase"])
    print("Microseconds per outage.")
    print_head(
        "case", "outages", "pandapower", "lightsim2grid", "auto", "nr", "two threads", "difference (p.u.)"
    )
    agreed = [compare(case, given) for case in given.cases]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
