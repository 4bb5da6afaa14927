"""The exact answer by the quickest and surest route: Newton, and slower methods where that fails."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from gridsweep.powerflow.algorithm import Algorithm
from gridsweep.powerflow.algorithms.fast_decoupled import fdxb
from gridsweep.powerflow.algorithms.newton import NEWTON, newton
from gridsweep.powerflow.system import AcSystem

_WARM_UP_ITERATIONS = 4
_LARGEST_ANGLE_STEP_RAD = 0.5
_LARGEST_MAGNITUDE_STEP_PU = 0.1


def warmed_newton(system: AcSystem) -> Iterator[None]:
    """Begin with fast-decoupled iterations, which a poor start does not throw as it does Newton."""
    yield from islice(fdxb(system), _WARM_UP_ITERATIONS)
    yield from newton(system)


def damped_newton(system: AcSystem) -> Iterator[None]:
    """Newton's direction, shortened so that no voltage moves far in one iteration."""
    while True:
        angle, magnitude = system.newton_step()
        excess = np.maximum(
            np.abs(angle) / _LARGEST_ANGLE_STEP_RAD, np.abs(magnitude) / _LARGEST_MAGNITUDE_STEP_PU
        )
        length = 1 / np.maximum(excess.max(axis=1, keepdims=True), 1)
        system.move(angle * length, magnitude * length)
        yield


AUTO = Algorithm(
    "auto",
    newton,
    NEWTON.max_iterations,
    rescues=(
        (Algorithm("warmed_newton", warmed_newton, NEWTON.max_iterations), "flat"),
        (Algorithm("damped_newton", damped_newton, 40), None),
        (NEWTON, "stored"),
        (NEWTON, "dc"),
    ),
)
