"""The largest fall in a source that each model accepts."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.get_bind().exec_driver_sql("ALTER TABLE _models ADD max_drop VARCHAR")
