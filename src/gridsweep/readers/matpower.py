"""MATPOWER `.m` case files, versions 1 and 2."""

from pathlib import Path

from gridsweep.errors import CaseError
from gridsweep.network.network import Network
from gridsweep.readers.matlab.evaluator import evaluate
from gridsweep.readers.matlab.parser import parse
from gridsweep.readers.matlab.scanner import SourceError
from gridsweep.readers.struct import network_of
from gridsweep.readers.text import read_text

_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_matpower(path: Path) -> Network:
    """Read a case file without executing it."""
    try:
        program = parse(read_text(path))
        variables = evaluate(program)
    except SourceError as error:
        raise CaseError(f"{path}, line {error.line}: {error.cause}") from None

    if len(program.outputs) > 1:
        outputs = zip(_VERSION_1_OUTPUTS, program.outputs, strict=False)
        found = {field: variables[name] for field, name in outputs if name in variables}
    else:
        prefix = f"{program.outputs[0] if program.outputs else 'mpc'}."
        found = {
            name.removeprefix(prefix): each for name, each in variables.items() if name.startswith(prefix)
        }

    def locate(field: str, row: int | None) -> str:
        variable = found[field]
        line = variable.row_lines[row] if row is not None and variable.row_lines else variable.line
        return f"{path}, line {line}"

    return network_of(path.stem, {field: each.value for field, each in found.items()}, locate, str(path))
