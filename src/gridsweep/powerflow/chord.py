"""The fast path of `auto`: single branch outages on one shared factorisation. See `kernels/chord.py`."""

import time

import numpy as np

from gridsweep.arrays import Bools, Columns, Complexes, Floats, Ints, sums_by
from gridsweep.kernels.chord import Course
from gridsweep.kernels.compensation import Outaged, corrections_for
from gridsweep.kernels.groups import WIDTH, Workspace
from gridsweep.kernels.islanding import small_sides
from gridsweep.kernels.memory import empty_lanes, filled_lanes
from gridsweep.kernels.results import BRANCH_FIGURES, BUS_FIGURES, BranchSummary, BusSummary
from gridsweep.kernels.screening import CutOff, Packs, Screened, screen
from gridsweep.powerflow.operations import OperationCounts
from gridsweep.powerflow.scenarios import Scenarios, lane_of
from gridsweep.powerflow.shared_jacobian import SharedJacobian
from gridsweep.powerflow.summary import Summariser, iteration_columns

MAX_ITERATIONS = 39
# A bridge that cuts off more than this is left to Newton's method, which spares searching the other side.
_MOST_CUT_OFF = 100
# The mismatch is compared in single precision.
_ROUNDING = 1 - 1e-6


class Chord:
    """Check `is_usable`: the base must be a solution, and its Jacobian must factorise without pivoting."""

    def __init__(
        self,
        intact: Scenarios,
        base: Floats,
        counts: OperationCounts,
        summariser: Summariser,
        tolerance: float,
    ) -> None:
        self._scenarios, self._summariser, self._tolerance = intact, summariser, tolerance
        model, self._counts = intact.model, counts
        self._shared = SharedJacobian(intact, base)
        self.is_usable = self._shared.is_sound and self._shared.mismatch < tolerance
        limits = summariser.monitored.vm_limits
        self._monitored = summariser.monitored._replace(vm_limits=limits * np.abs(limits))
        self._closed, self._energised = (
            lane_of(each, 0) > 0 for each in (intact.switching.closed, intact.switching.energised)
        )
        self._must_stay = intact.references(0)
        self._must_stay[model.units.bus[len(model.network.generator) :]] = True
        self._most_cut_off = np.minimum(
            (model.island_sum(self._energised.astype(float)).astype(int) - 1) // 2, _MOST_CUT_OFF
        )
        self._lost_already = summariser.islanding_columns(intact)
        self._at_stake = summariser.at_stake(intact)

    def takes(self, branches: Ints) -> Bools:
        """Which of these 0-based branches, or -1, are closed in the intact network."""
        return (branches >= 0) & np.append(self._closed, False)[branches]

    def solve(
        self, branches: Ints, max_iterations: int, keep_voltages: bool
    ) -> tuple[Ints, Columns, Complexes]:
        """The places, among branches that it `takes`, of those that it solves; their columns and voltages."""
        began, model, count = time.perf_counter(), self._scenarios.model, len(branches)
        bridges = np.where(model.is_bridge[branches], branches, -1)
        most = self._most_cut_off[model.topology.home_island[model.ends[branches, 0]]]
        dead_end, *parts = small_sides(
            model.topology, self._closed, self._must_stay, model.ends, bridges, most
        )
        outaged = Outaged(
            branches, model.ends[branches], model.admittances[branches].reshape(-1, 2, 2), dead_end
        )
        shared = self._shared
        corrections = corrections_for(model.pattern, shared.factorised, outaged)
        tried = np.flatnonzero((bridges < 0) | (dead_end >= 0))
        order = tried[np.argsort(-corrections.shock[tried])]

        cut, (iterations, checks) = CutOff(*parts), np.zeros((2, count), np.int64)
        course = Course(np.zeros(count, bool), iterations, checks, np.empty((count, max_iterations + 1, 2)))
        out = Screened(
            course,
            np.empty((BRANCH_FIGURES, count)),
            np.empty((BUS_FIGURES, count)),
            np.empty((count, model.size * keep_voltages), complex),
        )
        given = (model.pattern, shared.intact, shared.linear, self._monitored, outaged, cut, corrections)
        screen(*given, order, self._tolerance * _ROUNDING, *self._workspace(), out)
        solved = np.flatnonzero(course.is_solved)
        return solved, self._columns(out, cut, solved, time.perf_counter() - began), out.voltages[solved]

    def _workspace(self) -> tuple[Workspace, Packs]:
        size = self._scenarios.model.size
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

    def _columns(self, out: Screened, cut: CutOff, solved: Ints, time_s: float) -> Columns:
        course, counts, count = out.course, self._counts, len(out.course.is_solved)
        iterations, buses = course.iterations[solved], BusSummary(*out.bus_figures[:, solved])
        buses = buses._replace(
            vm_min=np.sqrt(buses.vm_min),
            vm_max=np.sqrt(buses.vm_max),
            va_min=_angle(buses.va_min),
            va_max=_angle(buses.va_max),
        )
        history = course.history[solved, : iterations.max(initial=0) + 1]
        columns = iteration_columns(iterations, history, self._tolerance, time_s)
        per_step = counts.newton.solve + self._shared.operations_per_step
        columns["operations"] = iterations * per_step + course.checks[solved] * counts.mismatch
        columns["pivoted_solves"] = np.zeros_like(iterations)
        columns |= self._summariser.figure_columns(
            BranchSummary(*out.branch_figures[:, solved]), buses, is_ac=True
        )

        outage = np.repeat(np.arange(count), np.diff(cut.bus_start))
        for name, by_bus in self._at_stake.items():
            columns[name] = sums_by(outage, by_bus[cut.bus], count)[solved] + self._lost_already[name]
        return columns | {
            "new_reference_bus": np.repeat(self._lost_already["new_reference_bus"], len(solved))
        }


def _angle(bearing: Floats) -> Floats:
    """See `Packs.bearing`."""
    turned = np.abs(bearing)
    return np.copysign(np.arctan2(np.minimum(turned, 2 - turned), 1 - turned), bearing)
