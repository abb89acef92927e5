"""Database URLs, and keeping their passwords out of everything that is stored or printed."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from rrsql.calls import option
from rrsql.errors import NotFoundError, UsageError

_SECRET_KEY = re.compile("pass|pwd|secret|token|private|credential|api_?key|odbc_connect", re.IGNORECASE)


@dataclass(frozen=True, repr=False)
class Address:
    url: URL
    kept: str
    """What may be stored and shown: env:NAME, or the URL without its secrets."""
    secrets: tuple[str, ...]

    def scrub(self, message: str) -> str:
        for secret in self.secrets:
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                message = message.replace(spelling, "***")
        return message


def parse(given: str) -> Address:
    variable = given.removeprefix("env:") if given.startswith("env:") else None
    if variable is not None and not re.fullmatch(r"\w+", variable):
        raise UsageError("env: must be followed by the name of a variable, not by its value.")
    if variable and not os.environ.get(variable):
        raise NotFoundError(f"the environment variable {variable} is not set. Set it to the database's URL.")
    try:
        url = make_url(re.sub("^postgres:", "postgresql:", os.environ[variable] if variable else given))
    except (ArgumentError, ValueError):
        url = None
    # An @ in a password leaves the rest of the password in the host's name, or after it.
    if url is None or (url.password and "@" in f"{url.host}{url.database}"):
        raise UsageError(
            f"{option('url')} must look like postgresql://user:password@host/database, with any @ in the password "
            "written %40, or be env:NAME."
        )
    if url.get_backend_name() in ("sqlite", "duckdb") and url.database and not url.database.startswith("file:"):
        if not Path(url.database).is_file():
            raise NotFoundError(f"no database file {url.database}. Check {option('url')}.")
        url = url.set(database=str(Path(url.database).resolve()))
    hidden = [key for key in url.query if _SECRET_KEY.search(key)]
    secrets = (url.password, *(value for key in hidden for value in url.normalized_query[key]))
    bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database, url.query)
    kept = given if variable else bare.difference_update_query(hidden).render_as_string()
    return Address(url, kept, tuple(filter(None, secrets)))
