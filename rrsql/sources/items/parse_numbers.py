"""Parses the cells of a binned column as numbers, allowing for currency signs and decimal commas."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.sources.rows.cell_text import SPACES, TEXT
from rrsql.sources.spec.bins import NUMBER

_CURRENCIES = "$€£¥₹"
_MISSING = ("na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "–", ".", "\\n")


def amounts(cells: Any, *, decimal_comma: bool) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return each cell as a number or NaN, and a mask of the cells that are neither numbers nor signs such as NA.

    1,234 can be read in two ways, so it is a number only where a `decimal_comma` is to be expected. Nor is 1.234 one
    among cells that have such a comma.
    """
    texts = pc.replace_substring_regex(
        pc.utf8_trim(cells.cast(TEXT), f"{SPACES}{_CURRENCIES}%"), f"^-[{_CURRENCIES}]", "-"
    )
    marks = "," * (not decimal_comma) + "." * bool(pc.match_substring(texts, ",").true_count)
    two_ways = pc.match_substring_regex(texts, rf"^[-+]?[1-9]\d{{0,2}}[{marks}_]\d{{3}}$")
    plain = pc.replace_substring(texts, ",", ".")
    fits = pc.and_not(pc.match_substring_regex(plain, f"^{NUMBER}$"), two_ways)
    found = pc.if_else(fits, plain, pa.scalar(None, TEXT)).cast(pa.float64()).to_numpy(zero_copy_only=False)
    missing = pc.is_in(pc.utf8_lower(texts).fill_null("na"), pa.array(_MISSING, TEXT))
    return found, ~np.isfinite(found) & ~missing.to_numpy(zero_copy_only=False)
