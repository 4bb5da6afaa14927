"""`save_case`."""

import os
import tempfile
from pathlib import Path

from gridsweep.errors import InputError
from gridsweep.network.network import Network
from gridsweep.writers.matpower import write_matpower
from gridsweep.writers.tables import write_folder, write_xlsx

_WRITERS = {".m": write_matpower, ".xlsx": write_xlsx, "": write_folder}


def save_case(net: Network, path: str | os.PathLike[str]) -> None:
    """Write a new `.m` file, `.xlsx` workbook or, for a path without a suffix, folder of CSV tables."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{target}: a case is written as .m, as .xlsx, or as CSV tables in a folder without a suffix"
        )
    if target.exists() or target.is_symlink():
        raise InputError(f"{target} exists already; name a new one")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
            _WRITERS[target.suffix.lower()](net, Path(scratch, "case"), target.stem)
            Path(scratch, "case").rename(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
