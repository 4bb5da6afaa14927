"""Times `gs.contingencies(algorithm="nr")` beside lightsim2grid, and checks that they agree.

Both solve the same non-islanding branch outages from the base solution to 1e-8 p.u. on one thread.
Our time is the whole public call: ordering, base solve, flows and the summary table. The peer's is
its solve alone. The two take turns, and each one's best turn counts.
"""

import argparse
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

import gridsweep as gs
from gridsweep.arrays import Columns, Complexes, Ints
from gridsweep.powerflow.model import Model

TOLERANCE_PU = 1e-8
AGREEMENT_PU = 1e-6
PEER_SCRIPT = Path(__file__).with_name("lightsim2grid_side.py")


def phasors(buses: Columns) -> Complexes:
    return np.asarray(buses["vm_pu"] * np.exp(1j * np.deg2rad(buses["va_deg"])))


def write_problem(net: gs.Network, outages: Ints, path: Path) -> None:
    tables = {"bus": net.bus, "gen": net.generator, "branch": net.branch}
    bus, gen, branch = (np.column_stack(list(table.columns().values())) for table in tables.values())
    np.savez(
        path,
        bus=bus,
        gen=gen,
        branch=np.column_stack([branch, np.tile([-360, 360], (len(branch), 1))]),  # angle limits
        base_mva=net.base_mva,
        outages=outages,
        tolerance=TOLERANCE_PU,
        base_voltages=phasors(gs.solve(net).details.buses),
    )


def largest_difference_pu(net: gs.Network, outages: Ints, peer_voltages: Complexes) -> float:
    """Over every bus voltage of these outages. NaN if we leave one unsolved."""
    worst = []
    for part in np.array_split(np.arange(len(outages)), len(outages) // 200 + 1):
        ours = gs.contingencies(net, outages[part], "nr", TOLERANCE_PU, keep_details=True).columns["details"]
        worst += [
            np.abs(phasors(d.buses) - peer).max() for d, peer in zip(ours, peer_voltages[part], strict=True)
        ]
    return float(np.max(worst))


def compare(case: str, peer_python: str, most_outages: int, turns: int, folder: Path) -> bool:
    """Print one row, and return whether the two agree."""
    net = gs.load_case(case)
    model = Model(net)
    outages = np.flatnonzero(model.closed & ~model.is_bridge) + 1
    if len(outages) > most_outages:
        outages = np.sort(np.random.default_rng(0).choice(outages, most_outages, replace=False))
    problem, answer = folder / "problem.npz", folder / "answer.npz"
    write_problem(net, outages, problem)
    gs.contingencies(net, outages[:8], "nr").summary.describe()  # compiles the kernels, or loads them

    ours_s, peer_s = [], []
    for _ in range(turns):
        began = time.perf_counter()
        summary = gs.contingencies(net, outages, "nr", TOLERANCE_PU, threads=1).summary
        ours_s.append(time.perf_counter() - began)
        subprocess.run([peer_python, PEER_SCRIPT, problem, answer], check=True)
        peer = np.load(answer)
        peer_s.append(float(peer["time_s"]))

    solved, peer_solved = (summary.status == "converged").to_numpy(), peer["converged"]
    difference = largest_difference_pu(net, outages[peer_solved], peer["voltages"][peer_solved])
    ours_ms, peer_ms = (1e3 * min(times) / len(outages) for times in (ours_s, peer_s))
    print(
        f"| {case} | {len(outages)} | {solved.sum()} / {peer_solved.sum()} "
        f"| {summary.iterations[solved].mean():.2f} / {peer['iterations'][peer_solved].mean():.2f} "
        f"| {ours_ms:.3f} | {peer_ms:.3f} | {peer_ms / ours_ms:.1f} | {difference:.0e} |",
        flush=True,
    )
    return difference < AGREEMENT_PU


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=["case118", "case1354pegase", "case2869pegase", "case9241pegase"]
    )
    parser.add_argument("--peer-python", required=True, help="a Python that has lightsim2grid")
    parser.add_argument("--most-outages", type=int, default=2000, help="beyond this, a seeded sample")
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()

    features = get_host_cpu_features()
    bits = 512 if features.get("avx512f") else 256 if features.get("avx") else 128
    print(f"{platform.machine()} {get_host_cpu_name()}, {bits}-bit vectors.")
    print("Pairs are gridsweep / lightsim2grid, and times are per outage.\n")
    print("| case | outages | solved | iterations | ours (ms) | peer (ms) | ratio | difference (p.u.) |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        agreed = [
            compare(case, arguments.peer_python, arguments.most_outages, arguments.turns, Path(folder))
            for case in arguments.cases
        ]
    if not all(agreed):
        print(f"The voltages differ by more than {AGREEMENT_PU} p.u.", file=sys.stderr)
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
