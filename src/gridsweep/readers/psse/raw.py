"""From the records of a RAW file to a network."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridsweep.network.network import Network
from gridsweep.readers.psse.buses import RawBuses
from gridsweep.readers.psse.records import Record, RecordError, split_raw
from gridsweep.readers.psse.transformers import add_transformer, transformer_records
from gridsweep.readers.rows import Rows
from gridsweep.readers.text import read_text

_ON_OR_OFF = range(2)
_JUMPER_X_PU = 1e-4  # PSS/E's own threshold for a line of zero impedance
_NOT_MODELLED = {
    "multi-terminal DC": "Multi-terminal DC lines are left out",
    "FACTS": "FACTS devices are left out",
    "GNE": "User-defined (GNE) devices are left out",
    "induction machine": "Induction machines are left out",
    "substation": "Substations' nodes and breakers are left out: each bus is whole",
    "multi-section line": "The sections of multi-section lines are separate branches",
    "transfer": "Transfers between areas are not enforced",
}


def read_raw(path: Path) -> Network:
    """Branches are numbered in the file's order: lines, switching devices, then transformer windings."""
    base_mva, version, sections = split_raw(path, read_text(path))
    rows = Rows(path)
    buses = RawBuses(rows, base_mva)

    @contextmanager
    def collecting(line: int) -> Iterator[None]:
        try:
            yield
        except RecordError as error:
            rows.refuse(error.line, error.cause)
        except ArithmeticError:
            rows.refuse(line, "its numbers are too large or too small to convert")

    readers: dict[
        str, tuple[Callable[[list[Record]], Iterable[Any]], Callable[[RawBuses, int, Any], None]]
    ] = {
        "bus": (iter, lambda buses, _, record: buses.add(record)),
        "load": (iter, _add_load),
        "fixed shunt": (iter, _add_fixed_shunt),
        "switched shunt": (iter, _add_switched_shunt),
        "generator": (iter, _add_generator),
        "branch": (iter, _add_line),
        "switching device": (iter, _add_switch),
        "transformer": (transformer_records, add_transformer),
        "area": (iter, _note_area),
        "two-terminal DC": (_in_threes, _add_dc_line),
        "VSC DC": (_in_threes, _add_vsc_line),
    }
    for name, (group, add) in readers.items():
        with collecting(1):
            for each in group(sections.get(name, [])):
                with collecting(each.line if isinstance(each, Record) else each[0].line):
                    add(buses, version, each)
    for name, what in _NOT_MODELLED.items():
        for record in sections.get(name, []):
            rows.omit(what, record.line)
    buses.finish()
    return rows.network(base_mva)


def _in_threes(records: list[Record]) -> Iterator[list[Record]]:
    if len(records) % 3:
        raise RecordError(records[-1].line, "each DC line needs three lines")
    return (records[first : first + 3] for first in range(0, len(records), 3))


def _add_load(buses: RawBuses, version: int, record: Record) -> None:
    bus, get = buses.named(record, 0), record.number
    # YQ is an admittance, negative where it draws.
    parts = [[get(5, "PL"), get(7, "IP"), get(9, "YP")], [get(6, "QL"), get(8, "IQ"), -get(10, "YQ")]]
    if version >= 34 and get(16, "DGENM"):
        parts[0][0] -= get(14, "DGENP")
        parts[1][0] -= get(15, "DGENQ")
    if record.code(2, "STATUS", _ON_OR_OFF):
        buses.add_load(bus, record.line, parts)


def _add_fixed_shunt(buses: RawBuses, version: int, record: Record) -> None:
    mva = complex(record.number(3, "GL"), record.number(4, "BL"))
    buses.add_shunt(buses.named(record, 0), mva * record.code(2, "STATUS", _ON_OR_OFF))


def _add_switched_shunt(buses: RawBuses, version: int, record: Record) -> None:
    mode, status, initial = (2, 4, 11) if version >= 35 else (1, 3, 9)
    is_on = record.code(status, "STAT", _ON_OR_OFF)
    buses.add_shunt(buses.named(record, 0), 1j * record.number(initial, "BINIT") * is_on)
    if is_on and record.number(mode, "MODSW", 1):
        buses.rows.omit("Switched shunts stay at their initial step", record.line)


