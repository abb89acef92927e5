"""Caches compiled kernels in rrsql's own folders, by extending private Numba classes that any release may rename."""

import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from rrsql.mining.jit_cache_folders import CACHE, OWN_CACHE


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """This locator points Numba to rrsql's cache folder, even if that is read-only, as in a container image."""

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
    folder = OWN_CACHE


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator, _OwnLocator, caching.InTreeCacheLocator)


class _OwnFiles(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_OwnLocator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """This cache of compiled code survives damage: a truncated file is rewritten, and a failed write is ignored."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that it could compile, and SciPy. That takes longer than a small run.
            load: Any = getattr(self, "_load_overload", super().load_overload)
            return load(signature, context)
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
    """This cache reads a read-only folder, and saves any code that the folder lacks in the user's own cache folder."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._own = _OwnCache(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, context) or self._own.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._own.save_overload(signature, compiled)


def attach(kernel: Any) -> None:
    """Give a compiled kernel its on-disk cache. Raise RuntimeError if no cache folder can be written."""
    # The locators that NUMBA_CACHE_LOCATOR_CLASSES names would keep stale code after a change to a callee.
    chosen, numba.config.CACHE_LOCATOR_CLASSES = getattr(numba.config, "CACHE_LOCATOR_CLASSES", ""), ""
    try:
        cache = _Cache(kernel.py_func)
        kernel._cache = cache if os.access(cache.cache_path, os.W_OK) else _ReadOnlyCache(kernel.py_func)  # noqa: SLF001
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = chosen
