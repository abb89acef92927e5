"""The productive rules of each run. `rrsql.store.migrate` then fills them in, from the stored lattices."""

from alembic import op

revision = "0003"
down_revision = "0002"

TABLES = """
ALTER TABLE _lattices ADD productive_min_count BIGINT;  -- the rules are whole from this count up
CREATE TABLE _productive (
    run INTEGER, generator_id INTEGER, item INTEGER,    -- the rule's two sides
    count INTEGER, generator_count INTEGER,
    baseline_count INTEGER, baseline_of INTEGER,        -- the best confidence of a simpler rule, as a quotient
    p_value DOUBLE
);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
