"""MATPOWER `.m` case files, versions 1 and 2."""

from pathlib import Path

import numpy as np

from gridsweep.errors import CaseError
from gridsweep.network.build import build_network
from gridsweep.network.network import Network
from gridsweep.readers.matlab.evaluator import Variable, evaluate
from gridsweep.readers.matlab.parser import parse
from gridsweep.readers.matlab.scanner import SourceError
from gridsweep.readers.text import decode

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_OPTIONAL = ("gencost", "dcline")
_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_matpower(path: Path) -> Network:
    """Read a case file without executing it."""
    try:
        program = parse(decode(path.read_bytes()))
        variables = evaluate(program)
    except SourceError as error:
        raise CaseError(f"{path}, line {error.line}: {error.cause}") from None

    if len(program.outputs) > 1:
        names = dict(zip(_VERSION_1_OUTPUTS, program.outputs, strict=False))
    else:
        struct = program.outputs[0] if program.outputs else "mpc"
        names = {field: f"{struct}.{field}" for field in _REQUIRED + _OPTIONAL}
    found: dict[str, Variable] = {
        field: variables[names[field]] for field in _REQUIRED + _OPTIONAL if names.get(field) in variables
    }
    if missing := [names.get(field, field) for field in _REQUIRED if field not in found]:
        raise CaseError(f"{path}: not a MATPOWER case: it does not define {', '.join(missing)}")

    def locate(field: str, row: int | None) -> str:
        variable = found[field]
        line = variable.row_lines[row] if row is not None and variable.row_lines else variable.line
        return f"{path}, line {line}"

    matrices = {}
    for field, variable in found.items():
        if not isinstance(variable.value, np.ndarray):
            raise CaseError(f"{locate(field, None)}: {names[field]} must be numeric")
        matrices[field] = variable.value.astype(float)
    if matrices["baseMVA"].size != 1:
        raise CaseError(f"{locate('baseMVA', None)}: baseMVA must be a single number")
    return build_network(path.stem, matrices["baseMVA"].item(), matrices, locate)
