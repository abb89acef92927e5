"""The money, customers, dates and groups of stored baskets, and the money and customers of what a run found."""

from alembic import op

revision = "0008"
down_revision = "0007"

DETAILS = """
    CREATE TABLE _basket_details (
        model VARCHAR NOT NULL,
        place BIGINT NOT NULL,
        quantities BLOB USING COMPRESSION uncompressed,
        quantity_decimals TINYINT,
        item_values BLOB USING COMPRESSION uncompressed,
        value_decimals TINYINT,
        bought BOOLEAN,
        sold_at TIMESTAMP,
        customer VARCHAR USING COMPRESSION uncompressed,
        group_values VARCHAR[]
    )
"""

COLUMNS = {
    "_lattices": ["value DOUBLE", "customers INTEGER", "first_date TIMESTAMP", "last_date TIMESTAMP"],
    "_productive": ["value DOUBLE", "consequent_value DOUBLE", "customers INTEGER"],
    "_findings": ["value DOUBLE", "consequent_value DOUBLE", "customers INTEGER"],
    "_bundles": ["value DOUBLE", "customers INTEGER"],
}


def upgrade() -> None:
    op.get_bind().exec_driver_sql(DETAILS)
    for table, columns in COLUMNS.items():
        for column in columns:
            op.get_bind().exec_driver_sql(f"ALTER TABLE {table} ADD {column}")
