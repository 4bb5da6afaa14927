"""Compilation with an on-disk cache that is dropped whenever any kernel file changes."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It releases the GIL and divides by zero as NumPy does."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if folder := _cache_folder():
        # Numba reads this setting only here, and the user's own functions should not see it.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(
        Function, numba.njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True)(function)
    )


@cache
def _cache_folder() -> Path | None:
    # Numba watches only a kernel's own file, and would miss a change in a callee in another.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    chosen = os.environ.get("GRIDSWEEP_CACHE_DIR") or numba.config.CACHE_DIR
    roots = [Path(chosen) if chosen else user_cache_path("gridsweep")]
    if hasattr(os, "getuid"):
        roots.append(Path(tempfile.gettempdir(), f"gridsweep-{os.getuid()}"))
    for root in roots:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root is not roots[0] and root.lstat().st_uid != os.getuid():
                continue  # the cache holds machine code, so another user's folder will not do
            (root / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    warnings.warn("no writable kernel cache, so each run compiles: set GRIDSWEEP_CACHE_DIR", stacklevel=1)
    return None
