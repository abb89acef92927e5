"""Makes the command line start and exit faster, by collecting garbage less often and by not loading pandas."""

import atexit
import gc
import re
import sys


def collect_garbage_less() -> None:
    """Collect garbage less often and not at exit, since loading the libraries makes many objects and no garbage."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def avoid_loading_pandas(source: str) -> None:
    """Keep Arrow from importing pandas just to test whether a list is a Series, if the source is a text file.

    After one failed import Arrow tries again only at need. It cannot then show nanoseconds, which other files may have.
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
