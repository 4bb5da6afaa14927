"""A list of contingencies, as a CSV file or the first sheet of a workbook."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from gridsweep.errors import InputError
from gridsweep.network.network import Network
from gridsweep.readers.tables.columns import plain
from gridsweep.readers.tables.sheets import Sheet, read_csv, read_workbook
from gridsweep.readers.text import UNDECODABLE

_NAMES = {
    "name": "name contingency outage label",
    "branches": "branch branches line lines",
    "generators": "generator generators gen gens unit units",
    "from_bus": "from frombus fbus",
    "to_bus": "to tobus tbus",
    "circuit": "circuit ckt",
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}
_ROWS = re.compile(r"\d{1,9}(?:\.0)?(?:(?:\s*[+;]\s*|,?\s+)\d{1,9})*")


class ListedElements(NamedTuple):
    """What one contingency takes out, by 1-based row."""

    branches: tuple[int, ...]
    generators: tuple[int, ...]
    name: str | None


def read_outage_list(path: Path, network: Network) -> list[ListedElements]:
    """Rows with the same name are one contingency. A branch is given by its row, or by its buses."""
    sheet = _sheet(path)
    place = max(range(len(sheet.rows[:30])), key=lambda at: _score(sheet.rows[at][1]), default=None)
    fields = [] if place is None else [_FIELDS.get(plain(cell)) for cell in sheet.rows[place][1]]
    if place is None or not {"branches", "generators", "from_bus"} & set(fields):
        raise InputError(
            f"{path}: no row names the columns: name, and branches, generators, or from_bus and to_bus"
        )
    if len(set(filter(None, fields))) < len(list(filter(None, fields))):
        raise InputError(f"{sheet.at(sheet.rows[place][0])}: a column is given twice")

    between = defaultdict(list)
    for row, ends in enumerate(
        zip(network.branch.from_bus.tolist(), network.branch.to_bus.tolist(), strict=True), 1
    ):
        between[frozenset(ends)].append(row)
    found: dict[str | int, tuple[set[int], set[int]]] = {}
    problems = []
    for number, cells in sheet.rows[place + 1 :]:
        given = {
            field: str(cell) for field, cell in zip(fields, cells, strict=False) if field and cell is not None
        }
        try:
            if any(cell is not None for cell in cells[len(fields) :]):
                raise InputError(
                    "this row has more cells than the header; join several rows with spaces or +"
                )
            branches, generators = _elements(given, network, between)
        except InputError as error:
            problems.append(f"{sheet.at(number)}: {error}")
            continue
        lost = found.setdefault(given.get("name", number), (set(), set()))
        lost[0].update(branches)
        lost[1].update(generators)
    if problems or not found:
        raise InputError(*problems or [f"{path}: it lists no contingency"])
    listed = (
        ListedElements(
            tuple(sorted(branches)), tuple(sorted(generators)), name if isinstance(name, str) else None
        )
        for name, (branches, generators) in found.items()
    )
    return list(dict.fromkeys(listed))


def _score(cells: list[Any]) -> int:
    return len({_FIELDS.get(plain(cell)) for cell in cells} - {None})


def _sheet(path: Path) -> Sheet:
    try:
        return (
            next(iter(read_workbook(path).values()))
            if path.suffix.lower() == ".xlsx"
            else read_csv(path, _score)
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _elements(
    given: dict[str, str], network: Network, between: dict[frozenset[int], list[int]]
) -> tuple[list[int], list[int]]:
    if UNDECODABLE in given.get("name", ""):
        raise InputError("this name is in a legacy code page; save the file as UTF-8")
    numbers = {}
    for field in set(_NAMES) - {"name"}:
        if field in given and not _ROWS.fullmatch(given[field]):
            raise InputError(f"{field} takes whole numbers, joined by spaces or +, not {given[field][:40]!r}")
        numbers[field] = [int(each) for each in re.findall(r"\d+", given.get(field, "").replace(".0", ""))]
    branches = numbers["branches"]
    if ends := numbers["from_bus"] + numbers["to_bus"]:
        circuits = between.get(frozenset(ends), [])
        (circuit, *_) = numbers["circuit"] or [1 if len(circuits) == 1 else 0]
        if not 1 <= circuit <= len(circuits):
            hint = "; a column circuit picks one, from 1" * bool(circuits)
            raise InputError(
                f"{network.name} has {len(circuits)} branches between buses "
                f"{' and '.join(map(str, ends))}{hint}"
            )
        if branches and branches != [circuits[circuit - 1]]:
            raise InputError(
                f"these buses are those of branch {circuits[circuit - 1]}, not of the branch given"
            )
        branches = [circuits[circuit - 1]]
    network.check_rows("branch", branches)
    network.check_rows("generator", numbers["generators"])
    if not (branches or numbers["generators"]):
        raise InputError("this row names no branch and no generator")
    return branches, numbers["generators"]
