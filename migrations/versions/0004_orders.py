"""Categories, the order of copied baskets, and where rules are published."""

from alembic import op

revision = "0004"
down_revision = "0003"

TABLES = """
ALTER TABLE _lattices ADD above INTEGER[][];  -- by rank, the categories that each item falls under; NULL if none does
ALTER TABLE _baskets ADD place BIGINT;        -- from 1; NULL in rows from before this revision, which come first
CREATE TABLE _categories (model VARCHAR NOT NULL, item VARCHAR NOT NULL, category VARCHAR NOT NULL);
CREATE TABLE _publications (
    model VARCHAR NOT NULL,
    target VARCHAR NOT NULL,    -- as shown to people
    settings VARCHAR NOT NULL,  -- JSON: where the rules go, and which
    run INTEGER NOT NULL,       -- the last one that got there
    failed_at TIMESTAMPTZ,      -- NULL once it has succeeded again
    error VARCHAR,
    streak INTEGER NOT NULL,    -- failures since then
    failures BIGINT NOT NULL    -- and in all
);
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
