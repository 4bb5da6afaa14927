"""Iterations and operations of the decoupled methods."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from gridsweep.network.network import Network
from gridsweep.powerflow.flow import PowerFlow, dominant_eigenvalue, solve
from gridsweep.readers.cases import load_case
from gridsweep.sweep.papers.published import Computed, printed_inputs

ALGORITHMS = ("nr", "snrl", "edcl", "dcl")
_TABLES = {"case39": {"1": 1.0, "2": 1.4}, "case118": {"3": 1.0, "4": 1.5}}
_TOLERANCE_PU = 1e-4
_SEARCHED_SCALES = np.linspace(0.05, 3, 60)


def computed() -> Computed:
    """Every row of the four tables."""
    values: Computed = {}
    for case, loads in _TABLES.items():
        given = load_case(case)
        for item, eigenvalue in printed_inputs("lee", case).items():
            rx = 1.0 if eigenvalue is None else _scale_for(given, eigenvalue)
            for table, load in loads.items():
                row = _row(given.scaled(rx, load))
                values |= {(table, item, quantity): value for quantity, value in row.items()}
    return values


def curves() -> Iterator[dict[str, Any]]:
    """Figures 1 to 4: each mismatch against the operations spent."""
    for case in _TABLES:
        for name, flow in _flows(load_case(case)).items():
            for step in flow.history.itertuples():
                spent = flow.operations * step.iteration / flow.iterations / 1e3
                for power, mismatch in (("P", step.p_mismatch_pu), ("Q", step.q_mismatch_pu)):
                    yield {"panel": f"{case}, {power}", "series": name, "x": spent, "y": mismatch}


def _flows(net: Network) -> dict[str, PowerFlow]:
    return {name: solve(net, name, _TOLERANCE_PU, start="flat") for name in ALGORITHMS}


def _row(net: Network) -> dict[str, float]:
    flows, row = _flows(net), {"eigenvalue": dominant_eigenvalue(net).real}
    ranking = sorted(flows, key=lambda name: flows[name].operations)
    for name, flow in flows.items():
        row[f"{name} iterations"] = flow.iterations if flow.converged else np.nan
        row[f"{name} iterations for P"], row[f"{name} iterations for Q"] = (
            flow.p_iterations,
            flow.q_iterations,
        )
        row[f"{name} rank by operations"] = ranking.index(name) + 1
    return row


def _scale_for(net: Network, eigenvalue: float) -> float:
    """The smallest scale of R at which the dominant eigenvalue has fallen to this."""

    def excess(rx: float) -> float:
        return dominant_eigenvalue(net.scaled(rx)).real - eigenvalue

    beyond = next(index for index, rx in enumerate(_SEARCHED_SCALES) if excess(rx) < 0)
    return float(brentq(excess, *_SEARCHED_SCALES[beyond - 1 : beyond + 1], xtol=1e-7))
