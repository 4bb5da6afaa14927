"""The peers' half of the benchmarks. Runs in their environment: `python THIS TASK in.npz out.npz`."""

import sys
import time
import warnings
from typing import Any

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.continuationPowerflow import run_cpf
from lightsim2grid.network import init_from_matpower

MAX_ITERATIONS = 30
Arrays = dict[str, Any]


def _grid(given: Arrays) -> Any:
    with warnings.catch_warnings(action="ignore"):
        tables = {name: given[name] for name in ("bus", "gen", "branch")}
        return init_from_matpower({"baseMVA": float(given["base_mva"]), **tables})


def _tolerance_mva(given: Arrays) -> float:
    return float(given["tolerance"] * given["base_mva"])


def contingencies(given: Arrays) -> Arrays:
    grid, branch = _grid(given), given["branch"]
    # It numbers its lines first and its transformers after them.
    is_transformer = (branch[:, 8] != 0) | (branch[:, 9] != 0)
    own_number = np.argsort(np.argsort(is_transformer, kind="stable"))
    outages = own_number[given["outages"] - 1]

    began = time.perf_counter()
    analysis = ContingencyAnalysisCPP(grid)
    analysis.change_algorithm(AlgorithmType.NRSing_KLU)
    analysis.nb_thread = 1
    analysis.add_multiple_n1(outages.tolist())
    analysis.compute(given["base_voltages"], MAX_ITERATIONS, _tolerance_mva(given))
    time_s = time.perf_counter() - began

    row_of = {lost[0]: row for row, lost in enumerate(analysis.my_defaults())}
    rows = [row_of[outage] for outage in outages]
    return {
        "time_s": time_s,
        "converged": np.array(analysis.converged_mask())[rows],
        "iterations": np.array(analysis.get_row_nb_iter())[rows],
        "voltages": analysis.get_voltages()[rows],
    }


def margin(given: Arrays) -> Arrays:
    grid = _grid(given)
    began = time.perf_counter()
    curve = run_cpf(
        grid,
        algorithm=AlgorithmType.NRSing_KLU,
        loading_factor=2.0,
        adapt_step=bool(given["adapt_step"]),
        v_init=given["bus"][:, 7] * np.exp(1j * np.deg2rad(given["bus"][:, 8])),
        tol=_tolerance_mva(given),
    )
    return {"time_s": time.perf_counter() - began, "load_scale": 1 + curve.lam_max}


if __name__ == "__main__":
    task, problem, answer = sys.argv[1:]
    np.savez(answer, **globals()[task](dict(np.load(problem))))
