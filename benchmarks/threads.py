"""The gain of two threads over one on full N-1, beside the most that this machine gives meanwhile.

That ceiling is the gain of hashing, which shares nothing between threads. A virtual machine whose host is
busy does not get two whole cores. Medians over the turns count.
"""

import hashlib
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from measuring import arguments, mean_s, print_head, print_row

import gridsweep as gs

TURN_S = 1.0


def summary(net: gs.Network, algorithm: str, threads: int) -> pd.DataFrame:
    return gs.contingencies(net, None, algorithm, threads=threads).summary.drop(columns="time_s")


def hash_blocks(threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(hashlib.sha512, [bytes(8 << 20)] * 16))


def compare(case: str, algorithm: str, turns: int) -> bool:
    """Print one row, and return whether the results are identical."""
    ours = partial(summary, gs.load_case(case), algorithm)
    is_same = bool(ours(1).equals(ours(2)))
    gains = [
        [mean_s(partial(work, 1), TURN_S) / mean_s(partial(work, 2), TURN_S) for work in (ours, hash_blocks)]
        for _ in range(turns)
    ]
    spreads = np.percentile(gains, [50, 0, 100], axis=0).T
    print_row(case, algorithm, *("{:.2f} ({:.2f} to {:.2f})".format(*each) for each in spreads), is_same)
    return is_same


if __name__ == "__main__":
    given = arguments(__doc__, ["case1354pegase", "case2869pegase", "case9241pegase"])
    print_head("case", "algorithm", "gain", "ceiling", "identical")
    agreed = [compare(case, algorithm, given.turns) for case in given.cases for algorithm in ("auto", "nr")]
    sys.exit(0 if all(agreed) else 1)
