"""Parses database URLs, and keeps their passwords out of everything that is stored or printed."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from rrsql.calls import option
from rrsql.connections import dialects
from rrsql.errors import Error, NotFoundError, UsageError
from rrsql.store.locks.database_file import check_not_a_url

_HARMLESS = re.compile(
    r"(?i)(host|hostaddr|port|user|dbname|database|catalog|schema|dataset_id|location|warehouse|role|account|region"
    r"|http_path|http_scheme|protocol|service|service_name|sid|driver|unix_socket|application_name|charset"
    r"|client_encoding|timezone|(connect_|login_)?timeout|target_session_attrs|mode|uri|immutable|secure|verify|encrypt"
    r"|trustservercertificate|trusted_connection|applicationintent|gssencmode|channel_binding|passfile|credentials_path"
    r"|ssl_?(mode|rootcert|cert|key|ca))=[^;=]*|options=(-c ?(search_path|statement_timeout|timezone)=[^\s;]+ ?)+"
)
"""This matches the URL parameters that are safe to store and show. Any other could hold a secret."""


@dataclass(frozen=True, repr=False)
class Address:
    url: URL
    kept: str
    """The form of the URL that is safe to store and show: env:NAME, or the URL without its secrets."""
    secrets: tuple[str, ...]
    left_out: tuple[str, ...]
    """The names of the URL parameters that are not stored, because they could hold secrets."""

    @property
    def duckdb_file(self) -> Path | None:
        return Path(self.url.database) if self.url.get_backend_name() == "duckdb" and self.url.database else None

    @property
    def lost(self) -> list[str]:
        """Return the names of the URL's parts, such as "password", that were given but will not be stored."""
        return [] if self.kept.startswith("env:") else [*["password"] * bool(self.url.password), *self.left_out]

    def scrub(self, message: str) -> str:
        for secret in sorted(self.secrets, key=len, reverse=True):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                message = message.replace(spelling, "***")
        return message


def parse(given: str, folder: str | None = None, *, to_write: bool = False) -> Address:
    """Parse a database URL or env:NAME. A file is relative to `folder`, and must exist unless `to_write` is set."""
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
    if url.get_backend_name() in ("s3", "s3a"):
        raise UsageError(f"{option('url')} is for a database. Files in S3 are a source: give s3://… as that.")
    if url.get_backend_name() == "duckdb" and url.database:
        check_not_a_url(url.database, Path(folder or "", url.database))
    in_a_file = url.get_backend_name() in ("sqlite", "duckdb")
    if in_a_file and to_write and (url.database or ":memory:").startswith(":memory:"):
        raise UsageError(f"a database in memory would be gone at once. Give {option('url')} a file.")
    if in_a_file and url.database and not url.database.startswith("file:"):
        if not ((file := Path(folder or "", url.database)).is_file() or (to_write and file.parent.is_dir())):
            missing = f"folder {file.parent}" if to_write else f"database file {url.database}"
            raise NotFoundError(f"no {missing}. Check {option('url')}.")
        url = url.set(database=str(file.resolve()))
    elif re.search(r";\s*\w+=", f"{url.host}{url.database}"):
        raise UsageError(f"{option('url')} takes its settings after a ?, with & between them, and not after a ;.")
    pairs = [(key, value) for key, values in url.normalized_query.items() for value in values]
    hidden = [key for key, value in pairs if not _HARMLESS.fullmatch(f"{key}={value}")]
    # A driver may quote just a part of a value, as one header of several. To hide a short one would garble the rest.
    parts = (part for key, value in pairs if key in hidden for part in (value, *re.findall(r"[\w.+/~-]{6,}", value)))
    secrets = (url.password, *(part for part in parts if len(part) > 3))
    bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database, url.query)
    kept = given if variable else bare.difference_update_query(hidden).render_as_string()
    return Address(url, kept, tuple(filter(None, secrets)), tuple(dict.fromkeys(hidden)))


@contextmanager
def failures(address: Address, doing: str, kind: type[Error]) -> Iterator[None]:
    """Turn a database driver's exception in the block into an rrsql error, with any secrets removed."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except (ImportError, NoSuchModuleError) as error:
        module = getattr(error, "name", None) or address.url.get_backend_name()
        # SQLAlchemy brings these dialects itself, so what it misses is a misspelled driver.
        is_built_in = isinstance(error, NoSuchModuleError) and module in dialects.MYSQL
        package = None if is_built_in else dialects.PACKAGES.get(module)
        advice = (
            f"Try: pip install {package}" if package else "Check the URL, and install the driver that its makers name."
        )
        raise kind(f"there is no driver for {address.url.drivername}. {advice}") from None
    except Exception as error:
        # Each driver has exceptions of its own, and any of them may quote the password.
        reason = " ".join(address.scrub(str(getattr(error, "orig", error))).split("\nLINE ")[0].split())
        if dialects.LOCK_TIMED_OUT.search(reason):
            reason = f"{reason.rstrip('.')}. Someone holds a lock there. Wait longer with {option('timeout')}."
        raise kind(f"{doing}: {reason}") from None
