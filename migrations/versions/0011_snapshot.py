"""Where the database's snapshot goes, and how the last attempt to write it went."""

from alembic import op

revision = "0011"
down_revision = "0010"

SNAPSHOT = """
    CREATE TABLE _snapshot (
        path VARCHAR,
        origin VARCHAR NOT NULL,
        contents VARCHAR,
        stamp VARCHAR,
        failed_at TIMESTAMPTZ,
        error VARCHAR,
        failures BIGINT NOT NULL
    )
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(SNAPSHOT)
