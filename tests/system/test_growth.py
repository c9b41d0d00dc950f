"""What a year repeats leaves nothing behind in memory.

A leak checker at the exit would not do: a library may keep a list that grows, and free it then.
"""
import http.client
import ssl
from contextlib import closing

import pytest

from certificates import Authority
from ecg import beat, sinus
from gateway import GATEWAY_ID
from heap import Heap
from wfdb_files import TIMEOUT_S

# The least that glibc allocates is 32 bytes on a 64-bit machine, and 16 on others.
LEAK_LEAST_BYTES = 16
REPEATS, ROUNDS_MOST = 15, 12


class Life:
    """Each method is something that happens again and again."""

    def __init__(self, gateway, chest, add_broker, folder):
        self.gateway, self.chest = gateway, chest
        self.authority = authority = Authority(folder / "authority")
        served = authority.server()
        gateway.settings["api"].update(served.settings(), client_ca_file=authority.ca_file)
        gateway.tls = authority.context(authority.client())
        add_broker(served=served, client_ca_file=authority.ca_file)
        gateway.settings["mqtt"].update(authority.client(GATEWAY_ID).settings(),
                                        ca_file=authority.ca_file)
        gateway.token("viewer"), gateway.token("clinician")
        gateway.start()
        chest.send(sinus(20) + beat(4) + sinus(10))
        self.alert = gateway.wait_alert(kind="pause", state="resolved")["id"]

    def poll(self):
        self.gateway.get("changes")

    def refused_client(self):
        with closing(http.client.HTTPSConnection(self.gateway.address, timeout=TIMEOUT_S,
                                                 context=self.authority.context())) as stranger:
            with pytest.raises((ssl.SSLError, ConnectionError)):
                stranger.request("GET", "/healthz")
                stranger.getresponse()

    def dashboard(self):
        for route in ("status", "metrics", "devices", "alerts", f"alerts/{self.alert}/strip",
                      "devices/chest/beats", "devices/chest/episodes", "devices/chest/trends"):
            self.gateway.get(route)
        self.gateway.waveform("chest", width=100)

    def command(self):
        assert self.gateway.cli("status").returncode == 0

    def renewal(self):
        """Both certificates are replaced, so the broker is reached afresh."""
        since = len(self.gateway.log())
        self.gateway.settings["api"].update(self.authority.server().settings())
        self.gateway.settings["mqtt"].update(self.authority.client(GATEWAY_ID).settings())
        self.gateway.reload()
        self.gateway.wait_log("connected to the broker", since)


@pytest.fixture
def heap(gateway):
    with closing(Heap(gateway)) as made:
        yield made


@pytest.mark.parametrize("event", ["poll", "refused_client", "dashboard", "command", "renewal"])
def test_nothing_is_kept_of(gateway, chest, add_broker, tmp_path, heap, event):
    happen = getattr(Life(gateway, chest, add_broker, tmp_path), event)

    def floor_bytes():
        """The least over some repeats, since a connection may linger."""
        return min(happen() or heap.used_bytes() for _ in range(REPEATS))

    # What is allocated once spoils a round or two. A leak spoils every one.
    floors = [floor_bytes(), floor_bytes()]
    while floors[-1] - floors[-2] >= LEAK_LEAST_BYTES * REPEATS:
        assert len(floors) < ROUNDS_MOST, f"it grows with each {REPEATS}: {floors}"
        floors.append(floor_bytes())
