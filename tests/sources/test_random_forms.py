import pytest

from tests.sources.following import followed, same
from tests.sources.random_forms import Case


@pytest.mark.parametrize("first", range(0, 600, 50))
@pytest.mark.slow
def test_any_form_is_read_right_or_refused_with_a_call_that_reads_it_right(first):
    for seed in range(first, first + 50):
        case = Case(seed)
        assert same(followed(case.path)) == same(case.baskets), (seed, case.form.__name__)
