"""Times `gs.contingencies(algorithm="nr")` beside lightsim2grid, and checks that they agree.

Both solve the same non-islanding branch outages from the base solution to 1e-8 p.u. on one thread.
Our time is the whole public call: ordering, base solve, flows and the summary table. The peer's is
its solve alone. The two take turns, and each one's best turn counts.
"""

import sys

import numpy as np
from measuring import TOLERANCE_PU, arguments, ask_peer, phasors, print_head, print_row, timed

import gridsweep as gs
from gridsweep.arrays import Complexes, Ints
from gridsweep.powerflow.model import Model

AGREEMENT_PU = 1e-6
MOST_OUTAGES = 2000


def largest_difference_pu(net: gs.Network, outages: Ints, peer_voltages: Complexes) -> float:
    """Over every bus voltage of these outages. NaN if we leave one unsolved."""
    worst = []
    for part in np.array_split(np.arange(len(outages)), len(outages) // 200 + 1):
        ours = gs.contingencies(net, outages[part], "nr", TOLERANCE_PU, keep_details=True).columns["details"]
        worst += [
            np.abs(phasors(d.buses) - peer).max() for d, peer in zip(ours, peer_voltages[part], strict=True)
        ]
    return float(np.max(worst))


def compare(case: str, peer_python: str, turns: int) -> bool:
    """Print one row, and return whether the two agree."""
    net = gs.load_case(case)
    model = Model(net)
    outages = np.flatnonzero(model.closed & ~model.is_bridge) + 1
    if len(outages) > MOST_OUTAGES:
        outages = np.sort(np.random.default_rng(0).choice(outages, MOST_OUTAGES, replace=False))
    gs.contingencies(net, outages[:8], "nr").summary.describe()  # compiles the kernels, or loads them

    ours_s, peer_s = [], []
    for _ in range(turns):
        time_s, summary = timed(lambda: gs.contingencies(net, outages, "nr", TOLERANCE_PU).summary)
        peer = ask_peer(peer_python, "contingencies", net, outages=outages)
        ours_s.append(time_s)
        peer_s.append(float(peer["time_s"]))

    solved = peer["converged"]
    difference = largest_difference_pu(net, outages[solved], peer["voltages"][solved])
    ours_ms, peer_ms = (1e3 * min(times) / len(outages) for times in (ours_s, peer_s))
    counts = f"{(summary.status == 'converged').sum()} / {solved.sum()}"
    print_row(
        case,
        len(outages),
        counts,
        f"{ours_ms:.3f}",
        f"{peer_ms:.3f}",
        f"{peer_ms / ours_ms:.1f}",
        f"{difference:.0e}",
    )
    return difference < AGREEMENT_PU


def main() -> int:
    given = arguments(__doc__, ["case118", "case1354pegase", "case2869pegase", "case9241pegase"])
    print_head("case", "outages", "solved", "ours (ms)", "peer (ms)", "ratio", "difference (p.u.)")
    agreed = [compare(case, given.peer_python, given.turns) for case in given.cases]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
