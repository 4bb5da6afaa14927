"""Two- and three-winding transformers as branches.

PSS/E has an ideal transformer at each winding, with the impedance between them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridsweep.readers.psse.buses import RawBuses
from gridsweep.readers.psse.records import Record, RecordError

_CODES = range(1, 4)
_SMALLEST_STAR_X_PU = 1e-6
# For each winding of three, the value of STAT that takes it alone out of service.
_OUT_ALONE = (4, 2, 3)


class _Winding(NamedTuple):
    bus: float
    ratio: float
    """In p.u. of its bus's base voltage."""
    shift_deg: float
    rates: list[float]


def transformer_records(records: list[Record]) -> Iterator[list[Record]]:
    """Four lines for each, or five with a third winding."""
    position = 0
    while position < len(records):
        length = 5 if records[position].number(2, "the third bus") else 4
        if position + length > len(records):
            raise RecordError(records[position].line, f"this transformer needs {length} lines")
        yield records[position : position + length]
        position += length


def add_transformer(buses: RawBuses, version: int, records: list[Record]) -> None:
    """One branch, or three around a new bus."""
    head, impedances, *lines = records
    rows, status = buses.rows, head.code(11, "STAT", range(5 if len(lines) == 3 else 2))
    windings = [_winding(buses, version, head, place, line, status > 0) for place, line in enumerate(lines)]
    first = windings[0]
    if status not in (0, _OUT_ALONE[0]) and (admittance := _magnetising(buses, head, impedances, lines[0])):
        buses.add_shunt(first.bus, admittance * buses.base_mva)
        rows.omit(
            "Magnetising admittances are bus shunts: an outage leaves them on, and they are not in the "
            "losses",
            head.line,
        )
    if len(windings) == 2:
        z, ratio = (
            _impedance(buses, head, impedances, 0) * windings[1].ratio ** 2,
            first.ratio / windings[1].ratio,
        )
        rows.add(
            "branch",
            head.line,
            [first.bus, windings[1].bus, z.real, z.imag, 0, *first.rates, ratio, first.shift_deg, status],
        )
        return
    star = buses.add_star(
        head.line, first.bus, impedances.number(9, "VMSTAR", 1), impedances.number(10, "ANSTAR"), not status
    )
    z12, z23, z31 = (_impedance(buses, head, impedances, place) for place in (0, 3, 6))
    for winding, twice, out in zip(
        windings, (z12 + z31 - z23, z12 + z23 - z31, z23 + z31 - z12), _OUT_ALONE, strict=True
    ):
        z = twice / 2 if abs(twice / 2) > _SMALLEST_STAR_X_PU else 1j * _SMALLEST_STAR_X_PU
        row = [
            winding.bus,
            star,
            z.real,
            z.imag,
            0,
            *winding.rates,
            winding.ratio,
            winding.shift_deg,
            status not in (0, out),
        ]
        rows.add("branch", head.line, row)


def _winding(buses: RawBuses, version: int, head: Record, place: int, line: Record, is_on: bool) -> _Winding:
    bus, unit = buses.named(head, place), head.code(4, "CW", _CODES)
    if unit == 2:
        ratio = line.number(0, "WINDV", buses.base_kv(bus, line.line)) / buses.base_kv(bus, line.line)
    else:
        ratio = (line.number(0, "WINDV") or 1) * (_nominal_pu(buses, bus, line) if unit == 3 else 1)
    if not ratio > 0:
        raise RecordError(line.line, "WINDV must be positive")
    control = 15 if version >= 34 else 6
    if is_on and line.number(control, "COD") > 0:
        buses.rows.omit(
            "Tap and phase-shift control is not modelled: these transformers stay as they are set", line.line
        )
    if is_on and line.number(control + 7 + (version >= 35), "TAB") > 0:
        buses.rows.omit("Impedance correction tables are not applied", line.line)
    return _Winding(bus, ratio, line.number(2, "ANG"), [line.number(at, "the rating") for at in (3, 4, 5)])


def _nominal_pu(buses: RawBuses, bus: float, line: Record) -> float:
    """A winding's nominal voltage against its bus's base. NOMV of 0 means the same."""
    nominal_kv = line.number(1, "NOMV")
    return nominal_kv / buses.base_kv(bus, line.line) if nominal_kv else 1.0


def _winding_mva(buses: RawBuses, impedances: Record, place: int) -> float:
    if not (mva := impedances.number(place + 2, "SBASE", buses.base_mva)) > 0:
        raise RecordError(impedances.line, "the winding's MVA base must be positive")
    return mva


def _impedance(buses: RawBuses, head: Record, impedances: Record, place: int) -> complex:
    """On the system's MVA base."""
    r, x, unit = (
        impedances.number(place, "R"),
        impedances.number(place + 1, "X", None),
        head.code(5, "CZ", _CODES),
    )
    if unit == 1:
        return complex(r, x)
    mva = _winding_mva(buses, impedances, place)
    if unit == 3:  # the load loss in W, and the impedance's size
        r = r / 1e6 / mva
        x = _other_side(x, r, impedances.line, "the load loss is more than the impedance allows")
    return complex(r, x) * buses.base_mva / mva


def _magnetising(buses: RawBuses, head: Record, impedances: Record, first: Record) -> complex:
    """In p.u. at the first winding's bus."""
    g, b = head.number(7, "MAG1"), head.number(8, "MAG2")
    if head.code(6, "CM", range(1, 3)) == 1 or not (g or b):
        return complex(g, b)
    mva = _winding_mva(buses, impedances, 0)
    g = g / 1e6 / mva  # from the no-load loss in W, and the exciting current
    b = (
        -_other_side(b, g, head.line, "the no-load loss is more than the exciting current allows")
        if b
        else 0.0
    )
    return complex(g, b) * mva / buses.base_mva / _nominal_pu(buses, buses.named(head, 0), first) ** 2


def _other_side(size: float, real: float, line: int, cause: str) -> float:
    if abs(real) > abs(size):
        raise RecordError(line, cause)
    return math.copysign(math.sqrt((size - real) * (size + real)), size)
