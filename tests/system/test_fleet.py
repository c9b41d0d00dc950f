"""`pacegate fleet` on a real broker, with a real gateway and with messages made by hand."""
import json
import os
import select
import signal
import subprocess
import termios
from contextlib import closing
from datetime import datetime, timedelta, timezone

import pytest

from clinic import Clinic
from clinic_broker import ClinicBroker
from ecg import beat, flat, sinus
from waiting import wait_for
from wfdb_files import TIMEOUT_S, run


@pytest.fixture
def clinic(broker, tmp_path):
    made = Clinic(tmp_path / "clinic", {"url": broker.url})
    yield made
    made.close()


class Homes:
    """Publishes as any gateway might. Each call returns once the broker has the message."""

    def __init__(self, client):
        self.client = client

    def send(self, name, subject, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        sent = self.client.publish(f"pacegate/{name}/{subject}", payload, 1, retain)
        wait_for(sent.is_published, "the broker's confirmation")

    def status(self, name, age_s=0, **fields):
        time = datetime.now(timezone.utc) - timedelta(seconds=age_s)
        self.send(name, "status", {"online": True, "time": time.isoformat(), **fields}, True)

    def alert(self, name, alert_id, revision=1, **fields):
        self.send(name, "alerts/red/chest", {"id": alert_id, "revision": revision, "kind": "vf",
                                             "device": "chest", "severity": "red", "state": "open",
                                             **fields})


@pytest.fixture
def homes(subscriber):
    return Homes(subscriber.client)


def revisions(clinic):
    return [(alert["id"], alert["revision"]) for alert in clinic.alerts()]


def test_a_real_gateway_from_its_alert_to_its_death(gateway, chest, clinic):
    clinic.start()
    gateway.start()
    clinic.wait_gateway("home-17", concern="ok", state="online")
    chest.send(sinus(20) + beat(8) + sinus(10))
    alert = clinic.wait_alert(kind="pause", state="resolved")
    assert alert == gateway.get(f"alerts/{alert['id']}")
    clinic.wait_gateway("home-17", concern="red_unseen")
    gateway.ack(alert)
    clinic.wait_gateway("home-17", concern="ok", alerts=[])
    gateway.kill()
    clinic.wait_gateway("home-17", concern="silent", silence="offline")


def test_an_alert_that_was_lost_with_the_daemon_lapses(gateway, chest, clinic, faults):
    # A status made while the disk is slow proves nothing, and another must follow.
    gateway.settings["mqtt"]["status_s"] = 5
    clinic.start()
    gateway.start()
    faults.fail_writes()
    chest.send(sinus(20) + flat(8))
    clinic.wait_gateway("home-17", concern="red")
    gateway.kill()
    faults.mend_disk()
    gateway.start()
    told = clinic.wait_gateway("home-17", concern="red_unseen", state="online")
    assert all(alert["lapsed"] for alert in told["alerts"]) and not gateway.alerts(kind="pause")


def test_a_first_look_shows_the_open_alert_that_a_gateway_lists(gateway, chest, clinic, subscriber):
    gateway.start()
    gateway.symptom("chest")
    alert = subscriber.wait_alert(kind="symptom")
    wait_for(lambda: subscriber.statuses()[-1].get("alerts"), "a status that lists it")
    listing = clinic.once()
    assert "Nothing was saved" in listing["notices"][0]
    assert [each["id"] for each in listing["items"][0]["alerts"]] == [alert["id"]]


def test_once_lists_every_kind_of_silence_worst_first(clinic, homes, tmp_path):
    homes.status("fine")
    homes.status("old", age_s=3600)
    homes.status("troubled", unresolved_alerts={"red": 2})
    homes.send("gone", "status", {"online": False}, True)
    expected = tmp_path / "expected.csv"
    expected.write_text('# ward 3\r\nfine,Ann\r\n\r\n"unplugged";Bo\r\n', encoding="utf-16")
    assert [(each["id"], each["concern"], each["silence"], each["expected"])
            for each in clinic.once("--expect", expected)["items"]] == [
        ("troubled", "red", None, False), ("gone", "silent", "offline", False),
        ("old", "silent", "stale", False), ("unplugged", "silent", "never_heard", True),
        ("fine", "ok", None, True)]
    lines = clinic.run("--once").stdout.splitlines()
    assert lines[0] == "4 gateways: 1 red, 2 silent, 1 ok"
    assert lines[2].startswith("troubled") and lines[2].endswith("known only by count: 2 red")


def test_nothing_is_lost_or_repeated_over_its_own_death(clinic, homes):
    clinic.start()
    homes.alert("a", "first")
    homes.alert("a", "saved")
    clinic.wait_alert(id="saved")
    wait_for(lambda: '"saved"' in clinic.state_file.read_text(), "the alert to be saved")
    clinic.stop(signal.SIGKILL)
    for revision in (1, 3, 3, 2):
        homes.alert("a", "first", revision)
    clinic.start()
    assert revisions(clinic) == [("first", 1), ("saved", 1), ("first", 3)]
    wait_for(lambda: len(clinic.gateways()) > 0, "the gateway")
    clinic.stop()
    assert [each["id"] for each in clinic.once()["items"][0]["alerts"]] == ["first", "saved"]
    assert clinic.state_file.stat().st_mode & 0o077 == 0
    assert clinic.once("--forget", "a")["items"] == []


def test_an_alert_that_could_not_be_printed_comes_again(clinic, homes):
    clinic.launch(stdout=subprocess.PIPE)
    while not clinic.process.stdout.readline().endswith(b" broker hearing\n"):
        assert clinic.process.poll() is None
    clinic.process.stdout.close()
    homes.alert("a", "unread")
    assert clinic.process.wait(TIMEOUT_S) == 1
    assert "cannot write the output" in clinic.log_file.read_text()
    assert revisions(clinic.start()) == [("unread", 1)]


def test_a_frozen_broker_is_told_apart_from_a_silent_gateway(clinic, homes, broker):
    clinic.start()
    homes.status("a", status_s=1)
    clinic.wait_gateway("a", state="online")
    broker.process.send_signal(signal.SIGSTOP)
    since = len(clinic.events())
    clinic.wait_event(since, event="broker", hearing=False)
    assert not clinic.gateways(state="silent")
    broker.process.send_signal(signal.SIGCONT)
    clinic.wait_event(since, event="broker", hearing=True)
    clinic.wait_gateway("a", silence="overdue")


def test_without_a_broker_it_says_so_and_then_that_the_session_was_lost(clinic, homes, broker):
    homes.status("a")
    clinic.once()
    broker.stop()
    done = clinic.run("--once", "--json")
    assert done.returncode == 1 and "cut off from the broker: Connection refused" in done.stderr
    listing = json.loads(done.stdout)
    assert not listing["hearing"] and listing["items"][0]["state"] == "unknown"
    (broker.folder / "mosquitto.db").unlink()
    broker.start()
    assert "lost this session" in clinic.once()["notices"][0]


def test_the_state_file_is_guarded(clinic, homes):
    homes.status("a")
    clinic.start()
    assert "another 'pacegate fleet' is using" in clinic.run("--once").stderr
    clinic.stop()
    with clinic.state_file.open("a") as state:
        state.write('{"gateway":"b","ale')
    assert "is damaged (lines: 1)" in clinic.once()["notices"][0]
    clinic.state_file.write_text("someone's notes\n")
    assert "is not a state file" in clinic.run("--once").stderr
    assert clinic.state_file.read_text() == "someone's notes\n"


def test_the_live_view_shows_no_senders_escapes_and_restores_the_terminal(
        clinic, homes, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (24, 200))
    before, shown = termios.tcgetattr(slave), bytearray()

    def wait_text(text):
        def found():
            while select.select([master], [], [], 0)[0]:
                shown.extend(os.read(master, 65536))
            return text in shown
        wait_for(found, f"{text} on the screen")
    homes.status("a")
    clinic.launch(stdin=slave, stdout=slave, stderr=slave)
    wait_text(b"1 gateway: 1 ok")
    homes.alert("a", "x", summary="\x1b]0;title\x07\x9b2J")
    homes.send("a", "status", b"\x1b]0;title\x07")
    wait_text(b"red vf on chest, open: ?]0;title???2J")
    wait_text(b"Refused a message on pacegate/a/status: it is not a JSON object")
    os.write(master, b"q")
    wait_text(b"\x1b[?1049l")
    assert clinic.process.wait(TIMEOUT_S) == 0
    assert b"\x1b]" not in shown and termios.tcgetattr(slave) == before
    os.close(master)
    os.close(slave)


def test_mistakes_are_named(clinic, tmp_path):
    (tmp_path / "list").write_text("home-1\nhome/2\n")
    assert "list:2: a gateway's id must be" in clinic.run("--expect", tmp_path / "list").stderr
    assert clinic.run("--wait", "soon").returncode == clinic.run("--name", "a/b").returncode == 2
    (tmp_path / "empty.ini").touch()
    done = run("pacegate", "--config", tmp_path / "empty.ini", "fleet")
    assert done.returncode == 1 and "no [mqtt] section" in done.stderr


def test_a_list_that_expects_nobody_is_remarked_on(clinic, tmp_path):
    (tmp_path / "list").write_text(",home-1\n,home-2\n")
    assert "list names no gateway" in clinic.once("--expect", tmp_path / "list")["notices"][0]


def test_a_tables_title_and_heading_are_no_gateways(clinic, tmp_path):
    table = "Gateways of ward 3\r\n\r\nID;Bed\r\nhome-1;4\r\nname;5\r\n"
    (tmp_path / "list").write_text(table, "utf-16")
    shown = clinic.once("--expect", tmp_path / "list")["items"]
    assert sorted(gateway["id"] for gateway in shown) == ["home-1", "name"]


def test_a_gateways_certificate_is_not_used_to_throw_it_off(tmp_path):
    with closing(ClinicBroker(tmp_path / "broker")) as broker:
        done = Clinic(tmp_path / "clinic", broker.issue("gateway", "home-1")).run("--once")
        assert "New connection" not in (broker.folder / "log").read_text()
        assert done.returncode == 1 and "a gateway's certificate" in done.stderr


def test_on_the_shipped_broker_alerts_wait_over_its_restart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    with closing(ClinicBroker(tmp_path / "broker")) as broker:
        clinic = Clinic(tmp_path / "clinic", broker.reader)
        by_default = [*clinic.arguments()[:3], "--once"]
        assert run("pacegate", *by_default).stdout == "0 gateways\n"
        assert (tmp_path / "pacegate/clinic-records.json").exists()
        broker.stop()
        broker.start()
        Homes(broker.connect(broker.issue("gateway", "home-1")).client).alert("home-1", "x")
        assert "red vf on chest, open" in run("pacegate", *by_default).stdout
