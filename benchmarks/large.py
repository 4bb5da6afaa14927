"""Runs config/large.yaml, and the same with a tenth of its load levels: time, disk and peak memory."""

import os
import re
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import yaml
from measuring import arguments, print_head, print_row, timed

import gridsweep as gs


def measure(label: str, config: dict[str, object], folder: Path) -> None:
    study, out = folder / f"{label}.yaml", folder / label
    study.write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "gridsweep", "run", str(study), "--out", str(out)]
    wall_s = timed(partial(subprocess.run, command, check=True, capture_output=True))[0]
    comparison = gs.open_study(out).comparison
    logs = "".join(path.read_text() for path in (out / "logs/convergence").rglob("*.log"))
    solvers_s = sum(map(float, re.findall(r"([\d.]+) s in the solvers", logs)))
    core_s = wall_s * (os.cpu_count() or 1)
    print_row(
        label,
        f"{comparison.scenarios.sum():,}",
        f"{wall_s:.0f}",
        f"{100 * (1 - solvers_s / core_s):.1f}",
        f"{100 * (1 - comparison.total_time_s.sum() / core_s):.1f}",
        f"{sum(path.stat().st_size for path in out.rglob('*')) / 1e6:.0f}",
        f"{(out / 'report.html').stat().st_size / 1e6:.1f}",
        f"{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f}",
    )


if __name__ == "__main__":
    arguments(__doc__, [])
    whole = yaml.safe_load((Path(__file__).parents[1] / "config/large.yaml").read_text())
    loads = whole["load_scales"]
    print_head(
        "study",
        "solves",
        "time (s)",
        "outside the solvers (%)",
        "outside the rows' time_s (%)",
        "disk (MB)",
        "report (MB)",
        "largest job (MB)",
    )
    with tempfile.TemporaryDirectory() as scratch:
        measure("tenth", whole | {"load_scales": loads | {"step": 10 * loads["step"]}}, Path(scratch))
        measure("whole", whole, Path(scratch))
