"""The hash by which a job knows its case."""

import hashlib
from pathlib import Path

from gridsweep.readers.tables.case import csv_files
from gridsweep.sweep.fingerprint import file_hash


def case_hash(path: Path) -> str:
    """That of its file or, for a folder, of its tables' names and hashes."""
    if not path.is_dir():
        return file_hash(path)
    return hashlib.sha256(
        repr([(file.name, file_hash(file)) for file in csv_files(path)]).encode()
    ).hexdigest()
