from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rrsql
from rrsql.thresholds import Support, share


@pytest.mark.parametrize(
    "written",
    [
        "0.01",
        "1%",
        " 1 % ",
        "1/100",
        "1e-2",
        ".01",
        0.01,
        np.float64(0.01),
        Decimal("0.01"),
        Fraction(1, 100),
    ],
)
def test_ways_to_write_one_percent(written):
    assert share(written, "support") == Fraction(1, 100)


@pytest.mark.parametrize(
    ("support", "baskets", "min_count"),
    [(0.28, 25, 7), (5 / 6, 6, 5), ("1%", 32561, 326), (1, 9, 9), (1e-9, 5, 1)],
)
def test_min_count_is_exact(support, baskets, min_count):
    assert Support.of(support, None).min_count(baskets) == min_count


@pytest.mark.parametrize(
    ("support", "cause"),
    [(0, "above 0"), (-1, "above 0"), (5, "5% or min_count=5"), ("101%", "at most 1")]
    + [(bad, "must be a number") for bad in ("abc", "", "1/0", "0,5", "1e999999999", float("nan"), True, [0.1])],
)
def test_refusals_name_the_cause(support, cause):
    with pytest.raises(rrsql.UsageError, match=cause):
        share(support, "support")
