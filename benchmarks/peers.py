"""The peers' half of the benchmarks. Runs in their environment: `python THIS TASK in.npz out.npz`."""

import logging
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.continuationPowerflow import run_cpf
from lightsim2grid.lightsim2grid_cpp import RefactorPolicyType
from lightsim2grid.network import init_from_matpower

NEWTON_ITERATIONS, OTHER_ITERATIONS = 30, 100
Arrays = dict[str, Any]


def _grid(given: Arrays) -> Any:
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

    algorithm, _, policy = str(given["setting"]).partition(" ")
    grid.change_algorithm(getattr(AlgorithmType, algorithm))  # the fast-decoupled ones are set up here
    began = time.perf_counter()
    analysis = ContingencyAnalysisCPP(grid)
    analysis.change_algorithm(getattr(AlgorithmType, algorithm))
    if policy:
        config = analysis.get_algo_config()
        config.int_params = [
            config.int_params[0],
            int(getattr(RefactorPolicyType, policy)),
            *config.int_params[2:],
        ]
        analysis.set_algo_config(config)
    most_iterations = NEWTON_ITERATIONS if given["setting"] == "NRSing_KLU" else OTHER_ITERATIONS
    analysis.nb_thread = int(given["threads"])
    analysis.add_multiple_n1(outages.tolist())
    analysis.compute(given["base_voltages"], most_iterations, _tolerance_mva(given))
    time_s = time.perf_counter() - began

    row_of = {lost[0]: row for row, lost in enumerate(analysis.my_defaults())}
    rows = [row_of[outage] for outage in outages]
    return {
        "time_s": time_s,
        "converged": np.array(analysis.converged_mask())[rows],
        "iterations": np.array(analysis.get_row_nb_iter())[rows],
        "voltages": analysis.get_voltages()[rows] if given["keep_voltages"] else np.empty(0),
    }


def pandapower_contingencies(given: Arrays) -> Arrays:
    """One `runpp` per outage, from the base solution, as its own contingency module does."""
    import pandapower
    from pandapower.converter.pypower import from_ppc

    tables = {name: given[name] for name in ("bus", "gen", "branch")}
    net = from_ppc({"version": "2", "baseMVA": float(given["base_mva"]), **tables})
    settings = {"tolerance_mva": float(given["tolerance"]), "lightsim2grid": False}  # it means p.u.
    pandapower.runpp(net, **settings)
    start = {"init_vm_pu": net.res_bus.vm_pu.copy(), "init_va_degree": net.res_bus.va_degree.copy()}
    began = time.perf_counter()
    for row in given["outages"] - 1:
        element, kind = net._from_ppc_lookups["branch"].loc[row, ["element", "element_type"]]
        net[kind].loc[int(element), "in_service"] = False
        with suppress(pandapower.LoadflowNotConverged):
            pandapower.runpp(net, **settings, **start)
        net[kind].loc[int(element), "in_service"] = True
    return {"time_s": time.perf_counter() - began}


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
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    np.savez(answer, **globals()[task](dict(np.load(problem))))
