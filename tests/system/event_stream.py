"""A client of the gateway's server-sent events."""
import http.client
import json
import socket
import time
from collections import namedtuple

from wfdb_files import TIMEOUT_S

Event = namedtuple("Event", "name id data")


def send(gateway, target, token=None, headers=None, buffer_bytes=None):
    """Sends a GET, and returns its connection without waiting for the answer."""
    connection = http.client.HTTPConnection(gateway.address)
    connection.sock = socket.socket()
    connection.sock.settimeout(TIMEOUT_S)
    if buffer_bytes:
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer_bytes)
    connection.sock.connect((connection.host, connection.port))
    if gateway.tls:
        connection.sock = gateway.tls.wrap_socket(connection.sock, server_hostname=connection.host)
    connection.request("GET", f"/api/v1/{target}", headers={
        "Authorization": f"Bearer {token or gateway.token('viewer')}", **(headers or {})})
    return connection


class EventStream:
    """`events` holds all that was read; `last_id` is what a browser would resume from."""

    def __init__(self, gateway, query="", **more):
        self.connection = send(gateway, f"stream?{query}", **more)
        self.response = self.connection.getresponse()
        assert self.response.status == 200, self.response.read()
        assert self.response.headers["Content-Type"] == "text/event-stream"
        self.events, self.last_id, self.comments = [], None, 0
        self.read_until(lambda: self.comments)

    def read(self):
        """One block. False at the stream's end."""
        fields = {}
        while (line := self.response.readline().decode()) != "\n":
            if not line:
                return False
            name, _, value = line.rstrip("\n").partition(": ")
            fields[name] = value
        self.comments += "" in fields
        self.last_id = fields.get("id", self.last_id)
        if "data" in fields:
            self.events.append(Event(fields["event"], fields.get("id"), json.loads(fields["data"])))
        return True

    def read_until(self, condition):
        deadline = time.monotonic() + TIMEOUT_S
        while not condition():
            assert self.read(), "the stream ended"
            assert time.monotonic() < deadline, "what was awaited did not come"

    def read_to_end(self):
        deadline = time.monotonic() + TIMEOUT_S
        while self.read():
            assert time.monotonic() < deadline, "the stream did not end"

    def data(self, name):
        return [event.data for event in self.events if event.name == name]

    def samples(self, channel=0):
        return [sample for signal in self.data("signal")
                for sample in signal["channels"][channel]["samples"]]

    def close(self):
        self.response.close()
        self.connection.close()
