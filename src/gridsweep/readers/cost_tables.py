"""The cost tables of Jang, Lee and Hur's two test systems."""

import numpy as np

from gridsweep.arrays import Floats
from gridsweep.bundle import bundled
from gridsweep.errors import InputError, unknown_name


def cost_table(name: str) -> Floats:
    """A bundled table for `Network.with_costs`: "jang14", which fits case14's generators, or "jang5"."""
    paths = {path.stem: path for path in sorted(bundled("resources/costs").glob("*.csv"))}
    if name not in paths:
        raise InputError(unknown_name("cost table", name, paths))
    return np.loadtxt(paths[name], delimiter=",", skiprows=1)[:, 1:]
