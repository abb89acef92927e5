import json

from tests.surface import RELEASED, surface


def test_every_released_name_flag_route_view_and_macro_is_still_there():
    assert set(json.loads(RELEASED.read_text())) - set(surface()) == set()
