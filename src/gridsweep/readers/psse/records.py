"""Cuts a RAW file into sections and records. Sections are known by their order, as in PSS/E."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gridsweep.errors import CaseError

_VERSIONS = range(32, 36)
_FIELD = re.compile(r"""[ \t]*(?:'([^']*)'|"([^"]*)"|([^,\s/'"]*))[ \t]*(,?)""")
_ENDS = re.compile(r"/\s*END\s+(?:OF\s+)?(.*?)\s*DATA", re.IGNORECASE)
# Each with a pattern for its name in the comment that ends it.
_SECTIONS = {
    "system": "SYSTEM.WIDE",
    "bus": "BUS",
    "load": "LOAD",
    "fixed shunt": "FIXED.*SHUNT",
    "generator": "GENERATOR",
    "branch": "(NON.*)?BRANCH",
    "switching device": "(SYSTEM )?SWITCH(ING DEVICE)?",
    "transformer": "TRANSFORMER( BRANCH)?",
    "area": "AREA.*",
    "two-terminal DC": "TWO.TERMINAL.*",
    "VSC DC": "(VSC|VOLTAGE SOURCE).*",
    "impedance correction": ".*CORRECTION.*",
    "multi-terminal DC": "MULTI.TERMINAL.*",
    "multi-section line": "MULTI.SECTION.*",
    "zone": "ZONE",
    "transfer": "INTER.AREA.*",
    "owner": "OWNER",
    "FACTS": "FACTS.*",
    "switched shunt": "SWITCHED SHUNT",
    "GNE": "GNE.*",
    "induction machine": "INDUCTION.*",
    "substation": "SUBSTATION",
}
_SINCE_34 = ("system", "switching device")


class RecordError(Exception):
    """A record that cannot be used."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


class Record(NamedTuple):
    """The fields of one line."""

    line: int
    fields: list[str]

    def number(self, place: int, name: str, default: float | None = 0.0) -> float:
        """A field, which may be left out unless its default is None."""
        text = self.fields[place] if place < len(self.fields) else ""
        if not text and default is not None:
            return default
        try:
            value = float(text.replace("D", "E").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise RecordError(
                self.line, f"{name} must be a number, not {text[:40]!r}" if text else f"{name} is missing"
            )
        return value

    def code(self, place: int, name: str, choices: range, default: int = 1) -> int:
        """A field that is one of some whole numbers."""
        value = self.number(place, name, default)
        if value not in choices:
            raise RecordError(self.line, f"{name} must be {choices[0]} to {choices[-1]}, not {value:g}")
        return int(value)


class RawFile(NamedTuple):
    """The heading's values, and the records of each section that has any."""

    base_mva: float
    version: int
    sections: dict[str, list[Record]]


def split_raw(path: Path, text: str) -> RawFile:
    """Raises CaseError for a file whose sections cannot be told apart."""
    lines = (
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if not line.lstrip().startswith("@!")
    )
    try:
        heading = _record(*next((each for each in lines if each[1].strip()), (1, "")))
        base_mva, version = heading.number(1, "SBASE", 100.0), heading.number(2, "the version")
        if version not in _VERSIONS:
            found = f"is of version {version:g}" if version else "does not state its version"
            raise RecordError(heading.line, f"this RAW file {found}; versions 32 to 35 can be read")
        if heading.number(0, "IC") != 0:
            raise RecordError(
                heading.line, "this file holds changes to another case (IC is not 0), not a whole one"
            )
        for _ in range(2):  # titles
            next(lines, None)
        return RawFile(base_mva, int(version), _sections(lines, int(version)))
    except RecordError as error:
        raise CaseError(f"{path}, line {error.line}: {error.cause}") from None


def _sections(lines: Iterator[tuple[int, str]], version: int) -> dict[str, list[Record]]:
    pending = [name for name in _SECTIONS if version >= 34 or name not in _SINCE_34]
    sections: dict[str, list[Record]] = {}
    records: list[Record] = []
    number = 1
    for number, line in lines:
        record = _record(number, line)
        if not record.fields:
            continue
        if record.fields == ["Q"] or record.fields == ["q"]:
            return sections | {pending[0]: records}
        if (
            pending[0] == "system"
            and not records
            and record.fields[0].isdecimal()
            and record.fields[0] != "0"
        ):
            pending.pop(0)
        if record.fields[0] != "0" or any(record.fields[1:]):
            records.append(record)
            continue
        _skip_to_named(pending, line, number, bool(records))
        sections[pending.pop(0)], records = records, []
        if not pending:
            return sections
    if "switched shunt" in pending:
        raise RecordError(
            number, f"the file ends within the {pending[0]} data, without a Q; it may be cut short"
        )
    return sections | {pending[0]: records}


def _skip_to_named(pending: list[str], line: str, number: int, has_records: bool) -> None:
    """A closing comment that names a later section shows that some are left out."""
    comment = _ENDS.search(line[:200])
    named = next(
        (name for name in _SECTIONS if comment and re.fullmatch(_SECTIONS[name], comment[1].upper())), None
    )
    if named is None or named == pending[0]:
        return
    skipped = pending[: pending.index(named)] if named in pending else None
    if skipped is None or (has_records and not set(skipped) <= set(_SINCE_34)):
        raise RecordError(
            number,
            f"this line ends the {named} data, where the {pending[0]} data should end; check the version, "
            "and the lines that are 0",
        )
    del pending[: len(skipped)]


def _record(number: int, line: str) -> Record:
    """Fields stand between commas or spaces, up to a slash."""
    fields, position, line = [], 0, line.replace("\xa0", " ")
    while (match := _FIELD.match(line, position)) and (match[4] or match[3] != ""):
        fields.append((match[1] or match[2] or match[3] or "").strip())
        position = match.end()
    if line[position:].lstrip().startswith(("'", '"')):
        raise RecordError(number, "a quoted text is not closed")
    return Record(number, fields)
