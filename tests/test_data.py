import runpy

from tests.helpers import DATA


def test_the_script_makes_the_shop():
    made = runpy.run_path(DATA / "make_shop.py")["orders"]()
    assert made == [line.split() for line in (DATA / "shop.txt").read_text().splitlines()]


def test_the_script_makes_the_orders():
    assert runpy.run_path(DATA / "make_orders.py")["lines"]() == (DATA / "orders.csv").read_text().splitlines()


def test_the_script_makes_the_customers():
    assert runpy.run_path(DATA / "make_customers.py")["lines"]() == (DATA / "customers.csv").read_text().splitlines()
