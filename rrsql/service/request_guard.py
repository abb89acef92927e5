"""Refuses HTTP requests that have a foreign Host or Origin, lack the token, or are too large."""

import hmac
import ipaddress
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 10_000_000

_TOO_LARGE = HTTPException(413, f"a body may have {MAX_BODY:,} bytes. Send the baskets in several requests.")

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


@dataclass(frozen=True, repr=False)
class Policy:
    host: str
    token: str | None = None
    allowed_hosts: tuple[str, ...] = ()

    def refusal(self, path: str, headers: Headers) -> HTTPException | None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host if host.endswith("]") else host.rpartition(":")[0] or host):
            return HTTPException(403, "this server does not answer to that Host. Start it with --allow-host NAME.")
        if headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            return HTTPException(403, "a page from another origin may not use this server.")
        # The page has no data in it, and must load before it can ask for the token.
        if path in ("/", "/healthz") or path.startswith("/static/"):
            return None
        if headers.get("sec-fetch-site") in ("cross-site", "same-site") and headers.get("sec-fetch-dest") != "document":
            return HTTPException(403, "a page from another origin may not use this server.")
        scheme, _, given = headers.get("authorization", "").partition(" ")
        matches = hmac.compare_digest(given.encode("latin-1"), (self.token or "").encode())
        if self.token and not (scheme.lower() == "bearer" and matches):
            return HTTPException(401, "send the token as Authorization: Bearer.", {"WWW-Authenticate": "Bearer"})
        return _TOO_LARGE if int(headers.get("content-length", 0)) > MAX_BODY else None

    def _is_ours(self, name: str) -> bool:
        """Return whether this server answers to the host. Names must be listed, since anyone can point a name here."""
        listed = name in (known.lower() for known in (self.host, *self.allowed_hosts))
        return listed or is_loopback(name) or (_address(name) is not None and not is_loopback(self.host))


class Guard:
    def __init__(self, app: ASGIApp, policy: Policy) -> None:
        self._app, self._policy = app, policy

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY:
                raise HTTPException(_TOO_LARGE.status_code, _TOO_LARGE.detail)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := self._policy.refusal(scope["path"], Headers(scope=scope))):
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        await app(scope, receive_within_limit, send_with_headers)
