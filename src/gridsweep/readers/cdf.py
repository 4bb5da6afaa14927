"""The IEEE Common Data Format."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from gridsweep.errors import CaseError
from gridsweep.network.network import Network
from gridsweep.readers.rows import Rows
from gridsweep.readers.text import read_text

_SECTION = {name: re.compile(rf"\s*{name}\s+DATA\s+FOLLOW", re.IGNORECASE) for name in ("BUS", "BRANCH")}
# The columns at which fields end. A bus's are counted from its type, as a name's width depends on its
# encoding.
_BUS_EDGES = (0, 2, 9, 16, 25, 34, 43, 51, 59, 66, 74, 82, 90, 98, 103)
_BRANCH_EDGES = (0, 4, 9, 12, 15, 17, 19, 29, 40, 50, 55, 61, 67, 72, 74, 82, 90)
_TYPE_AND_VOLTAGE = re.compile(r" [0-3] +\d?\.\d")
_ONE_NUMBER = re.compile(r"[-+]?\d*\.?\d*")


def is_cdf(text: str) -> bool:
    """Whether this is the start of such a file."""
    return any(_SECTION["BUS"].match(line) for line in text.split("\n", 20)[:20])


def read_cdf(path: Path) -> Network:
    """Sections are read to their -999 line, since the counts in their headings are often wrong."""
    lines, rows = read_text(path).expandtabs().split("\n"), Rows(path)
    base_mva = _base_mva(path, lines)
    for name, read in (("BUS", _add_bus), ("BRANCH", _add_branch)):
        for number, line in _section(path, lines, name):
            try:
                read(rows, number, line, base_mva)
            except ValueError as error:
                rows.refuse(number, f"not a {name.lower()} record of the Common Data Format: {error}")
    return rows.network(base_mva)


def _base_mva(path: Path, lines: list[str]) -> float:
    first = next((number for number, line in enumerate(lines) if _SECTION["BUS"].match(line)), 0)
    for line in reversed(lines[:first]):
        # After the date and the originator, and before the year.
        if found := re.search(r"(?<!\S)(\d+\.\d*)\s*\d{4}\b", line) or re.match(
            r".{31} *(\d+\.?\d*)(?!\S)", line
        ):
            return float(found[1])
    raise CaseError(
        f"{path}, line {max(first, 1)}: the title line must give the MVA base in columns 32 to 37"
    )


def _section(path: Path, lines: list[str], name: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate(lines, 1)
    if not any(_SECTION[name].match(line) for _, line in numbered):
        raise CaseError(f"{path}: there is no line '{name} DATA FOLLOWS'")
    for number, line in numbered:
        if line.lstrip().startswith("-999"):
            return
        if line.strip():
            yield number, line
    raise CaseError(f"{path}: the {name.lower()} data do not end with -999; the file may be cut short")


def _fields(line: str, edges: tuple[int, ...]) -> list[float]:
    """By columns, where blank is 0 and numbers may touch. If one lies across an edge, by spaces."""
    words = re.finditer(r"\S+", line[: edges[-1] + 8])
    if any(
        _ONE_NUMBER.fullmatch(word[0]) and word.start() < edge < word.end()
        for word in words
        for edge in edges
    ):
        texts = line.split()[: len(edges) - 1]
    else:
        texts = [line[start:end].strip() or "0" for start, end in pairwise(edges)]
    if len(texts) < len(edges) - 1:
        raise ValueError("its numbers are not in their columns, and some are missing")
    try:
        return [float(text) for text in texts]
    except ValueError as error:
        raise ValueError(f"{str(error).rpartition(': ')[2]} is not a number") from None


def _add_bus(rows: Rows, number: int, line: str, base_mva: float) -> None:
    head, kind_at = re.match(r"\s*\d+", line), _TYPE_AND_VOLTAGE.search(line, 12)
    if not (head and kind_at):
        raise ValueError("it needs a number, a type from 0 to 3 and a voltage")
    start, bus = kind_at.start(), int(head[0])
    fields = _fields(line[start:], _BUS_EDGES)
    kind, vm, va, pd, qd, pg, qg, base_kv, vm_set, q_max, q_min, g, b, remote = fields
    area, zone = (
        float(text) if text.strip().isdecimal() else 1.0
        for text in (line[start - 6 : start - 4], line[start - 4 : start - 1])
    )
    rows.add(
        "bus",
        number,
        [bus, max(kind, 1), pd, qd, g * base_mva, b * base_mva, area, vm, va, base_kv, zone, math.inf, 0],
    )
    if kind == 1:
        rows.omit("Buses that hold their Mvar within voltage limits are plain load buses", number)
    if kind >= 2 and remote not in (0, bus):
        rows.omit(
            "Remote voltage regulation is not modelled: these units hold their own bus's stored voltage",
            number,
        )
        vm_set = vm
    if kind < 2 or q_max == q_min == 0:
        q_max, q_min = math.inf, -math.inf
    if kind >= 2 or pg or qg:
        rows.add("gen", number, [bus, pg, qg, q_max, q_min, vm_set or vm, base_mva, 1, math.inf, min(pg, 0)])


def _add_branch(rows: Rows, number: int, line: str, base_mva: float) -> None:
    start, end, _, _, _, kind, r, x, b, *rates, _, _, tap, shift = _fields(line, _BRANCH_EDGES)
    rows.add("branch", number, [start, end, r, x, b, *rates, tap, shift, 1])
    if kind >= 2:
        rows.omit(
            "Tap and phase-shift control is not modelled: these transformers stay as they are set", number
        )
