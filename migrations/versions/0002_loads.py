"""What is known of each load's file. Queries of URLs, which may hold secrets, leave what is shown."""

import json

from alembic import op

revision = "0002"
down_revision = "0001"

COLUMNS = """
ALTER TABLE _loads ADD members BIGINT;  -- the sum of its baskets' sizes; NULL for loads from before this revision
ALTER TABLE _loads ADD path VARCHAR;    -- on a row of its own for each file, folder or pattern of a load
ALTER TABLE _loads ADD stamp VARCHAR;   -- what a file held then
"""


def upgrade() -> None:
    run = op.get_bind().exec_driver_sql
    run(COLUMNS)
    # The reading keeps its whole URL, which the next refresh may need.
    for (reading,) in run("SELECT reading FROM _models").fetchall():
        url = json.loads(reading).get("url") or ""
        if "?" in url:
            for table, column in (("_models", "source"), ("_runs", "error")):
                run(f"UPDATE {table} SET {column} = replace({column} COLLATE C, ?, ?)", (url, url.partition("?")[0]))
