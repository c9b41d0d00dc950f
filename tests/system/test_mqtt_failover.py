"""Brokers that are down, rude or mute; a list of them; and the status that a fleet relies on."""
import os
import signal
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

import pytest

from broker import HOST, reserve_port
from certificates import Authority
from test_delivery import pauses, wait_all_delivered, wait_resolved, wait_trouble
from waiting import wait_for
from wfdb_files import BUILD, TIMEOUT_S

# Far more than these tests take, and far less than a loop would before any deadline ended it.
SPINNING_S = 2


def processor_s(gateway):
    fields = Path(f"/proc/{gateway.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


@pytest.fixture
def server(gateway):
    """A bare socket, which the settings take for a broker with TLS."""
    with socket.create_server((HOST, 0), backlog=0) as made:
        made.settimeout(TIMEOUT_S)
        gateway.settings["mqtt"] = {"url": f"mqtts://{HOST}:{made.getsockname()[1]}"}
        yield made


def test_a_tls_broker_that_is_down_at_the_start_is_found_later(gateway, add_broker, tmp_path):
    authority = Authority(tmp_path / "ca")
    broker = add_broker(served=authority.server())
    broker.stop()
    gateway.settings["mqtt"]["ca_file"] = authority.ca_file
    gateway.start()
    wait_trouble(gateway, "refused")
    broker.start()
    broker.subscribe().wait_status(online=True)


def test_a_handshake_that_is_cut_off_is_tried_again_without_spinning(gateway, server):
    gateway.start()
    for answer, reset in [(b"", False), (b"", True), (b"\x16\x03\x03\x00\x7a\x02", False)]:
        with server.accept()[0] as connection:
            assert connection.recv(4096)[0] == 0x16
            connection.sendall(answer)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
    server.accept()[0].close()
    wait_trouble(gateway, "broke off the TLS handshake")
    assert processor_s(gateway) < SPINNING_S


def test_a_mute_broker_is_left_for_the_next_without_spinning(gateway, server, add_broker, tmp_path):
    mute = gateway.settings["mqtt"]["url"]
    authority = Authority(tmp_path / "ca")
    broker = add_broker(served=authority.server())
    gateway.settings["mqtt"] = {"url": f"{mute}, {broker.url}", "ca_file": authority.ca_file}
    gateway.start()
    broker.subscribe().wait_status(online=True)
    assert "it did not answer" in gateway.log()
    assert processor_s(gateway) < SPINNING_S


@pytest.mark.parametrize("stage", ["connect", "handshake"])
def test_a_stop_does_not_wait_for_a_mute_broker(gateway, server, stage):
    port = server.getsockname()[1]
    if stage == "connect":
        # With the queue full, the kernel drops further SYNs, as a firewall would.
        with socket.create_connection((HOST, port)):
            gateway.start()
            wait_for(lambda: f":{port:04X} 02 " in Path("/proc/net/tcp").read_text(), "SYN-SENT")
            gateway.stop()
    else:
        gateway.start()
        with server.accept()[0] as connection:
            connection.recv(1)
            gateway.stop()


MUTE_NAME_SERVER = """
import socket, subprocess, sys
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
subprocess.run(["mount", "--bind", sys.argv[1], "/etc/resolv.conf"], check=True)
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 53))
daemon = subprocess.Popen(sys.argv[2:])
server.recv(512)
daemon.terminate()
sys.exit(daemon.wait())
"""


def test_a_stop_does_not_wait_for_a_mute_name_server(gateway, tmp_path):
    apart = ["unshare", "--net", "--mount", "--pid", "--kill-child", "--mount-proc"]
    if subprocess.run([*apart, "true"], capture_output=True).returncode != 0:
        pytest.skip("only root can make a network of its own")
    resolver = tmp_path / "resolv.conf"
    resolver.write_text("nameserver 127.0.0.1\noptions timeout:30 attempts:5\n")
    gateway.settings["mqtt"] = {"url": "mqtts://broker.example"}
    gateway.write_settings()
    subprocess.run([*apart, sys.executable, "-c", MUTE_NAME_SERVER, resolver, BUILD / "pacegated",
                    "--config", gateway.config], check=True, timeout=TIMEOUT_S)


def test_each_address_has_its_own_trouble(gateway, add_broker):
    guarded = add_broker(login=("home", "secret"))
    with reserve_port() as absent:
        address = f"{HOST}:{absent.getsockname()[1]}"
        gateway.settings["mqtt"]["url"] = f"mqtt://{address},{guarded.url}"
        gateway.start()
        wait_trouble(gateway, f"{address}: Connection refused; "
                              f"{HOST}:{guarded.port}: it refused the login")


def test_what_a_dead_broker_never_confirmed_goes_to_the_next(gateway, chest, add_broker):
    first, second = add_broker(), add_broker()
    gateway.settings["mqtt"]["url"] = f"{first.url}, {second.url}"
    before, after = first.subscribe(), second.subscribe()
    gateway.start()
    before.wait_status(online=True)
    first.process.send_signal(signal.SIGSTOP)
    chest.send(pauses(2))
    wait_resolved(gateway, 2)
    first.process.kill()
    wait_all_delivered(gateway, after)
    assert gateway.get("status")["mqtt"]["broker"] == f"{HOST}:{second.port}"


def test_a_late_will_names_the_session_that_is_over(gateway, add_broker):
    first, second = add_broker(), add_broker()
    before, after = first.subscribe(), second.subscribe()
    gateway.settings["mqtt"]["url"] = f"{first.url}, {second.url}"
    gateway.start()
    former = before.wait_status(online=True)["session"]
    first.process.send_signal(signal.SIGSTOP)
    gateway.kill()
    gateway.settings["mqtt"]["url"] = second.url
    gateway.start()
    sessions = {former, after.wait_status(online=True)["session"]}
    first.process.send_signal(signal.SIGCONT)
    assert before.wait_status(online=False) == {"online": False, "session": former}

    second.stop()
    second.start()
    wait_for(lambda: {status["session"] for status in after.statuses() if status["online"]}
             - sessions, "a new one")
    assert len(sessions) == 2


def test_the_status_is_repeated_and_stands_alone(gateway, chest, add_device, broker):
    add_device("spare").unplug()
    gateway.settings["mqtt"]["status_s"] = 1
    began = time.monotonic()
    gateway.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    gateway.symptom("chest")
    alert = gateway.wait_alert(kind="symptom")
    late = broker.subscribe()
    listed = {key: alert[key]
              for key in ("id", "device", "kind", "severity", "state", "revision", "started")}
    status = late.wait_status(alerts=[listed], status_s=1)
    assert status["device_states"].keys() == {"chest", "spare"}
    assert status["device_states"]["spare"] == "disconnected"
    count = len(late.statuses())
    wait_for(lambda: len(late.statuses()) >= count + 3, "three more")
    assert len(late.statuses()) < 10 + time.monotonic() - began
