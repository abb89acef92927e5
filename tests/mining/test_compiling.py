"""The cache of compiled code."""

import os
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rrsql.mining import parallel_jit
from rrsql.sources.rows import text_bytes
from tests.helpers import DATA, RRSQL, run
from tests.money import till

pytestmark = pytest.mark.slow


def test_compile_leaves_nothing_for_a_run_to_compile_and_its_folder_may_be_read_only():
    env = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    assert "Compiling" in run("compile", env=env).stderr
    code = sorted(Path("cache").rglob("*.nbc"))
    # The second process must have compiled each step for the types that the first gives it.
    # Only the loops over amounts are compiled for several.
    steps = [file.name.split("-")[0] for file in code if not file.name.startswith("order_lines.")]
    assert len(set(steps)) == len(steps) > 10
    rows = range(3 * text_bytes.MANY)
    pq.write_table(pa.table({"id": [f"#{at // 3}" for at in rows], "item": [f"i{at % 7}" for at in rows]}), "l.parquet")
    till.frame_of(till.lines_of(0)).to_csv("money.csv", index=False)
    with_money = ["money.csv", "--category=aisle", *(f"--{name}={column}" for name, column in till.OPTIONS.items())]
    for source in ([DATA / "shop.txt"], ["l.parquet", "--basket=id", "--item=item", "--interval-floor=1"], with_money):
        assert "Compiling" not in run("mine", *source, "--support=1%", env=env).stderr
    for question in (["evaluate"], ["breakdown", "--by=month"], ["breakdown", "--by=store", "--differences"]):
        assert "Compiling" not in run(*question, "money", env=env).stderr
    for limit in ("--max-size=3", "--target=churned=yes"):
        assert "Compiling" not in run("mine", DATA / "customers.csv", "--layout=table", limit, env=env).stderr
        assert "Compiling" not in run("drivers", "customers", "--target=churned=yes", env=env).stderr
    assert sorted(Path("cache").rglob("*.nbc")) == code

    lacking = next(file for file in code if "spell_generators" in file.name)
    lacking.unlink()
    subprocess.run(["chmod", "-R", "a-w", "cache"], check=True)
    # Root may write anywhere, until it gives that up.
    bound = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    command, env = [*bound, *RRSQL, "mine", DATA / "shop.txt", "--support=1%"], env | {"XDG_CACHE_HOME": "own"}
    said = [subprocess.run(command, env=env, capture_output=True, text=True, check=True).stderr for _ in range(2)]
    assert ["Compiling" in text for text in said] == [True, False]
    assert [file.name for file in Path("own").rglob("*.nbc")] == [lacking.name]

    lacking.parent.parent.chmod(0o755)
    refused = subprocess.run([*bound, *RRSQL, "compile"], env=env, capture_output=True, text=True)
    assert refused.returncode == 1
    assert "cannot be written" in refused.stderr


def test_the_second_process_gives_up_once_its_input_ends():
    """As it does when the first is killed. Had it gone on to its end, its status would be 0."""
    env = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    ended = subprocess.run(
        [sys.executable, "-c", parallel_jit._WORK], input="", env=env, capture_output=True, text=True
    )
    assert (ended.returncode, ended.stderr) == (1, "")
    assert not list(Path("cache").rglob("*_list_rules*"))


def test_a_cache_that_cannot_be_made_is_refused_by_compile():
    Path("file").touch()
    assert "NUMBA_CACHE_DIR" in run("compile", code=1, env=os.environ | {"NUMBA_CACHE_DIR": "file"}).stderr


def test_a_first_mine_loads_nothing_that_it_can_do_without():
    command = [sys.executable, "-X", "importtime", "-m", "rrsql", "mine", DATA / "shop.txt", "--support=1%"]
    run("mine", DATA / "shop.txt", "--support=1%", "--db=warm.duckdb", process=True)
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "rrsql.mining.depth_first_search" in loaded
    assert [name for name in ("pandas.core", "alembic", "sqlalchemy", "scipy.linalg") if name in loaded] == []


def with_a_kernel(start, env):
    kernel = "from rrsql.mining.jit import kernel\n@kernel\ndef doubled(x):\n    return 2 * x\n"
    Path("script.py").write_text(f"{start}\n{kernel}print(doubled(21))")
    return subprocess.run([sys.executable, "script.py"], env=env, capture_output=True, text=True)


def test_numbas_own_choice_of_locators_does_not_move_the_cache():
    env = os.environ | {"NUMBA_CACHE_DIR": "cache", "NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}
    assert with_a_kernel("", env).stdout == "42\n"
    assert [file.parts[:2] for file in Path().rglob("*.nbc")] == [("cache", "rrsql")]


def test_a_numba_whose_private_classes_are_renamed_only_costs_the_cache():
    done = with_a_kernel("import numba.core.caching as caching; del caching.UserProvidedCacheLocator", os.environ)
    assert (done.stdout, "cannot keep compiled code with Numba" in done.stderr) == ("42\n", True)
