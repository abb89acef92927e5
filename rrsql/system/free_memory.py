"""Hands memory that was freed back to the operating system, which lowers the peak of the large arrays that follow."""

import ctypes
import sys

import pyarrow as pa


def release() -> None:
    """Have Arrow and, where it is GNU's, the C library give up the freed memory that they keep for reuse."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
