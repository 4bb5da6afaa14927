"""Solves and summarises any number of branch outages by the chord method, in one call."""

from typing import NamedTuple

from gridsweep.arrays import Complexes, Floats, Ints
from gridsweep.kernels.chord import WIDTH, Intact, Workspace, solve_group
from gridsweep.kernels.compensation import Corrections, Outaged
from gridsweep.kernels.compiler import inlined, kernel
from gridsweep.kernels.lanes import LANES, load, square_root, store, where
from gridsweep.kernels.pattern import Pattern
from gridsweep.kernels.results import (
    BRANCH_FIGURES,
    BUS_FIGURES,
    Monitored,
    summarise_ac_branches,
    summarise_buses,
)


class Pack(NamedTuple):
    """Lane arrays for the summary of one pack. `closed` and `energised` are intact between uses."""

    real: Floats
    imag: Floats
    vm: Floats
    half_tangent: Floats
    """tan(θ / 2), which orders the angles as they are, without an arctangent for each."""
    closed: Floats
    energised: Floats
    branch_figures: Floats
    bus_figures: Floats


class CutOff(NamedTuple):
    """Compressed rows over the outages: the buses that each cuts off, and the branches among them."""

    bus_start: Ints
    bus: Ints
    branch_start: Ints
    branch: Ints


class Screened(NamedTuple):
    """The results, by outage."""

    iterations: Ints
    history: Floats
    branch_figures: Floats
    bus_figures: Floats
    voltages: Complexes
    """`[outage, bus]`, or empty if they are not wanted."""


@inlined
def _mark(outaged: Outaged, cut: CutOff, outages: Ints, pack: Pack, value: float) -> None:
    for lane, outage in enumerate(outages):
        pack.closed[0, outaged.branch[outage], lane] = value
        for at in range(cut.branch_start[outage], cut.branch_start[outage + 1]):
            pack.closed[0, cut.branch[at], lane] = value
        for at in range(cut.bus_start[outage], cut.bus_start[outage + 1]):
            pack.energised[0, cut.bus[at], lane] = value


@kernel
def screen(
    pattern: Pattern,
    intact: Intact,
    set_points: Floats,
    monitored: Monitored,
    outaged: Outaged,
    cut: CutOff,
    corrections: Corrections,
    order: Ints,
    tolerance: float,
    fewest_lanes: int,
    work: Workspace,
    pack: Pack,
    out: Screened,
) -> None:
    """Outages that follow each other in `order` share their lanes, and wait for the slowest."""
    branches, buses = pack.branch_figures, pack.bus_figures
    for first in range(0, len(order), WIDTH):
        group = order[first : first + WIDTH]
        solve_group(
            pattern,
            intact,
            outaged,
            corrections,
            group,
            tolerance,
            fewest_lanes,
            work,
            out.iterations,
            out.history,
        )
        for half in range((len(group) + LANES - 1) // LANES):
            for row in range(len(set_points)):
                real, imag = (
                    load(work.phasors, 4 * row + 2 * half),
                    load(work.phasors, 4 * row + 2 * half + 1),
                )
                vm = square_root(real * real + imag * imag)
                store(pack.real, row, real)
                store(pack.imag, row, imag)
                store(pack.vm, row, where(set_points[row], set_points[row], vm))
                store(pack.half_tangent, row, imag / (vm + real))
            outages = group[half * LANES : (half + 1) * LANES]
            _mark(outaged, cut, outages, pack, 0.0)
            summarise_ac_branches(monitored, pack.real, pack.imag, pack.closed, branches)
            summarise_buses(monitored, pack.vm, pack.half_tangent, pack.energised, buses)
            _mark(outaged, cut, outages, pack, 1.0)
            for lane, outage in enumerate(outages):
                for k in range(BRANCH_FIGURES):
                    out.branch_figures[k, outage] = branches[k, 0, lane]
                for k in range(BUS_FIGURES):
                    out.bus_figures[k, outage] = buses[k, 0, lane]
                for row in range(out.voltages.shape[1]):
                    out.voltages[outage, row] = complex(pack.real[0, row, lane], pack.imag[0, row, lane])
