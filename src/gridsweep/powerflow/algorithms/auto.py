"""The exact answer by the quickest and surest route: Newton, and slower methods where that fails."""

from collections.abc import Iterator
from itertools import islice

from gridsweep.powerflow.algorithm import Algorithm
from gridsweep.powerflow.algorithms.fast_decoupled import fdxb
from gridsweep.powerflow.algorithms.newton import NEWTON, newton
from gridsweep.powerflow.system import AcSystem

_WARM_UP_ITERATIONS = 4


def warmed_newton(system: AcSystem) -> Iterator[None]:
    """Begin with fast-decoupled iterations, which a poor start does not throw as it does Newton."""
    yield from islice(fdxb(system), _WARM_UP_ITERATIONS)
    yield from newton(system)


_WARMED = Algorithm("warmed_newton", warmed_newton, NEWTON.max_iterations, is_newton=True)
AUTO = Algorithm(
    "auto", newton, NEWTON.max_iterations, is_newton=True, rescues=((_WARMED, "flat"), (NEWTON, "stored"))
)
