"""What a request may ask of the server, and clients that are slow, silent or many."""
import http.client
import json
import select
import socket
import sqlite3
import time
from contextlib import ExitStack, closing, suppress

import pytest

from certificates import Authority
from ecg import sinus
from event_stream import EventStream
from gateway import BEGINNING
from waiting import wait_for
from wfdb_files import TIMEOUT_S

SEATS, FIRST_REQUEST_S, IDLE_S = 128, 10, 30
HEALTH = b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"
# Far more answers than the sockets between the two ends can hold.
UNREAD = b"GET /api/v1/openapi.yaml HTTP/1.1\r\nHost: x\r\n\r\n" * 200
HANDSHAKE_START = b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03"


@pytest.fixture
def dial(gateway):
    """dial(BYTES) connects, through TLS if the gateway has it and unless `bare`, and sends them."""
    with ExitStack() as sockets:
        def connect(data, source="127.0.0.1", bare=False):
            end = sockets.enter_context(socket.socket())
            end.settimeout(TIMEOUT_S)
            end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            # Small segments keep the gateway's send buffer small too.
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
            end.bind((source, 0))
            host, port = gateway.address.split(":")
            end.connect((host, int(port)))
            if gateway.tls and not bare:
                end = sockets.enter_context(gateway.tls.wrap_socket(end, server_hostname=host))
            end.sendall(data)
            return end
        yield connect


def use_tls(gateway, tmp_path):
    authority = Authority(tmp_path / "authority")
    gateway.settings["api"].update(authority.server().settings())
    gateway.tls = authority.context()


def answer(end):
    response = http.client.HTTPResponse(end)
    response.begin()
    return response.status, response.read()


def is_hung_up(end):
    poll = select.poll()
    poll.register(end, select.POLLRDHUP)
    return bool(poll.poll(0))


def test_a_url_and_a_head_may_reach_their_limits_and_no_more(gateway, dial):
    def head(url_size, size=0):
        start = b"GET " + b"/healthz?".ljust(url_size, b"x") + b" HTTP/1.1\r\nHost: x\r\nX: x"
        return start.ljust(size - 4, b"x") + b"\r\n\r\n"
    gateway.start()
    assert answer(dial(head(8192, 16384)))[0] == 200
    for request, status, limit in [(head(8193), 414, "8192"), (head(10, 16385), 431, "16384")]:
        got, body = answer(dial(request))
        assert got == status and limit in json.loads(body)["detail"]
    assert answer(dial(head(33000)))[0] == 414
    assert answer(dial(head(10, 33000)))[0] == 431


def test_a_body_may_reach_its_limit_however_it_is_sent(gateway, dial):
    gateway.start()
    for size, status in (16384, 200), (16385, 413):
        body = b'{"given_name": "Ana"}'.ljust(size)
        assert gateway.request("PUT", "patient", "admin", body=body).status == status
        chunks = iter([body[:9000], body[9000:]])
        assert gateway.request("PUT", "patient", "admin", body=chunks).status == status
    post = b"POST /api/v1/session HTTP/1.1\r\nHost: x\r\n"
    assert answer(dial(post + b"Content-Length: 9999999999999999999\r\n\r\n"))[0] == 413
    endless = dial(post + b"Transfer-Encoding: chunked\r\n\r\n")
    with pytest.raises(ConnectionError):
        for _ in range(10000):
            endless.sendall(b"4000\r\n" + bytes(0x4000) + b"\r\n")


def test_json_may_be_nested_only_so_deep(gateway):
    gateway.start()
    for depth in 16, 17, 2000, 8000:
        body = '{"name":' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
        reply = gateway.request("POST", "session", None, body=body)
        assert reply.status == 400 and ("at most 16 deep" in reply.body["detail"]) == (depth > 16)


