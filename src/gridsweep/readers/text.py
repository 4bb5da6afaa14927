"""Decoding of the text files that users bring."""

import codecs
from pathlib import Path

from gridsweep.readers.limits import read_bytes

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNDECODABLE = "\ufffd"


def decode(data: bytes) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become UNDECODABLE: harmless in comments, and never guessed at.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding or "utf-8", errors="replace").lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_text(path: Path) -> str:
    """A file, decoded."""
    return decode(read_bytes(path))
