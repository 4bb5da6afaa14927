"""The fast path of `auto`: single branch outages on one shared factorisation. See `kernels/chord.py`."""

import numpy as np

from gridsweep.arrays import Floats, Ints
from gridsweep.kernels.chord_screening import Packs, screen
from gridsweep.kernels.compensation import Outaged, corrections_for
from gridsweep.kernels.groups import WIDTH, Workspace
from gridsweep.kernels.memory import empty_lanes, filled_lanes
from gridsweep.kernels.results import BRANCH_FIGURES, BUS_FIGURES, BusSummary
from gridsweep.kernels.screening import Losses, Screened
from gridsweep.powerflow.screening import Screening
from gridsweep.powerflow.shared_jacobian import SharedJacobian

# The mismatch is compared in single precision.
_ROUNDING = 1 - 1e-6


class Chord(Screening):
    """It is usable if the base is a solution, and its Jacobian factorises without pivoting."""

    most_iterations, outages_at_once = 39, 2048

    def _prepare(self) -> int:
        self._shared = SharedJacobian(self._intact, np.column_stack(self._base))
        self.is_usable = self._shared.is_sound and self._shared.mismatch < self._tolerance
        return self._counts.newton.solve + self._shared.operations_per_step

    def _screen(self, losses: Losses, dead_end: Ints, tried: Ints, out: Screened) -> None:
        model, shared, branches = self._intact.model, self._shared, losses.lost_branch
        outaged = Outaged(model.ends[branches], model.admittances[branches].reshape(-1, 2, 2), dead_end)
        corrections = corrections_for(model.pattern, shared.factorised, outaged)
        order = tried[np.argsort(-corrections.shock[tried])]
        monitored = self._summariser.monitored
        monitored = monitored._replace(vm_limits=monitored.vm_limits * np.abs(monitored.vm_limits))
        given = (model.pattern, shared.intact, shared.linear, monitored, outaged, losses, corrections)
        screen(*given, order, self._tolerance * _ROUNDING, *self._workspace(), out)
        buses = BusSummary(*out.bus_figures)
        buses.vm_min[:], buses.vm_max[:] = np.sqrt(buses.vm_min), np.sqrt(buses.vm_max)
        buses.va_min[:], buses.va_max[:] = _angle(buses.va_min), _angle(buses.va_max)

    def _workspace(self) -> tuple[Workspace, Packs]:
        size = self._intact.model.size
        held = len(self._shared.linear.regulated) + 1
        (steps, ratio), moved = empty_lanes(2, size + held, 2), empty_lanes(size, 2)
        moved.fill(0)
        work = Workspace(
            real=empty_lanes(2, size),
            imag=empty_lanes(2, size),
            changed_q=empty_lanes(held, 2),
            steps=steps.view(np.float32),
            ratio=ratio.view(np.float32),
            moved=moved.view(np.float32),
            slot=np.full(size, -1, np.int8),
            relieved=empty_lanes(2 * WIDTH, 2, 2),
            turn=filled_lanes(2, np.array([1, 0, 0])),
            unfinished=np.empty(WIDTH, np.float32),
            stepping=np.empty(WIDTH, np.float32),
            norms=np.empty((2, WIDTH), np.float32),
        )
        return work, Packs(
            # The summary takes over memory that the iteration is done with, and that is still in the cache.
            steps[:size].reshape(work.real.shape),
            ratio[:size].reshape(work.real.shape),
            filled_lanes(2, self._closed),
            filled_lanes(2, self._energised),
            empty_lanes(BRANCH_FIGURES, 2),
            empty_lanes(BUS_FIGURES, 2),
        )


def _angle(bearing: Floats) -> Floats:
    """See `Packs.bearing`."""
    turned = np.abs(bearing)
    return np.copysign(np.arctan2(np.minimum(turned, 2 - turned), 1 - turned), bearing)