def _add_generator(buses: RawBuses, version: int, record: Record) -> None:
    bus, get, later = buses.named(record, 0), record.number, int(version >= 35)
    p, q_max, q_min, vm_set = get(2, "PG"), get(4, "QT", 9999), get(5, "QB", -9999), get(6, "VS", 1)
    is_on = record.code(14 + later, "STAT", _ON_OR_OFF)
    if is_on and get(7, "IREG") not in (0, bus):
        buses.rows.omit(
            "Remote voltage regulation is not modelled: these units hold their own bus's stored voltage",
            record.line,
        )
        vm_set = buses.stored_vm(bus)
    if is_on and (get(11 + later, "RT") or get(12 + later, "XT")):
        buses.rows.omit("Step-up transformers within generator records are left out", record.line)
    wind_mode, power_factor = get(26 + 2 * later, "WMOD"), get(27 + 2 * later, "WPF", 1)
    if wind_mode in (2, 3) and 0 < abs(power_factor) <= 1:
        q = math.copysign(p * math.tan(math.acos(abs(power_factor))), power_factor)
        q_min, q_max = (-abs(q), abs(q)) if wind_mode == 2 else (q, q)
    if is_on and wind_mode == 3:
        buses.rows.omit(
            "Renewable units of fixed power factor keep it only with reactive limits enforced", record.line
        )
    size = [
        get(8 + later, "MBASE", buses.base_mva),
        is_on,
        get(16 + later, "PT", 9999),
        get(17 + later, "PB", -9999),
    ]
    buses.rows.add("gen", record.line, [bus, p, get(3, "QG"), q_max, q_min, vm_set, *size])


def _add_line(buses: RawBuses, version: int, record: Record) -> None:
    rates, shunts = (7, 19) if version >= 34 else (6, 9)
    ends, get = [buses.named(record, 0), buses.named(record, 1)], record.number
    is_on = record.code(shunts + 4, "ST", _ON_OR_OFF)
    at_ends = [complex(get(at, "GI or GJ"), get(at + 1, "BI or BJ")) for at in (shunts, shunts + 2)]
    charging = get(5, "B")
    if at_ends[0] == at_ends[1] and not at_ends[0].real:
        charging += 2 * at_ends[0].imag
    elif is_on:
        buses.rows.omit(
            "Unequal line shunts are bus shunts: an outage of the line leaves them on", record.line
        )
        for bus, admittance in zip(ends, at_ends, strict=True):
            buses.add_shunt(bus, admittance * buses.base_mva)
    r, x = get(3, "R"), get(4, "X", None)
    row = [
        *ends,
        r,
        x if r else _reactance(buses, record, x),
        charging,
        *(get(rates + k, "the rating") for k in range(3)),
    ]
    buses.rows.add("branch", record.line, [*row, 0, 0, is_on])


def _add_switch(buses: RawBuses, version: int, record: Record) -> None:
    x, rates = (
        _reactance(buses, record, record.number(3, "X", _JUMPER_X_PU)),
        [record.number(at, "the rating") for at in (4, 5, 6)],
    )
    is_closed = record.code(16, "STAT", range(3)) > 0
    buses.rows.add(
        "branch",
        record.line,
        [buses.named(record, 0), buses.named(record, 1), 0, x, 0, *rates, 0, 0, is_closed],
    )


def _reactance(buses: RawBuses, record: Record, x: float) -> float:
    if not x:
        buses.rows.omit(
            f"Branches of zero impedance are given a reactance of {_JUMPER_X_PU:g} p.u.", record.line
        )
    return x or _JUMPER_X_PU


def _note_area(buses: RawBuses, version: int, record: Record) -> None:
    if record.number(1, "ISW"):
        buses.rows.omit("Area interchange is not controlled", record.line)


def _add_dc_line(buses: RawBuses, version: int, records: list[Record]) -> None:
    head, rectifier, inverter = records
    mode, ohms = head.code(1, "MDC", range(3), 0), head.number(2, "RDC")
    setting, kv = head.number(3, "SETVL"), head.number(4, "VSCHD")
    # The scheduled voltage is the inverter's. A positive power is the rectifier's, and a negative the
    # inverter's.
    if mode == 2 or not kv:
        current_ka = abs(setting) / 1000
    elif setting > 0 and ohms > 0:
        current_ka = (math.hypot(kv, 2 * math.sqrt(ohms * setting)) - kv) / (2 * ohms)
    else:
        current_ka = abs(setting) / kv
    loss_mw = ohms * current_ka**2
    _add_link(buses, head, (rectifier, inverter), mode > 0, kv * current_ka + loss_mw, loss_mw)


def _add_vsc_line(buses: RawBuses, version: int, records: list[Record]) -> None:
    head, *converters = records
    by_type = {converter.number(1, "TYPE"): converter for converter in converters}
    is_on = bool(head.code(1, "MDC", _ON_OR_OFF)) and set(by_type) == {1, 2}
    # The converter of type 2 feeds its set power into the AC network, and the other balances it.
    ends = (by_type[2], by_type[1]) if is_on else (converters[0], converters[1])
    _add_link(buses, head, ends, is_on, -ends[0].number(3, "DCSET") * is_on, 0.0)


def _add_link(
    buses: RawBuses, head: Record, converters: tuple[Record, Record], is_on: bool, p_mw: float, loss_mw: float
) -> None:
    ends = [buses.named(converter, 0) for converter in converters]
    free_q = [-math.inf, math.inf] * 2
    buses.rows.add(
        "dcline",
        head.line,
        [*ends, is_on, p_mw, 0, 0, 0, *map(buses.stored_vm, ends), 0, 0, *free_q, loss_mw, 0],
    )
    if is_on:
        buses.rows.omit(
            "DC lines carry their set power and hold both ends' stored voltage, without converter losses "
            "or limits",
            head.line,
        )
