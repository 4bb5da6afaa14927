"""Times whole commands with a warm cache: full N-1 beside lightsim2grid's bare solve, and start-up."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measuring import arguments, ask_lightsim, fastest_setting, non_islanding, print_head, print_row, timed

import gridsweep as gs

# The peer holds every voltage of every outage, so it gets a sample, and its time is scaled up.
PEER_OUTAGES = 2000


def command_s(*words: str | Path) -> float:
    command = [sys.executable, "-m", "gridsweep", *words]
    return timed(partial(subprocess.run, command, check=True, capture_output=True))[0]


def study_s(case: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        study.write_text(f"cases: {case}\nalgorithms: auto\ncontingencies: n-1\n")
        return command_s("run", study, "--out", Path(folder, "out"))


if __name__ == "__main__":
    given, cores = arguments(__doc__, ["case9241pegase"]), os.cpu_count() or 1
    print_head("case", "cores", "gridsweep run (s)", "lightsim2grid (s)", "ratio")
    for case in given.cases:
        net = gs.load_case(case)
        sample, setting = non_islanding(net, PEER_OUTAGES), fastest_setting(given.peer_python, net)
        ours_s, peer_s = [], []
        for _ in range(given.turns):
            ours_s.append(study_s(case))
            peer = ask_lightsim(given.peer_python, net, sample, setting, cores)
            peer_s.append(peer["time_s"] * len(non_islanding(net)) / len(sample))
        print_row(case, cores, f"{min(ours_s):.1f}", f"{min(peer_s):.1f}", f"{min(peer_s) / min(ours_s):.1f}")
    print_head("command", "time (s)")
    for words in (["--help"], ["solve", "case118"]):
        print_row(
            " ".join(["gridsweep", *words]), f"{min(command_s(*words) for _ in range(given.turns)):.2f}"
        )
