"""What spares a refresh from reading a source that has not changed, and copies that are quick to store."""

from alembic import op

revision = "0005"
down_revision = "0004"

TABLES = """
ALTER TABLE _models ADD stamp VARCHAR;
ALTER TABLE _baskets ADD codes INTEGER[];
CREATE TABLE _codes (model VARCHAR NOT NULL, names VARCHAR[] NOT NULL);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
