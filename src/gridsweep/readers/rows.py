"""Collects a case row by row, for the formats that are lists of records."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gridsweep.errors import CaseError
from gridsweep.network.build import build_network
from gridsweep.network.network import Network

_LINES_LISTED = 3


class Rows:
    """Matrices in MATPOWER's columns, with the line that each row came from."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.matrices: defaultdict[str, list[list[float]]] = defaultdict(list)
        self._lines: defaultdict[str, list[int]] = defaultdict(list)
        self._omissions: defaultdict[str, list[int]] = defaultdict(list)
        self._problems: list[str] = []

    def add(self, matrix: str, line: int, row: Sequence[float]) -> list[float]:
        """Append a row, and return it for later changes."""
        self.matrices[matrix].append(list(row))
        self._lines[matrix].append(line)
        return self.matrices[matrix][-1]

    def omit(self, what: str, line: int) -> None:
        """Note something that the file holds and the model does not."""
        self._omissions[what].append(line)

    def refuse(self, line: int, cause: str) -> None:
        """Note a problem. All are raised together."""
        self._problems.append(f"{self._path}, line {line}: {cause}")

    def network(self, base_mva: float) -> Network:
        """The validated network."""
        if self._problems:
            raise CaseError(*self._problems)

        def locate(matrix: str, row: int | None) -> str:
            return str(self._path) if row is None else f"{self._path}, line {self._lines[matrix][row]}"

        omissions = [
            f"{what} (line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_LISTED]))}"
            + (f" and {len(lines) - _LINES_LISTED:,} more)." if len(lines) > _LINES_LISTED else ").")
            for what, lines in self._omissions.items()
        ]
        matrices = {name: np.array(rows, float) for name, rows in self.matrices.items()}
        return build_network(self._path.stem, base_mva, matrices, locate, omissions)
