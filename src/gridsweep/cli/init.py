"""`gridsweep init` and `gridsweep schema`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsweep.bundle import bundled
from gridsweep.errors import InputError

_SCHEMA = "gridsweep.schema.json"


def init(
    study: Annotated[Path, typer.Argument(help="The new study file, or a folder for it.")] = Path(
        "study.yaml"
    ),
) -> None:
    """Write a commented study file to start from, and the schema that editors check it with."""
    study = study if study.suffix.lower() in (".yaml", ".yml") else study / "study.yaml"
    try:
        study.parent.mkdir(parents=True, exist_ok=True)
        with study.open("xb") as file:
            file.write(bundled("resources/study.yaml").read_bytes())
        if not study.with_name(_SCHEMA).exists():
            study.with_name(_SCHEMA).write_bytes(bundled("config/schema.json").read_bytes())
    except OSError as error:
        cause = (
            "exists already; name a new file" if study.exists() else f"cannot be written: {error.strerror}"
        )
        raise InputError(f"{study} {cause}") from None
    print(f"Wrote {study}. Edit it, and pass it to `gridsweep run`.")


def schema() -> None:
    """Print the JSON schema of study files."""
    from gridsweep.sweep.schema import schema_text

    print(schema_text(), end="")
