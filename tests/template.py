"""A template database. Copying rrsql's schema from it takes a tenth of the time that creating the schema does."""

import threading

from rrsql.store import schema
from rrsql.store.sql.templates import quote

_create = schema.create


class Template:
    """Stands in for `schema.create`, except on a connection that a test has opened itself."""

    def __init__(self, path):
        self._path = path
        self._attaching = threading.Lock()  # A process can attach a file only once at a time.

    def create(self, session, revision):
        if not session.has_own_instance:
            return _create(session, revision)
        with self._attaching, session.connection.cursor() as cursor:
            cursor.execute(f"ATTACH '{self._path}' AS _template (READ_ONLY)")
            cursor.execute(f"COPY FROM DATABASE _template TO {quote(session.catalog)}")
            cursor.execute("DETACH _template")
        session.revision = revision
        return None
