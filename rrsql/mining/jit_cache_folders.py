"""Names the folders in which the miner's compiled code is cached."""

import hashlib
import os
from pathlib import Path


def _cache_folders() -> tuple[Path, Path]:
    """Return the configured cache folder and the user's own. Both are named by a hash of the miner's source files.

    Numba watches only a function's own file, so it would keep stale code after a change to a callee.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    name = Path("rrsql", digest.hexdigest()[:16])
    return Path(os.environ.get("NUMBA_CACHE_DIR") or own, name).absolute(), Path(own, name).absolute()


CACHE, OWN_CACHE = _cache_folders()
