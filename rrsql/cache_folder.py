"""Names the folder in which rrsql keeps what it can make again, such as compiled code."""

import os
from pathlib import Path


def users_cache() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path's may raise)
    return Path(home, "rrsql").absolute()
