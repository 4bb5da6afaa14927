"""The tables of a network: one read-only array per column, in the file's row order."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from gridsweep.arrays import Bools, Columns, Floats, Ints

# Up to this many numbers for each bus, a table of them all is quicker than a search.
_SPARSEST_NUMBERING = 16


class BusType(IntEnum):
    """MATPOWER's bus types."""

    LOAD = 1
    GENERATOR = 2
    REFERENCE = 3
    ISOLATED = 4


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length."""

    def __post_init__(self) -> None:
        for column in self.columns().values():
            column.setflags(write=False)

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def columns(self) -> Columns:
        """The columns by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class Buses(Table):
    """Loads and shunts are given at 1 p.u.; `vm_pu` and `va_deg` are the stored state."""

    bus: Ints
    type: Ints
    pd_mw: Floats
    qd_mvar: Floats
    gs_mw: Floats
    bs_mvar: Floats
    area: Floats
    vm_pu: Floats
    va_deg: Floats
    base_kv: Floats
    zone: Floats
    vm_max_pu: Floats
    vm_min_pu: Floats

    def rows_of(self, numbers: Ints) -> Ints:
        """The 0-based rows of the buses with these numbers, which must exist."""
        first, last = int(self.bus.min()), int(self.bus.max())
        if last - first < _SPARSEST_NUMBERING * len(self.bus):
            row_by_number = np.zeros(last - first + 1, int)
            row_by_number[self.bus - first] = np.arange(len(self.bus))
            return row_by_number[np.asarray(numbers, int) - first]
        by_number = np.argsort(self.bus)
        return by_number[np.searchsorted(self.bus, numbers, sorter=by_number)]


@dataclass(frozen=True, eq=False)
class Branches(Table):
    """Pi branches with the tap on the from side. A tap of 0 means 1; a rating of 0 means unrated."""

    from_bus: Ints
    to_bus: Ints
    r_pu: Floats
    x_pu: Floats
    b_pu: Floats
    rate_a_mva: Floats
    rate_b_mva: Floats
    rate_c_mva: Floats
    tap: Floats
    shift_deg: Floats
    in_service: Bools


@dataclass(frozen=True, eq=False)
class Generators(Table):
    """A unit holds `vm_set_pu` unless it stands on a load bus, where it injects `q_mvar`."""

    bus: Ints
    p_mw: Floats
    q_mvar: Floats
    q_max_mvar: Floats
    q_min_mvar: Floats
    vm_set_pu: Floats
    base_mva: Floats
    in_service: Bools
    p_max_mw: Floats
    p_min_mw: Floats


@dataclass(frozen=True, eq=False)
class DcLines(Table):
    """Each line draws `p_from_mw`, delivers it less its losses, and holds the voltage at both ends."""

    from_bus: Ints
    to_bus: Ints
    in_service: Bools
    p_from_mw: Floats
    vm_from_pu: Floats
    vm_to_pu: Floats
    q_min_from_mvar: Floats
    q_max_from_mvar: Floats
    q_min_to_mvar: Floats
    q_max_to_mvar: Floats
    loss_mw: Floats
    loss_per_mw: Floats
