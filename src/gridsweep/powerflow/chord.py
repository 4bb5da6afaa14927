"""The fast path of `auto`: single branch outages on one shared factorisation. See `kernels/chord.py`."""

import time
from typing import Any

import numpy as np

from gridsweep.arrays import Bools, Columns, Complexes, Floats, Ints, sums_by
from gridsweep.kernels.blocks import BlockFactors
from gridsweep.kernels.chord import PUT_OFF, WIDTH, Intact, Workspace
from gridsweep.kernels.compensation import Outaged, corrections_for
from gridsweep.kernels.islanding import small_sides
from gridsweep.kernels.memory import empty_lanes, filled_lanes
from gridsweep.kernels.pattern import INDEX, entry_positions
from gridsweep.kernels.results import BRANCH_FIGURES, BUS_FIGURES, BranchSummary, BusSummary
from gridsweep.kernels.screening import CutOff, Pack, Screened, screen
from gridsweep.powerflow.block_matrix import Inverse
from gridsweep.powerflow.equations import Equations
from gridsweep.powerflow.operations import OperationCounts
from gridsweep.powerflow.scenarios import Scenarios, lane_of
from gridsweep.powerflow.summary import Summariser, iteration_columns

MAX_ITERATIONS = 50
_FEWEST_LANES = 3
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
        self._operations = counts.mismatch + counts.newton.solve
        model, equations, (va, vm) = intact.model, Equations.of(intact), base.T
        pattern, self._free = model.pattern, equations.free
        balance, jacobian = equations.linearise(base)
        jacobian.values[:, 1::2] *= vm[pattern.column, None]
        inverse = Inverse(jacobian, self._free)
        self.is_usable = inverse.is_sound and np.abs(balance * self._free).max() < tolerance
        self._factors = inverse.factors
        rows = np.repeat(np.arange(model.size, dtype=INDEX), np.diff(pattern.upper_start))
        self._mirror = entry_positions(pattern.lower_start, pattern.lower_column, pattern.upper_column, rows)
        with np.errstate(all="ignore"):
            singles: list[Any] = [each.astype(np.float32) for each in inverse.factors]
        assert equations.admittance is not None
        voltage, free = vm * np.exp(1j * va), self._free.astype(np.float32)
        self._intact = Intact(
            equations.admittance,
            equations.demand[0],
            model.varying_loads,
            voltage,
            free,
            BlockFactors(*singles),
        )
        self._set_points = vm * (1 - self._free[:, 1])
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
        corrections = corrections_for(
            model.pattern, self._factors, self._mirror, self._intact.voltage, self._free, outaged
        )
        tried = np.flatnonzero((bridges < 0) | (dead_end >= 0))
        order = tried[np.argsort(-corrections.shock[tried])]

        cut, monitored = CutOff(*parts), self._summariser.monitored
        out = Screened(
            np.zeros(count, np.int64),
            np.empty((count, max_iterations + 1, 2)),
            np.empty((BRANCH_FIGURES, count)),
            np.empty((BUS_FIGURES, count)),
            np.empty((count, model.size * keep_voltages), complex),
        )
        given = (model.pattern, self._intact, self._set_points, monitored, outaged, cut, corrections)
        work, pack = self._workspace()
        # The last few of each group start again together, which beats a whole group waiting for them.
        for fewest_lanes in (_FEWEST_LANES, 1):
            screen(*given, order, self._tolerance * _ROUNDING, fewest_lanes, work, pack, out)
            order = order[out.iterations[order] == PUT_OFF]
        solved = np.flatnonzero(out.iterations)
        return solved, self._columns(out, cut, solved, time.perf_counter() - began), out.voltages[solved]

    def _workspace(self) -> tuple[Workspace, Pack]:
        size = self._scenarios.model.size
        steps = empty_lanes(size, 2).view(np.float32)
        work = Workspace(
            empty_lanes(size, 2, 2),
            steps,
            np.full(size, -1, np.int8),
            empty_lanes(2 * WIDTH, 2, 2),
            np.empty(WIDTH, np.float32),
            np.empty((2, WIDTH), np.float32),
        )
        real, imag, vm, half_tangent = empty_lanes(4, 1, size)
        return work, Pack(
            real,
            imag,
            vm,
            half_tangent,
            filled_lanes(1, self._closed.astype(float)),
            filled_lanes(1, self._energised.astype(float)),
            empty_lanes(BRANCH_FIGURES, 1),
            empty_lanes(BUS_FIGURES, 1),
        )

    def _columns(self, out: Screened, cut: CutOff, solved: Ints, time_s: float) -> Columns:
        iterations, buses = out.iterations[solved], BusSummary(*out.bus_figures[:, solved])
        buses = buses._replace(va_min=2 * np.arctan(buses.va_min), va_max=2 * np.arctan(buses.va_max))
        history = out.history[solved, : iterations.max(initial=0) + 1]
        columns = iteration_columns(iterations, history, self._tolerance, time_s)
        columns |= {"operations": iterations * self._operations, "pivoted_solves": np.zeros_like(iterations)}
        columns |= self._summariser.figure_columns(
            BranchSummary(*out.branch_figures[:, solved]), buses, is_ac=True
        )

        outage = np.repeat(np.arange(len(out.iterations)), np.diff(cut.bus_start))
        for name, by_bus in self._at_stake.items():
            columns[name] = (
                sums_by(outage, by_bus[cut.bus], len(out.iterations))[solved] + self._lost_already[name]
            )
        return columns | {
            "new_reference_bus": np.repeat(self._lost_already["new_reference_bus"], len(solved))
        }
