"""The buses of a RAW file, on which its other records add up."""

import numpy as np

from gridsweep.arrays import Floats
from gridsweep.readers.psse.records import Record, RecordError
from gridsweep.readers.rows import Rows

_PD, _GS, _AREA, _VM, _BASE_KV, _ZONE = 2, 4, 6, 7, 9, 10


class RawBuses:
    """Each bus's row of the case, by number."""

    def __init__(self, rows: Rows, base_mva: float) -> None:
        self.rows, self.base_mva = rows, base_mva
        self._by_number: dict[float, list[float]] = {}
        self._loads: dict[float, tuple[int, Floats]] = {}
        self._last_star = 0.0

    def add(self, record: Record) -> None:
        """A bus record."""
        get = record.number
        limits = get(9, "NVHI", 1.1), get(10, "NVLO", 0.9)
        row = [
            get(0, "the bus number", None),
            get(3, "IDE", 1),
            0,
            0,
            0,
            0,
            get(4, "AREA", 1),
            get(7, "VM", 1),
            get(8, "VA"),
        ]
        self._by_number[row[0]] = self.rows.add(
            "bus", record.line, [*row, get(2, "BASKV"), get(5, "ZONE", 1), *limits]
        )

    def add_star(self, line: int, beside: float, vm: float, va: float, is_isolated: bool) -> float:
        """The star point of a three-winding transformer. They are numbered from the next power of ten."""
        self._last_star = (self._last_star or 10 ** len(f"{max(self._by_number):.0f}")) + 1
        near = self._by_number[beside]
        self.rows.add(
            "bus",
            line,
            [
                self._last_star,
                4 if is_isolated else 1,
                0,
                0,
                0,
                0,
                near[_AREA],
                vm,
                va,
                0,
                near[_ZONE],
                np.inf,
                0,
            ],
        )
        return self._last_star

    def named(self, record: Record, place: int) -> float:
        """The bus that a field names. A minus sign only marks a branch's metered end."""
        number = abs(record.number(place, "the bus number", None))
        if number not in self._by_number:
            raise RecordError(record.line, f"unknown bus {number:g}")
        return number

    def stored_vm(self, bus: float) -> float:
        """Its voltage in the file."""
        return self._by_number[bus][_VM]

    def base_kv(self, bus: float, line: int) -> float:
        """For a conversion that needs it."""
        if not self._by_number[bus][_BASE_KV] > 0:
            raise RecordError(line, f"these data are in kV, but bus {bus:g} has no base voltage")
        return self._by_number[bus][_BASE_KV]

    def add_shunt(self, bus: float, mva: complex) -> None:
        """An admittance, in MW and Mvar at 1 p.u."""
        self._by_number[bus][_GS] += mva.real
        self._by_number[bus][_GS + 1] += mva.imag

    def add_load(self, bus: float, line: int, parts: list[list[float]]) -> None:
        """`[(P, Q), (constant power, current, impedance)]`, at 1 p.u."""
        self._loads[bus] = line, self._loads.get(bus, (line, np.zeros((2, 3))))[1] + parts

    def finish(self) -> None:
        """Write each bus's load, and the shares of it that depend on the voltage."""
        for row in self.rows.matrices["bus"]:
            line, parts = self._loads.get(row[0], (0, np.zeros((2, 3))))
            totals = parts.sum(axis=1, keepdims=True)
            row[_PD : _PD + 2] = totals.ravel().tolist()
            if parts[totals.ravel() == 0].any():
                self.rows.omit("Loads whose parts cancel at 1 p.u. are left out", line)
            self.rows.add(
                "load_shares", line, (parts[:, 1:] / np.where(totals == 0, np.inf, totals)).ravel().tolist()
            )
