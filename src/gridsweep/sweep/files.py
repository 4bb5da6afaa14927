"""Safe names and atomic writes."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


def safe_name(name: str) -> str:
    """A file name for a user's text: itself if plain, else its plain characters and a hash."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40]
    return f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` on success, so that no reader sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_json_if_changed(path: Path, value: Any) -> None:
    """An unchanged file keeps its time, so that Snakemake leaves the jobs that read it alone."""
    text = json.dumps(value, sort_keys=True, indent=1).encode()
    if not (path.is_file() and path.read_bytes() == text):
        with atomic(path) as scratch:
            scratch.write_bytes(text)
