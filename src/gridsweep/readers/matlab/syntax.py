"""The syntax tree of a case file."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Name:
    """A variable, constant or function, such as `mpc.bus`, with its subscripts or arguments if any."""

    name: str
    arguments: list[Expression] | None = None


@dataclass(frozen=True)
class Operation:
    """An operator on its operands. `:` on none is the subscript that means "all"."""

    operator: str
    operands: list[Expression]


@dataclass(frozen=True)
class Matrix:
    """Rows between brackets, or between braces for a cell array, and the line of each row."""

    rows: list[list[Expression]]
    row_lines: list[int]
    is_plain: bool
    """Whether all cells are literal numbers."""
    is_cell_array: bool


Expression = float | str | Name | Operation | Matrix


@dataclass(frozen=True)
class Assignment:
    """`target = value`."""

    line: int
    target: Name
    value: Expression


@dataclass(frozen=True)
class Binding:
    """`[names] = function`, or a function on its own."""

    line: int
    names: list[str]
    function: str


@dataclass(frozen=True)
class Conditional:
    """`if`; an `elseif` is another Conditional in `otherwise`."""

    line: int
    condition: Expression
    then: list[Statement]
    otherwise: list[Statement]


Statement = Assignment | Binding | Conditional


@dataclass(frozen=True)
class Program:
    """The outputs named in the function line (none in a script), and the body."""

    outputs: list[str]
    body: list[Statement]
