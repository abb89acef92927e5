"""What a short process need not spend its time on."""

import atexit
import gc
import re
import sys


def spare_collecting() -> None:
    """Loading the libraries makes a great many objects and no garbage, and at the exit none needs freeing."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def spare_pandas(source: str) -> None:
    """Arrow loads pandas to ask of a list whether it is a Series. Once that has failed, it does so only at need.

    It could then not show a time in nanoseconds, so this is for text files alone.
    """
    if not re.search(r"(?i)\.(txt|dat|csv|tsv)(\.gz)?$", source):
        return
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(finder)


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)
