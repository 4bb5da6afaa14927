"""Finds a sheet's header, and reads the columns under it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np

from gridsweep.arrays import Floats
from gridsweep.readers.tables.columns import (
    COLUMNS,
    IGNORED,
    WORDS,
    Column,
    by_name,
    find_column,
    plain,
    unit_factor,
    unit_of,
)
from gridsweep.readers.tables.numbers import decimal_marks, read_number
from gridsweep.readers.tables.sheets import Sheet

_TITLE_ROWS = 30


@dataclass
class Findings:
    """What is wrong with the tables, and what they hold that is left aside."""

    problems: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)


def header_score(cells: list[Any], known: Mapping[str, Column]) -> int:
    """How many different columns these cells name."""
    return len(
        {
            found[0].field
            for cell in cells[:500]
            if isinstance(cell, str) and (found := find_column(cell, known))
        }
    )


class Table:
    """A sheet as one kind of table. `titles` are the rows above its header, and `rows` those below."""

    def __init__(self, kind: str, sheet: Sheet, findings: Findings) -> None:
        self.kind, self.sheet, self._findings = kind, sheet, findings
        known = by_name(kind)
        scores = [header_score(cells, known) for _, cells in sheet.rows[:_TITLE_ROWS]]
        place = int(np.argmax(scores)) if any(scores) else len(sheet.rows)
        self.titles, self.rows = sheet.rows[:place], sheet.rows[place + 1 :]
        self._columns: dict[str, tuple[int, Column, str | None]] = {}
        self.header: list[Any] = []
        if any(scores):
            self.header_row, self.header = sheet.rows[place]
            self._match_header(known)
            self._check_widths()
        elif sheet.rows or kind in ("bus", "branch", "generator"):
            needed = [column.field for column in COLUMNS[kind] if column.must_exist] or [
                "quadratic",
                "linear",
            ]
            findings.problems.append(f"{sheet.source}: no row names the columns, such as {', '.join(needed)}")
        self.marks = decimal_marks(
            cells[at] for _, cells in self.rows for at, *_ in self._columns.values() if at < len(cells)
        )

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def values(self, base_mva: float, marks_elsewhere: set[str]) -> dict[str, Floats]:
        """Every field of the kind, in its own unit. A column that is absent is as if blank."""
        columns = {each.field: np.full(len(self.rows), each.blank, float) for each in COLUMNS[self.kind]}
        for name, (place, column, unit) in self._columns.items():
            try:
                factor = unit_factor(column, unit, base_mva)
            except ValueError as error:
                self._refuse(self.header_row, f"the column {self.header[place]!r} {error}")
                continue
            for index, (number, cells) in enumerate(self.rows):
                try:
                    value = _value(
                        cells[place] if place < len(cells) else None, column, self.marks or marks_elsewhere
                    )
                except ValueError as error:
                    self._refuse(number, f"{name}: {error}")
                    continue
                if value is not None:
                    columns[name][index] = value * factor
        return columns

    def _match_header(self, known: Mapping[str, Column]) -> None:
        units, unknown = self._take_unit_row(), {}
        for place, header in enumerate(self.header):
            if header is None or not (found := find_column(header, known)):
                is_used = any(place < len(cells) and cells[place] is not None for _, cells in self.rows)
                # A first column without a name is the row numbers that pandas and R write.
                if is_used and not IGNORED.fullmatch(plain(header)) and (place or header is not None):
                    unknown[place] = header
                continue
            column, unit = found
            if column.field in self._columns:
                twin = self.header[self._columns[column.field][0]]
                self._refuse(self.header_row, f"the columns {twin!r} and {header!r} both give {column.field}")
            self._columns[column.field] = place, column, unit or units.get(place)
        absent = {name: column.field for name, column in known.items() if column.field not in self._columns}
        for place, header in unknown.items():
            if header is None:
                self._refuse(self.header_row, f"column {place + 1} has values but no name")
            elif close := get_close_matches(plain(header)[:100], absent, 1, 0.75):
                self._refuse(
                    self.header_row, f"unknown column {header!r}; did you mean {absent[close[0]]!r}?"
                )
            else:
                self._findings.omissions.append(f"The {self.kind} table's column {header!r:.60} is not used.")
        if missing := [
            each.field for each in COLUMNS[self.kind] if each.must_exist and each.field not in self
        ]:
            self._refuse(self.header_row, f"the {self.kind} table has no column {' or '.join(missing)}")

    def _take_unit_row(self) -> dict[int, str | None]:
        filled = {
            place: cell
            for _, cells in self.rows[:1]
            for place, cell in enumerate(cells)
            if cell not in (None, "-")
        }
        units = {place: unit_of(cell) for place, cell in filled.items()}
        if not (units and all(units.values())):
            return {}
        del self.rows[0]
        return units

    def _check_widths(self) -> None:
        """In CSV, a cell too many or too few shifts all that follow it."""
        width = max(place for place, cell in enumerate(self.header) if cell is not None) + 1
        is_csv, kept = self.sheet.row_word == "line", []
        for number, cells in self.rows:
            if any(cell is not None for cell in cells[len(self.header) if is_csv else width :]) or (
                is_csv and len(cells) < width
            ):
                hint = "; with decimal commas, separate cells by semicolons" * (is_csv and len(cells) > width)
                self._refuse(number, f"this row has {len(cells)} cells, and the header {width}{hint}")
            elif cells[:width] != self.header[:width]:  # a long table may repeat it
                kept.append((number, cells))
        self.rows = kept

    def _refuse(self, number: int, cause: str) -> None:
        self._findings.problems.append(f"{self.sheet.at(number)}: {cause}")


def _value(cell: Any, column: Column, marks: set[str]) -> float | None:
    words = WORDS.get(column.field)
    if words and isinstance(cell, str | bool) and plain(cell).removesuffix("bus") in words:
        return words[plain(cell).removesuffix("bus")]
    value = read_number(cell, marks)
    if value is None and column.blank is None:
        raise ValueError("the cell is empty")
    return value
