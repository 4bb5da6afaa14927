"""The immutable Network and the changes that derive one from another."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gridsweep.arrays import Bools, Floats, Ints, frame
from gridsweep.errors import InputError
from gridsweep.network.loads import Shares, checked_shares
from gridsweep.network.tables import Branches, Buses, DcLines, Generators, Table

if TYPE_CHECKING:
    import pandas as pd

Switchable = TypeVar("Switchable", Branches, Generators)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A validated power network. Branches and generators are named by 1-based row, buses by number."""

    name: str
    base_mva: float
    bus: Buses
    branch: Branches
    generator: Generators
    dc_line: DcLines
    costs: Floats | None
    """MATPOWER's `gencost` matrix, as given."""
    home_island: Ints
    """Each bus's island in the case as loaded, or -1 without supply. Outages are judged against it."""
    notes: tuple[str, ...] = ()
    """Oddities of the case that do not stop a solve."""
    omissions: tuple[str, ...] = ()
    """Those of `notes` that say what its file holds and the model does not."""
    load_shares: Floats | None = None
    """`[bus, (P, Q), (constant power, current, impedance)]`. None is constant power throughout."""

    def __repr__(self) -> str:
        sizes = f"{len(self.bus)} buses, {len(self.branch)} branches, {len(self.generator)} generators"
        return f"<Network {self.name}: {sizes}>"

    @property
    def buses(self) -> pd.DataFrame:
        """A copy of the bus table."""
        return _frame(self.bus)

    @property
    def branches(self) -> pd.DataFrame:
        """A copy of the branch table."""
        return _frame(self.branch, numbered_as="branch")

    @property
    def generators(self) -> pd.DataFrame:
        """A copy of the generator table."""
        return _frame(self.generator, numbered_as="generator")

    @property
    def dc_lines(self) -> pd.DataFrame:
        """A copy of the DC line table."""
        return _frame(self.dc_line, numbered_as="dc_line")

    def scaled(self, rx: float = 1.0, load: float = 1.0) -> Network:
        """This network with every R times `rx`, and Pd, Qd and Pg times `load`."""
        for name, scale in (("rx", rx), ("load", load)):
            if not (isinstance(scale, Real) and math.isfinite(scale) and scale >= 0):
                raise InputError(f"the {name} scale must be a finite number, 0 or more, not {scale!r}")
        shorted = np.flatnonzero(self.branch.in_service & (self.branch.x_pu == 0))
        if rx == 0 and shorted.size:
            raise InputError(f"{self.name}: an rx scale of 0 leaves branch {shorted[0] + 1} no impedance")
        return replace(
            self,
            bus=replace(self.bus, pd_mw=self.bus.pd_mw * load, qd_mvar=self.bus.qd_mvar * load),
            branch=replace(self.branch, r_pu=self.branch.r_pu * rx),
            generator=replace(self.generator, p_mw=self.generator.p_mw * load),
        )

    def with_zip_loads(self, p: Shares | None = None, q: Shares | None = None) -> Network:
        """This network with loads of Pd (p₀ + p₁ V + p₂ V²), and Qd likewise.

        Each of `p` and `q` is three shares that sum to 1, a row of them for each bus, or `{bus: shares}`
        for some buses. Without `q`, Q follows `p`.
        """
        shares = np.tile([1.0, 0.0, 0.0], (len(self.bus), 2, 1))
        if self.load_shares is not None:
            shares[:] = self.load_shares
        for column, (power, given) in enumerate((("p", p), ("q", p if q is None else q))):
            if isinstance(given, Mapping):
                self.buses_with("bus", given)
                rows = self.bus.rows_of(np.array(list(given), int))
                for row, each in zip(rows, given.values(), strict=True):
                    shares[row, column] = checked_shares(power, each, 1)
            elif given is not None:
                shares[:, column] = checked_shares(power, given, len(self.bus))
        return replace(self, load_shares=_frozen(shares) if shares[..., 1:].any() else None)

    def with_outputs(self, p_mw: ArrayLike) -> Network:
        """This network with a new schedule: one active output per generator row."""
        return replace(self, generator=replace(self.generator, p_mw=self.per_generator("outputs", p_mw)))

    def with_costs(self, coefficients: ArrayLike) -> Network:
        """This network with a cost of a P² + b P + c per hour, in MW, from a row (a, b, c) per generator."""
        table = self.per_generator("costs", coefficients, 3)
        return replace(self, costs=_frozen(np.column_stack([np.tile([2, 0, 0, 3], (len(table), 1)), table])))

    def per_generator(self, name: str, given: ArrayLike, *width: int) -> Floats:
        """A checked copy of finite numbers with one row per generator."""
        try:
            values = np.array(given, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (len(self.generator), *width) or not np.isfinite(values).all():
            each = f"{width[0]} finite numbers" if width else "one finite number"
            raise InputError(f"{name} need {each} for each of {self.name}'s {len(self.generator)} generators")
        return values

    def without_branches(self, branches: Iterable[int]) -> Network:
        """This network after an outage of these branches. Rows keep their numbers."""
        return replace(self, branch=self._switched_off("branch", self.branch, branches))

    def without_generators(self, generators: Iterable[int]) -> Network:
        """This network after an outage of these generators. Rows keep their numbers."""
        return replace(self, generator=self._switched_off("generator", self.generator, generators))

    def check_rows(self, element: str, rows: Iterable[int]) -> None:
        """Refuse any of `rows` that is not a 1-based row of the "branch" or "generator" table."""
        count = len(getattr(self, element))
        for row in rows:
            is_whole = type(row) is int or (isinstance(row, Integral) and not isinstance(row, bool))
            if not (is_whole and 1 <= row <= count):
                raise InputError(
                    f"{self.name} has no {element} {row}: its rows are the integers 1 to {count}"
                )

    def buses_with(self, column: str, wanted: object) -> Bools:
        """The buses whose "bus" or "area" is this number, or one of these. Each must exist."""
        values = getattr(self.bus, column)
        listed = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        known = set(values.tolist())
        for each in listed:
            if isinstance(each, bool) or not isinstance(each, Real) or each not in known:
                raise InputError(f"{self.name} has no {column} {each}")
        return np.isin(values, np.array(listed, float))

    def _switched_off(self, element: str, table: Switchable, rows: Iterable[int]) -> Switchable:
        rows = list(rows)
        self.check_rows(element, rows)
        in_service = table.in_service.copy()
        in_service[np.array(rows, dtype=int) - 1] = False
        return replace(table, in_service=in_service)


def _frozen(values: Floats) -> Floats:
    values.setflags(write=False)
    return values


def _frame(table: Table, numbered_as: str | None = None) -> pd.DataFrame:
    numbers = {numbered_as: np.arange(1, len(table) + 1)} if numbered_as else {}
    return frame(numbers | table.columns())
