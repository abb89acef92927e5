"""Runs the HTTP server: it binds the address, starts the scheduler, and serves until it is stopped."""

import os
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from contextvars import Context, copy_context
from types import FrameType

import uvicorn

from rrsql.errors import BusyError, Error, UsageError
from rrsql.logs import log
from rrsql.runs.watch import Watcher
from rrsql.service.app import create_app
from rrsql.service.request_guard import Policy, is_loopback
from rrsql.store.access import Store
from rrsql.store.sql.session import translated


class _Server(uvicorn.Server):
    """When this server is told to stop, it finishes the POST requests and cancels the running questions."""

    def __init__(self, config: uvicorn.Config, stopping: threading.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._stopping.set()
        super().handle_exit(sig, frame)


def serve(store: Store, host: str, port: int, allowed_hosts: Sequence[str]) -> None:
    token = os.environ.get("RRSQL_TOKEN", "").strip() or None
    if not token and not is_loopback(host):
        raise UsageError(f"other machines could reach {host!r}. Set RRSQL_TOKEN to a secret, or leave --host out.")
    app = create_app(store, Policy(host, token, tuple(allowed_hosts)))
    with suppress(BusyError):
        app.state.mirror.catch_up()
    with translated(f"could not listen on {host}, port {port}", Error):
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Connections inherit it. Without it, each answer on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    stop = threading.Event()
    (scheduler := threading.Thread(target=copy_context().run, args=[Watcher(store).run, stop], daemon=True)).start()
    app.state.schedulers.append(scheduler)
    log.info(f"Serving {store.name} at http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
    try:
        config = uvicorn.Config(app, log_level="warning", server_header=False, timeout_graceful_shutdown=10)
        # The log is for whoever gave the command, but an answer names the options of its request, and no flags.
        Context().run(_Server(config, app.state.stopping).run, [listener])
    finally:
        stop.set()