def test_a_range_that_holds_too_much_is_refused(gateway, chest):
    gateway.start()
    chest.send(sinus(70))
    gateway.wait_samples("chest", len(sinus(70)))
    gateway.stop()
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db, db:
        db.execute("""
            WITH RECURSIVE hours(n) AS (SELECT 2 UNION SELECT n + 1 FROM hours WHERE n < 400)
            INSERT INTO blocks SELECT NULL, channel_id, start_us + n * 3600000000,
                end_us + n * 3600000000, count, rate_hz, uv_per_count, baseline, least, most,
                data, 0
            FROM hours, (SELECT * FROM blocks ORDER BY count DESC LIMIT 1)""")
        db.execute("DELETE FROM pieces")
    gateway.start()
    for route, query, limit in [("waveform", {}, 4_000_000),
                                ("export", {"format": "csv"}, 64_000_000)]:
        reply = gateway.request("GET", f"devices/chest/{route}", from_=BEGINNING, **query)
        assert reply.status == 400 and f"more than {limit} samples" in reply.body["detail"]
    assert gateway.waveform("chest", width=100)


def test_a_malformed_post_is_answered(gateway, dial):
    gateway.start()
    post = b"POST /api/v1/session HTTP/1.1\r\nHost: x\r\n"
    form = (b"Content-Type: multipart/form-data; boundary=%s\r\n"
            b"Content-Length: 9\r\n\r\n--\0\0\r\n--x")
    for rest in [form % b'"a\0b"', form % b"", form % (b"b" * 4000),
                 b"Content-Length: many\r\n\r\n", b"Transfer-Encoding: chunked\r\n\r\nxyz\r\n"]:
        assert answer(dial(post + rest))[0] == 400, rest
    assert gateway.get("status")["online"]


@pytest.mark.parametrize("sent, tls", [
    (b"", False), (HEALTH, False), (HEALTH[:20], False), (UNREAD, False), (HANDSHAKE_START, True),
], ids=["silent", "idle", "half a request", "never reading", "half a handshake"])
def test_a_crowd_of_dawdlers_keeps_nobody_out(gateway, dial, tmp_path, sent, tls):
    if tls:
        use_tls(gateway, tmp_path)
    stream = EventStream(gateway.start())
    neighbour = dial(HEALTH, source="127.0.0.2")
    assert answer(neighbour)[0] == 200
    for number in range(3 * SEATS):
        dial(sent, bare=True)
        if number % 32 == 31:
            assert gateway.request("GET", "/healthz").status == 200
    assert gateway.cli("status").returncode == 0
    neighbour.sendall(HEALTH)
    assert answer(neighbour)[0] == 200
    assert not is_hung_up(stream.connection.sock)
    wait_for(lambda: gateway.socket_count() < SEATS + 16, "the surplus to be closed")
    stream.close()


def test_dawdlers_are_hung_up_on_and_a_stream_is_not(gateway, dial, tmp_path):
    """Slow, but it only waits. Left alone, libmicrohttpd would bear a trickle for ever."""
    use_tls(gateway, tmp_path)
    stream = EventStream(gateway.start())
    sockets, began = gateway.socket_count(), time.monotonic()
    post = b"POST /api/v1/session HTTP/1.1\r\nHost: x\r\nContent-Length: 9000\r\n\r\n"
    tricklers = [dial(HANDSHAKE_START, bare=True), dial(HEALTH[:20]), dial(post),
                 dial(HEALTH + HEALTH[:20])]
    silent, idle = dial(b"", bare=True), dial(HEALTH)
    dial(UNREAD)
    first, later = [*tricklers[:3], silent], [tricklers[3], idle]

    def gone(ends):
        for end in tricklers:
            with suppress(OSError):
                end.send(b"x")
        return all(map(is_hung_up, ends))
    wait_for(lambda: gone(first), "the first requests' deadline", FIRST_REQUEST_S + TIMEOUT_S)
    assert time.monotonic() - began >= FIRST_REQUEST_S
    wait_for(lambda: gone(later), "the idle time", IDLE_S + TIMEOUT_S)
    assert time.monotonic() - began >= IDLE_S
    wait_for(lambda: gateway.socket_count() <= sockets, "the one that never reads to go")
    assert not is_hung_up(stream.connection.sock)
    stream.close()
