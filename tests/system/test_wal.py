"""A client that stops in mid-download must not keep the write-ahead log from being emptied."""
import socket
import sqlite3
from contextlib import ExitStack, closing
from urllib.parse import urlencode

from ecg import noise, sinus
from waiting import wait_for
from wfdb_files import TIMEOUT_S, write_record

HOURS = urlencode({"from": "2020-03-01T08:00:00Z", "to": "2020-03-01T10:00:00Z"})
ROUTES = [f"devices/holter/waveform?{HOURS}", f"devices/holter/export?format=csv&{HOURS}", "stream"]


def begin_download(gateway, route):
    host, port = gateway.address.split(":")
    client = socket.socket()
    client.settimeout(TIMEOUT_S)
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.connect((host, int(port)))
    client.sendall(f"GET /api/v1/{route} HTTP/1.1\r\nHost: {gateway.address}\r\n"
                   f"Authorization: Bearer {gateway.token('viewer')}\r\n\r\n".encode())
    assert client.recv(12) == b"HTTP/1.1 200"
    return client


def test_slow_clients_hold_no_transaction_and_the_logs_size_is_told(gateway, chest, tmp_path):
    # Some megabytes as text, which is more than the kernel's buffers take.
    record = write_record(tmp_path / "holter", {"II": [-20000 + n for n in noise(10)] * 360})
    gateway.cli("import", record, "--device", "holter", "--start",
                "2020-03-01T08:00:00Z").check_returncode()
    database = gateway.start().data_dir / "pacegate.db"
    with ExitStack() as held:
        for route in ROUTES:
            held.enter_context(begin_download(gateway, route))
        chest.send(sinus(8))
        gateway.wait_samples("chest", len(sinus(8)))
        storage = gateway.get("status")["storage"]
        assert 0 < storage["wal_bytes"] < storage["size_bytes"]
        assert b"\npacegate_storage_wal_bytes " in gateway.get("metrics")
        db = held.enter_context(closing(sqlite3.connect(database, timeout=1)))
        wait_for(lambda: db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0),
                 "the log to be emptied", timeout_s=10)
