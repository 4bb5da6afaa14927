"""The files that ship beside the code: the workflow and the resources."""

from pathlib import Path


def bundled(name: str) -> Path:
    """A path relative to the checkout's root, or the copy of it that the wheel carries."""
    package = Path(__file__).parent
    return (package / "bundled" if (package / "bundled").is_dir() else package.parents[1]) / name
