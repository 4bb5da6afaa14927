"""Sums over the branches and units that are in service in each lane."""

from gridsweep.arrays import Floats, Ints
from gridsweep.kernels.compiler import kernel
from gridsweep.kernels.lanes import broadcast, load, store, where


@kernel
def assemble(constant: Floats, targets: Ints, terms: Floats, present: Floats, total: Floats) -> None:
    """`total = constant`, plus `terms[element, k]` at `targets[element, k]` where an element is present.

    Adding up what remains, unlike taking an outage off the intact sum, loses no digits.
    """
    for pack in range(len(total)):
        out, mask = total[pack], present[pack]
        for entry in range(len(constant)):
            store(out, entry, constant[entry])
        for element in range(len(targets)):
            is_present = load(mask, element)
            for k in range(targets.shape[1]):
                entry = targets[element, k]
                store(out, entry, load(out, entry) + where(is_present, terms[element, k], 0.0))


@kernel
def sum_absent(values: Floats, present: Floats, total: Floats) -> None:
    """`total[pack, lane]`: the sum of `values` over the entries that are not present."""
    for pack in range(len(total)):
        absent = broadcast(0.0)
        for entry in range(len(values)):
            absent += where(load(present, pack * len(values) + entry), 0.0, values[entry])
        store(total, pack, absent)


@kernel
def impose(unit_bus: Ints, set_point: Floats, running: Floats, free: Floats, vm: Floats) -> None:
    """Write each running unit's set point at its bus, unless that is free. The last unit wins."""
    for pack in range(len(vm)):
        out, is_running, is_free = vm[pack], running[pack], free[pack]
        for unit in range(len(unit_bus)):
            bus = unit_bus[unit]
            if set_point[unit] > 0:
                applies = load(is_running, unit) * (1.0 - load(is_free, bus))
                store(out, bus, where(applies, set_point[unit], load(out, bus)))
