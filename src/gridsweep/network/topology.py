"""Islands of a case as loaded."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridsweep.arrays import Ints
from gridsweep.network.tables import Branches, Buses, BusType, Generators


def supplied_islands(bus: Buses, branch: Branches, generator: Generators) -> Ints:
    """Number the islands that have a running unit from 0; every other bus gets -1."""
    usable = bus.type != BusType.ISOLATED
    start, end = bus.rows_of(branch.from_bus), bus.rows_of(branch.to_bus)
    closed = branch.in_service & usable[start] & usable[end]
    graph = coo_array((np.ones(closed.sum()), (start[closed], end[closed])), shape=(len(bus), len(bus)))
    count, part = connected_components(graph, directed=False)

    sources = bus.rows_of(generator.bus[generator.in_service & (generator.vm_set_pu > 0)])
    supplied = np.unique(part[sources[usable[sources]]])
    number = np.full(count, -1)
    number[supplied] = np.arange(len(supplied))
    island = number[part]
    island.setflags(write=False)
    return island
