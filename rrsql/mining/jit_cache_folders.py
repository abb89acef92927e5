"""Names the folders in which the miner's compiled code is cached."""

import hashlib
import os
from pathlib import Path

from rrsql.cache_folder import users_cache


def _cache_folders() -> tuple[Path, Path]:
    """Return the configured cache folder and the user's own. Both are named by a hash of the miner's source files.

    Numba watches only a function's own file, so it would keep stale code after a change to a callee.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    own, configured = users_cache() / digest.hexdigest()[:16], os.environ.get("NUMBA_CACHE_DIR")
    return Path(configured, "rrsql", own.name).absolute() if configured else own, own


CACHE, OWN_CACHE = _cache_folders()
