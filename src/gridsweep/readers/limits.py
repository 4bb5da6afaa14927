"""Limits on what is read, each far above real use. `docs/cases.md` lists them."""

from pathlib import Path

from gridsweep.errors import CaseError

MOST_FILE_BYTES = 256 << 20
MOST_UNPACKED_BYTES = 1 << 30
MOST_CELLS = 50_000_000
MOST_NESTING = 50


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is too large."""
    if (size := path.stat().st_size) > MOST_FILE_BYTES:
        raise CaseError(
            f"{path}: at {size >> 20:,} MB it is larger than the limit of {MOST_FILE_BYTES >> 20} MB"
        )
    return path.read_bytes()


def check_unpacked(path: Path, size: int) -> None:
    """Refuse a compressed file that unpacks to this much, if that is too much."""
    if size > MOST_UNPACKED_BYTES:
        raise CaseError(f"{path}: it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20:,} MB")
