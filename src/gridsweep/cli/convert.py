"""`gridsweep convert`."""

from pathlib import Path
from typing import Annotated

import typer

import gridsweep as gs
from gridsweep.cli import options


def convert(
    case: options.Case,
    target: Annotated[Path, typer.Argument(help="A new .m or .xlsx file, or a new folder for CSV tables.")],
    rx: options.RxScale = 1.0,
    load: options.LoadScale = 1.0,
) -> None:
    """Write a case in another format, such as a workbook to edit."""
    gs.save_case(options.network(case, rx, load, None, tell_notes=True), target)
    print(f"Wrote {target}")
