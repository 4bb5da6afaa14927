"""A job, and the program that every rule runs: `python -m gridsweep.sweep.job SPEC`."""

import gc
import hashlib
import json
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from gridsweep.errors import InputError
from gridsweep.powerflow.choices import algorithm_home
from gridsweep.sweep.fingerprint import code_fingerprint

Spec = dict[str, Any]


class Needs(NamedTuple):
    """A rough estimate for one job. No result depends on it."""

    cpu_s: float = 0.0
    """Beyond the time that any job takes to start."""
    memory_mb: float = 600.0
    threads: int = 1
    disk_bytes: float = 0.0


@dataclass(frozen=True)
class Job:
    """A call of `module.run(spec)`. Its `name` gives the paths of its files: see `layout`."""

    name: str
    spec: Spec
    outputs: list[Path]
    needs: Needs
    scenarios: int = 0


def job_code(module: str, also: Iterable[str] = ()) -> Spec:
    """The part of a spec that names its module, and fingerprints it and those it imports by name."""
    return {"module": module, "code": code_fingerprint([module, *also])}


def solver_code(module: str) -> Spec:
    """`job_code` for a job whose power flows are by `auto`, which it finds by name."""
    return job_code(module, also=[algorithm_home("auto")[0]])


def spec_digest(spec: Spec) -> str:
    """What a shard records of the spec that it came from."""
    return hashlib.sha256(json.dumps(spec, sort_keys=True).encode()).hexdigest()[:16]


def granted_threads() -> int:
    """As many as Snakemake gave this job."""
    return int(os.environ.get("GRIDSWEEP_THREADS", "1"))


def run_spec(path: Path) -> None:
    """Do the job that this file describes."""
    spec = json.loads(path.read_bytes())
    import_module(spec["module"]).run(spec)


class _HidePandas:
    """pyarrow imports pandas wherever it is installed, which would be a fifth of a short job's time."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("this job was planned to run without pandas", name=name)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # a short job would otherwise keep sweeping the libraries' own objects
    if json.loads(Path(sys.argv[1]).read_bytes()).get("without_pandas"):
        sys.meta_path.insert(0, _HidePandas())
    try:
        run_spec(Path(sys.argv[1]))
    except InputError as error:
        sys.exit(str(error))
    sys.stdout.flush()
    os._exit(0)  # every file is closed, and unloading the libraries takes longer than many a job's work
