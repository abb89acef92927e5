"""The possible findings and the bundles of each run. `rrsql.store.migrate` then fills in the findings."""

from alembic import op

revision = "0006"
down_revision = "0005"

TABLES = """
ALTER TABLE _lattices ADD size_test_applies BOOLEAN;
ALTER TABLE _publications ADD outdated BOOLEAN;
CREATE TABLE _findings (
    run INTEGER, antecedent INTEGER[], item INTEGER, count INTEGER, generator_count INTEGER, item_count INTEGER,
    baseline DOUBLE, excess DOUBLE, p_value DOUBLE, rival_p_value DOUBLE,
    sized_baseline DOUBLE, sized_excess DOUBLE, sized_p_value DOUBLE, sized_rival_p_value DOUBLE,
    sized_place INTEGER, as_kit BOOLEAN
);
CREATE TABLE _bundles (run INTEGER, place INTEGER, items VARCHAR[], count INTEGER, all_count INTEGER, excess DOUBLE);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
