"""How the kernels are compiled, and where the compiled code is kept."""

import hashlib
import logging
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event

from rrsql.errors import Error

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("rrsql")


def _cache_folders() -> tuple[Path, Path]:
    """The one that was asked for, and the user's own. Each is named after every kernel source.

    Numba watches only a function's own file, so it would keep stale code after a change to a callee.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    name = Path("rrsql", digest.hexdigest()[:16])
    return Path(os.environ.get("NUMBA_CACHE_DIR") or own, name).absolute(), Path(own, name).absolute()


CACHE, _OWN_CACHE = _cache_folders()

if numba.config.DISABLE_JIT:
    raise Error("the miner cannot run uncompiled. Unset NUMBA_DISABLE_JIT.")


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Unlike Numba's own, it takes a folder that can only be read, as in a container's image."""

    folder = CACHE

    def get_cache_path(self) -> str:
        return str(self.folder / self.get_suitable_cache_subpath(self._py_file))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator | None":
        locator = cls(function, file)
        with suppress(OSError):
            Path(locator.get_cache_path()).mkdir(parents=True, exist_ok=True)
            return locator
        return None


class _OwnLocator(_Locator):
    folder = _OWN_CACHE


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator, _OwnLocator, caching.InTreeCacheLocator)


class _OwnFiles(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_OwnLocator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A file that is cut off, as by a full disk, is written anew. One that cannot be is done without."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that it could compile, and SciPy. That takes longer than a small run.
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _OwnCache(_Cache):
    _impl_class = _OwnFiles


class _ReadOnlyCache(_Cache):
    """What it lacks, as for another kind of processor, is kept in the user's own folder."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._own = _OwnCache(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, context) or self._own.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._own.save_overload(signature, compiled)


# Kernels never allocate, so they go without Numba's reference counts, which cost more than a small kernel.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and its code is cached."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled._cache = cache = _Cache(function)  # noqa: SLF001
        if not os.access(cache.cache_path, os.W_OK):
            compiled._cache = _ReadOnlyCache(function)  # noqa: SLF001
    except RuntimeError:
        log.debug("no folder can be written, so new code for %s is not kept", function.__name__)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It becomes part of its caller."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


wide = cast(Callable[[int], int], np.int64)
"""For a step's argument that is a constant or a narrow integer, for which Numba would compile the step again."""


def view(function: Function) -> Function:
    """Compile a step that gives back a slice. Without reference counts, it has to be pasted in before typing."""
    return cast(Function, numba.njit(inline="always")(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when a kernel is not in the cache."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            log.info("Compiling the miner for this machine. This happens once per install.")

    def on_end(self, compiling: Any) -> None:
        """Nothing is said when it ends."""


event.register("numba:compile", _Announcer())
