"""Defines the decorators that compile the miner's functions with Numba."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from rrsql.errors import Error
from rrsql.logs import log

Function = TypeVar("Function", bound=Callable[..., Any])


if numba.config.DISABLE_JIT:
    raise Error("the miner cannot run uncompiled. Unset NUMBA_DISABLE_JIT.")


# Kernels never allocate, so they go without Numba's reference counts, which cost more than a small kernel.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that is called from Python. The function releases the GIL, and its code is cached on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        from rrsql.mining import jit_cache

        jit_cache.attach(compiled)
    except (AttributeError, ImportError, TypeError):
        _warn_of_no_cache()
    except RuntimeError:
        log.debug("no folder can be written, so new code for %s is not kept", function.__name__)
    return cast(Function, compiled)


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        f"rrsql cannot keep compiled code with Numba {numba.__version__}, so every process compiles the miner anew. "
        "Upgrade rrsql, or install an earlier Numba."
    )


def step(function: Function) -> Function:
    """Compile a function that is called only by other compiled functions, into which it is inlined."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


wide = cast(Callable[[int], int], np.int64)
"""This casts an argument to int64, so that Numba does not compile a function again for a constant or narrow integer."""


def view(function: Function) -> Function:
    """Compile a function that returns an array slice. Without reference counts, Numba must inline it before typing."""
    return cast(Function, numba.njit(inline="always")(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """This listener logs one message to explain the wait when Numba starts to compile the miner."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            log.info("Compiling the miner for this machine. This happens once per install.")

    def on_end(self, compiling: Any) -> None:
        """Do nothing when a compilation ends. Numba requires every listener to have this method."""


event.register("numba:compile", _Announcer())
