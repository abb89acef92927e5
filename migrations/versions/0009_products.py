"""Which items of a run are no products, for `recommend` and `score`. `migrate.upgrade` fills it in for older runs."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.get_bind().exec_driver_sql("ALTER TABLE _lattices ADD not_products INTEGER[]")
