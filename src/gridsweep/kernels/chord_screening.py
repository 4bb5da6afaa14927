"""Solves and summarises any number of branch outages by the chord method, in one call."""

from typing import NamedTuple

from gridsweep.arrays import Floats, Ints
from gridsweep.kernels.chord import solve_group
from gridsweep.kernels.compensation import Corrections, Outaged
from gridsweep.kernels.compiler import inlined, kernel
from gridsweep.kernels.groups import WIDTH, Intact, Linearised, Workspace
from gridsweep.kernels.lanes import absolute, load, store, where
from gridsweep.kernels.pattern import Pattern
from gridsweep.kernels.results import Monitored, summarise_ac_branches, summarise_buses
from gridsweep.kernels.screening import Losses, Screened, keep_results, mark_branches, mark_buses


class Packs(NamedTuple):
    """Lane arrays for the summary of a group. `closed` and `energised` are intact between uses."""

    vm_squared: Floats
    bearing: Floats
    """From -2 to 2 in a full turn, linear in Im V / (|Re V| + |Im V|). It spares roots and arctangents."""
    closed: Floats
    energised: Floats
    branch_figures: Floats
    bus_figures: Floats


@inlined
def _finish_voltages(intact: Intact, work: Workspace, packs: Packs) -> None:
    """Turn each outage's island back with its references, and find the stand-ins for magnitude and angle."""
    for pack in range(2):
        first, island = pack * len(intact.voltage), load(work.turn, 3 * pack + 2)
        along, across = load(work.turn, 3 * pack), load(work.turn, 3 * pack + 1)
        for bus, held in enumerate(intact.held_square):
            x, y = load(work.real, first + bus), load(work.imag, first + bus)
            is_elsewhere = island - intact.island[bus]
            real = where(is_elsewhere, x, x * along + y * across)
            imag = where(is_elsewhere, y, y * along - x * across)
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
    losses: Losses,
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
        mark_branches(losses, group, packs.closed, 0.0)
        mark_buses(losses, group, packs.energised, 0.0)
        summarise_ac_branches(monitored, work.real, work.imag, packs.closed, branches)
        summarise_buses(monitored, packs.vm_squared, packs.bearing, packs.energised, buses)
        mark_branches(losses, group, packs.closed, 1.0)
        mark_buses(losses, group, packs.energised, 1.0)
        keep_results(group, branches, buses, work.real, work.imag, out)
