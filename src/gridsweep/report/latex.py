"""A table as LaTeX, for the packages booktabs and longtable."""

import re

import pandas as pd

from gridsweep.report import blocks

_MOST_ROWS = 2000
_COMMANDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    "−": "$-$",
    "ρ": r"$\rho$",
}
# In braces, [ and * cannot be read as arguments of the row's end before them.
_ESCAPES = str.maketrans(
    _COMMANDS | {sign: "\\" + sign for sign in "&%$#_{}"} | {sign: f"{{{sign}}}" for sign in "[*"}
)


def latex_table(frame: pd.DataFrame) -> str:
    """With the headings and rounding of the page. Users' names stay text."""
    table = blocks.table("", frame, most_rows=_MOST_ROWS)
    alignment = "".join("l" if is_text else "r" for is_text in table["is_text"])
    lines = [
        rf"\begin{{longtable}}{{{alignment}}}",
        r"\toprule",
        _row(table["headings"]),
        r"\midrule",
        r"\endhead",
    ]
    lines += [*map(_row, table["rows"]), r"\bottomrule"]
    if len(frame) > _MOST_ROWS:
        lines.append(
            rf"\multicolumn{{{len(alignment)}}}{{l}}{{The first {_MOST_ROWS} of {len(frame)} rows.}} \\"
        )
    return "\n".join([*lines, r"\end{longtable}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(re.sub(r"[\x00-\x20\x7f]+", " ", cell).translate(_ESCAPES) for cell in cells) + r" \\"
