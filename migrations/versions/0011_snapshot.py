"""Where the database's snapshot goes, and the encoded baskets that spare a refresh from reading all."""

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

PARTS = """
    CREATE TABLE _parts (
        model VARCHAR NOT NULL,
        place INTEGER NOT NULL,
        id BIGINT NOT NULL,
        size BIGINT NOT NULL,
        stamp VARCHAR NOT NULL,
        covers VARCHAR NOT NULL
    )
"""
BYTES = "CREATE TABLE _part_bytes (part BIGINT, place INTEGER, bytes BLOB USING COMPRESSION uncompressed)"


def upgrade() -> None:
    for table in (SNAPSHOT, PARTS, BYTES):
        op.get_bind().exec_driver_sql(table)
