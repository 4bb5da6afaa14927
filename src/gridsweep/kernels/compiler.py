"""Compilation with an on-disk cache that is dropped whenever any kernel file changes."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_LONGEST_WAIT_S = 120


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It releases the GIL and divides by zero as NumPy does.

    It cannot make arrays, and so counts no references, which costs more than the arithmetic where a
    loop hands a tuple of arrays to a helper.
    """
    return _compiled(function, counts_references=False)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make and return arrays."""
    return _compiled(function, counts_references=True)


def _compiled(function: Function, counts_references: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=counts_references)(function)
    if folder := _cache_folder():
        # Numba reads this setting only here, and the user's own functions should not see it.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
        compiled.compile = partial(_compile_in_turn, compiled.compile, folder, function)
    return cast(Function, compiled)


class _QuickCache(FunctionCache):
    """Numba would first import all that it can compile, SciPy's BLAS too, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (AttributeError, OSError):  # another Numba, or a fault that its own way may pass over
            return super().load_overload(signature, context)


def _compile_in_turn(
    compile_or_load: Callable[[Any], Any], folder: Path, function: Any, signature: Any
) -> Any:
    """Of jobs that start together one compiles, and the others then load its work."""
    if any(folder.glob(f"*/*.{function.__name__}-*.nbi")):
        return compile_or_load(signature)
    with ExitStack() as held:
        held.enter_context(global_compiler_lock)  # always first, so that threads cannot deadlock
        with suppress(OSError, NotImplementedError):  # without the lock, the work is only done twice
            held.enter_context(_lock_of(folder, os.getpid()).acquire(_LONGEST_WAIT_S))
        return compile_or_load(signature)


@cache
def _lock_of(folder: Path, process: int) -> Any:
    """One for each process, since a lock does not survive a fork."""
    from filelock import FileLock

    return FileLock(folder / "compiling.lock")


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(
        Function,
        numba.njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True, _nrt=False)(function),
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
