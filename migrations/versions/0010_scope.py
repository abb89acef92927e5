"""The cap on size and the targets of a limited model, and of each of its runs."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for table in ("_models", "_lattices"):
        for column in ("max_size INTEGER", "targets VARCHAR[]"):
            op.get_bind().exec_driver_sql(f"ALTER TABLE {table} ADD {column}")
