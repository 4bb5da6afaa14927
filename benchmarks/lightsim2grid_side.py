"""lightsim2grid's half of the benchmark. Runs in the peers' environment: `python THIS in.npz out.npz`."""

import sys
import time
import warnings

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

MAX_ITERATIONS = 30


def main(given_path: str, result_path: str) -> None:
    given = np.load(given_path)
    base_mva, branch = float(given["base_mva"]), given["branch"]
    with warnings.catch_warnings(action="ignore"):
        grid = init_from_matpower(
            {"baseMVA": base_mva, "bus": given["bus"], "gen": given["gen"], "branch": branch}
        )
    # It numbers its lines first and its transformers after them.
    is_transformer = (branch[:, 8] != 0) | (branch[:, 9] != 0)
    own_number = np.argsort(np.argsort(is_transformer, kind="stable"))
    outages = own_number[given["outages"] - 1]

    began = time.perf_counter()
    analysis = ContingencyAnalysisCPP(grid)
    analysis.change_algorithm(AlgorithmType.NRSing_KLU)
    analysis.nb_thread = 1
    analysis.add_multiple_n1(outages.tolist())
    analysis.compute(given["base_voltages"], MAX_ITERATIONS, float(given["tolerance"]) * base_mva)  # in MVA
    time_s = time.perf_counter() - began

    row_of = {lost[0]: row for row, lost in enumerate(analysis.my_defaults())}
    rows = [row_of[outage] for outage in outages]
    np.savez(
        result_path,
        time_s=time_s,
        converged=np.array(analysis.converged_mask())[rows],
        iterations=np.array(analysis.get_row_nb_iter())[rows],
        voltages=analysis.get_voltages()[rows],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
