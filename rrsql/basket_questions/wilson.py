"""Gives Wilson's bounds for a share, which stay sensible for few cases and for shares near 0 or 1."""

from typing import Any

import numpy as np


def wilson_bounds(hits: Any, cases: Any, z: float) -> tuple[Any, Any]:
    """Return both bounds of `hits / cases`, at `z` standard deviations. With no cases they are 0 and 1."""
    middle, reach = hits + z * z / 2, z * np.sqrt(hits * (1 - hits / np.maximum(1, cases)) + z * z / 4)
    return np.maximum(0, (middle - reach) / (cases + z * z)), np.minimum(1, (middle + reach) / (cases + z * z))
