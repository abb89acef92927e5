"""Alembic's entry point. `rrsql.store.migrate` supplies a connection whose current schema is rrsql."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="_schema_version",
    transactional_ddl=True,
)
context.run_migrations()
