"""A relay on loopback to a server of the tests' own. While it is frozen, that server seems to have stopped dead."""

import socket
import threading
from contextlib import contextmanager, suppress

import sqlalchemy


class Relay:
    def __init__(self, url):
        self._server = sqlalchemy.make_url(url)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets, self._thawed = [self._listener], threading.Event()
        self.url = self._server.set(port=self._listener.getsockname()[1]).render_as_string(hide_password=False)
        self.heard = bytearray()
        """All that clients have sent."""
        self.freeze_at = None
        """It freezes once a client sends these bytes, and holds them back."""
        self.thaw()
        threading.Thread(target=self._accept, daemon=True).start()

    def freeze(self):
        self._thawed.clear()

    def thaw(self):
        self.freeze_at = None
        self._thawed.set()

    def close(self):
        for one in self._sockets:
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()
        self.thaw()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self._sockets += [client, server := socket.create_connection(("127.0.0.1", self._server.port))]
                for ends in ((client, server, self.heard), (server, client, None)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, sender, receiver, heard):
        with suppress(OSError):
            while data := sender.recv(1 << 16):
                if heard is not None:
                    heard += data
                    if self.freeze_at and self.freeze_at in data:
                        self.freeze()
                self._thawed.wait()
                receiver.sendall(data)
            self._thawed.wait()
            receiver.shutdown(socket.SHUT_RDWR)


@contextmanager
def relayed(url):
    relay = Relay(url)
    try:
        yield relay
    finally:
        relay.close()
