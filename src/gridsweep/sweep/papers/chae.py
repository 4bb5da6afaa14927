"""A and B coefficients of the 6-bus network under three load models."""

import numpy as np

from gridsweep.economics.choices import LOAD_MODELS
from gridsweep.economics.coefficients import loss_coefficients
from gridsweep.readers.cases import load_case
from gridsweep.sweep.papers.published import Computed


def computed() -> Computed:
    """Tables 4 and 5."""
    values: Computed = {}
    for model, shares in LOAD_MODELS.items():
        formula = loss_coefficients(load_case("chae6").with_zip_loads(*shares), "chae")
        for table, name, matrix in (("4", "A", formula.A), ("5", "B", formula.B)):
            values |= {
                (table, model, f"{name}{i + 1}{j + 1}"): value for (i, j), value in np.ndenumerate(matrix)
            }
    return values
