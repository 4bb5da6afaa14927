"""Solves and summarises any number of branch outages by the chord method, in one call."""

from typing import NamedTuple

from gridsweep.arrays import Complexes, Floats, Ints
from gridsweep.kernels.chord import Course, solve_group
from gridsweep.kernels.compensation import Corrections, Outaged
from gridsweep.kernels.compiler import inlined, kernel
from gridsweep.kernels.groups import WIDTH, Intact, Linearised, Workspace
from gridsweep.kernels.lanes import LANES, absolute, load, store, where
from gridsweep.kernels.pattern import Pattern
from gridsweep.kernels.results import (
    BRANCH_FIGURES,
    BUS_FIGURES,
    Monitored,
    summarise_ac_branches,
    summarise_buses,
)


class Packs(NamedTuple):
    """Lane arrays for the summary of a group. `closed` and `energised` are intact between uses."""

    vm_squared: Floats
    bearing: Floats
    """From -2 to 2 in a full turn, linear in Im V / (|Re V| + |Im V|). It spares roots and arctangents."""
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

    course: Course
    branch_figures: Floats
    bus_figures: Floats
    voltages: Complexes
    """`[outage, bus]`, or empty if they are not wanted."""


@inlined
def _mark(outaged: Outaged, cut: CutOff, group: Ints, packs: Packs, value: float) -> None:
    for place, outage in enumerate(group):
        pack, lane = place // LANES, place % LANES
        packs.closed[pack, outaged.branch[outage], lane] = value
        for at in range(cut.branch_start[outage], cut.branch_start[outage + 1]):
            packs.closed[pack, cut.branch[at], lane] = value
        for at in range(cut.bus_start[outage], cut.bus_start[outage + 1]):
            packs.energised[pack, cut.bus[at], lane] = value


@inlined
def _finish_voltages(intact: Intact, work: Workspace, packs: Packs) -> None:
    """Turn each outage's island back with its references, and find the stand-ins for magnitude and angle."""
    for pack in range(2):
        first, (along, across, island) = (
            pack * len(intact.voltage),
            (load(work.turn, 3 * pack), load(work.turn, 3 * pack + 1), load(work.turn, 3 * pack + 2)),
        )
        for bus, held in enumerate(intact.held_square):
            x, y, is_elsewhere = (
                load(work.real, first + bus),
                load(work.imag, first + bus),
                island - intact.island[bus],
            )
            real, imag = (
                where(is_elsewhere, x, x * along + y * across),
                where(is_elsewhere, y, y * along - x * across),
            )
            store(work.real, first + bus, real)
            store(work.imag, first + bus, imag)
            store(packs.vm_squared, first + bus, where(held, held, real * real + imag * imag))
            share = imag / (absolute(real) + absolute(imag))
            store(packs.bearing, first + bus, where(real < 0.0, where(imag < 0.0, -2.0, 2.0) - share, share))


@kernel
def screen(
    pattern: Pattern,
    intact: Intact,
    linear: Linearised,
    monitored: Monitored,
    outaged: Outaged,
    cut: CutOff,
    corrections: Corrections,
    order: Ints,
    tolerance: float,
    work: Workspace,
    packs: Packs,
    out: Screened,
) -> None:
    """Outages that follow each other in `order` share their lanes. `monitored` has squared voltage limits."""
    branches, buses = packs.branch_figures, packs.bus_figures
    for first in range(0, len(order), WIDTH):
        group = order[first : first + WIDTH]
        solve_group(pattern, intact, linear, outaged, corrections, group, tolerance, work, out.course)
        _finish_voltages(intact, work, packs)
        _mark(outaged, cut, group, packs, 0.0)
        summarise_ac_branches(monitored, work.real, work.imag, packs.closed, branches)
        summarise_buses(monitored, packs.vm_squared, packs.bearing, packs.energised, buses)
        _mark(outaged, cut, group, packs, 1.0)
        for place, outage in enumerate(group):
            pack, lane = place // LANES, place % LANES
            for k in range(BRANCH_FIGURES):
                out.branch_figures[k, outage] = branches[k, pack, lane]
            for k in range(BUS_FIGURES):
                out.bus_figures[k, outage] = buses[k, pack, lane]
            for row in range(out.voltages.shape[1]):
                out.voltages[outage, row] = complex(work.real[pack, row, lane], work.imag[pack, row, lane])
