"""`pacegate status | devices | alerts | ack`, with the daemon running and stopped."""
import json
import os
import pwd
import re
import sqlite3
import stat
from contextlib import closing

import pytest

from ecg import beat, sinus
from waiting import wait_for

ME = f"local:{pwd.getpwuid(os.getuid()).pw_name}"


def output(gateway, *arguments):
    done = gateway.cli(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(text):
    """Cuts a table where its headings start, so a column out of line spoils its values."""
    head, *lines = text.splitlines()
    columns = list(re.finditer(r"\S+( \S+)*", head))
    ends = [column.start() for column in columns[1:]] + [None]
    return [{column[0]: line[column.start():end].rstrip() for column, end in zip(columns, ends)}
            for line in lines]


def ids(gateway, *arguments):
    listing = json.loads(output(gateway, "alerts", "--json", *arguments))
    return [alert["id"] for alert in listing["items"]]


def wait_streaming(device, look, expected):
    """Keeps the signal coming meanwhile, since a device soon counts as silent."""
    def seen():
        device.send(sinus(4))
        return look().items() >= expected.items()
    wait_for(seen, expected)


def store_alerts(gateway, alerts):
    """Writes (id, severity, state, seen by) straight into the database, oldest first."""
    gateway.token("viewer")
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db, db:
        db.executemany(
            "INSERT INTO alerts (id, device, kind, severity, state, revision, started_us,"
            " updated_us, ended_us, strip_from_us, strip_to_us, acknowledged_us, acknowledged_by,"
            " summary) VALUES (?1, ?1, 'pause', ?2, ?3, 1, 1, 1, 0, 0, 1, ?4 != '', ?4, 'Words')",
            alerts)


@pytest.fixture
def pause(gateway, chest):
    """Call it to start the gateway and get a resolved alert."""
    def make():
        gateway.start()
        chest.send(sinus(20) + beat(4) + sinus(10))
        return gateway.wait_alert(kind="pause", state="resolved")
    return make


def test_status_tells_of_devices_and_the_broker(gateway, chest, broker):
    def status():
        return dict(re.split(r"  +", line) for line in output(gateway, "status").splitlines())
    gateway.start()
    assert status()["devices"] == "0 of 1 receiving"
    wait_streaming(chest, status, {"gateway": "home-17", "devices": "1 of 1 receiving",
                                   "alerts": "none unresolved", "mqtt": "connected, 0 waiting"})
    assert gateway.address in status()["api"]
    assert json.loads(output(gateway, "status", "--json")).keys() == gateway.get("status").keys()
    broker.stop()
    wait_for(lambda: status()["mqtt"].startswith("NOT CONNECTED"), "the broker's loss")


@pytest.mark.parametrize("folder", ["data", "long" * 40])
def test_status_fails_unless_the_daemon_runs(gateway, folder):
    def assert_not_running():
        done = gateway.cli("status")
        assert (done.returncode, done.stdout) == (1, "") and "is not running" in done.stderr
    data_dir = gateway.settings["gateway"]["data_dir"] = gateway.data_dir / folder
    assert_not_running()
    gateway.start()
    assert stat.S_IMODE((data_dir / "control.sock").stat().st_mode) == 0o600
    gateway.kill()
    assert_not_running()
    gateway.start()
    assert "home-17" in output(gateway, "status")
    gateway.stop()
    assert_not_running()
    assert not (data_dir / "control.sock").exists()


def test_devices_shows_each_state_and_its_cause(gateway, chest, add_device):
    add_device("spare").unplug()
    gateway.start()
    wait_streaming(chest, lambda: rows(output(gateway, "devices"))[0],
                   {"DEVICE": "chest", "STATE": "receiving", "BPM": "75", "PORT": str(chest.link),
                    "TROUBLE": "-"})
    second = rows(output(gateway, "devices"))[1]
    assert second.items() >= {"DEVICE": "spare", "STATE": "disconnected", "BPM": "-",
                              "TROUBLE": gateway.get("devices/spare")["trouble"]}.items()

    gateway.stop()
    del gateway.settings["device spare"]
    add_device("wrist")
    done = gateway.cli("devices")
    assert [row["STATE"] for row in rows(done.stdout)] == ["stopped", "removed"]
    assert "is not running" in done.stderr and "'wrist' is new" in done.stderr


def test_a_pause_that_is_over_is_listed_until_it_is_acknowledged(gateway, pause):
    alert = pause()
    [row] = rows(output(gateway, "alerts", "--device", "chest", "--kind", "pause"))
    assert (row["ID"], row["SUMMARY"], row["SEEN BY"]) == (alert["id"], alert["summary"], "-")
    assert ids(gateway, "--kind", "lead_off") == []
    assert rows(output(gateway, "ack", alert["id"]))[0]["BY"] == ME
    assert output(gateway, "alerts") == "No alerts need attention.\n"
    assert json.loads(output(gateway, "alerts", "--all", "--json"))["items"] == gateway.alerts()


def test_an_ack_with_the_daemon_stopped_is_published_at_its_next_start(gateway, subscriber, pause):
    alert = pause()
    gateway.stop()
    done = gateway.cli("ack", "--json", alert["id"])
    assert done.returncode == 0 and "is not running" in done.stderr
    gateway.start()
    assert subscriber.wait_alert(id=alert["id"], acknowledged_by=ME) == json.loads(done.stdout)


def test_alerts_come_worst_first(gateway):
    store_alerts(gateway, [("a", "red", "acknowledged", "nurse"), ("b", "red", "resolved", "nurse"),
                           ("c", "yellow", "open", ""), ("d", "red", "resolved", ""),
                           ("e", "yellow", "resolved", ""), ("f", "yellow", "open", ""),
                           ("g", "info", "resolved", "nurse")])
    assert ids(gateway) == list("afcde")
    assert ids(gateway, "--all") == list("afcdegb")
    assert ids(gateway, "--severity", "red") == list("ad")
    assert [row["ID"] for row in rows(output(gateway, "alerts"))] == list("afcde")


def test_the_limit_spans_pages_and_never_hides_an_unresolved_alert(gateway):
    store_alerts(gateway, [("oldest", "info", "open", "")] +
                 [(f"n{n}", "red", "resolved", "") for n in range(1100)])
    newest_first = [f"n{n}" for n in reversed(range(1100))]
    assert ids(gateway) == ["oldest"] + newest_first[:50]
    assert "raise --limit" in gateway.cli("alerts").stderr
    assert "raise --limit" not in gateway.cli("alerts", "--limit", "1100").stderr
    assert ids(gateway, "--limit", "1050") == ["oldest"] + newest_first[:1050]
    gateway.start()
    assert ids(gateway, "--severity", "red", "--limit", "1050") == newest_first[:1050]


def test_mistakes_are_explained(gateway):
    assert "has stored nothing" in gateway.cli("alerts").stderr
    assert not gateway.data_dir.exists()
    gateway.start()
    for arguments, status, words in [
        (["ack", "123"], 1, "there is no alert '123'"),
        (["ack", "two words"], 1, "not an alert's id"),
        (["ack"], 2, "name one alert"),
        (["alerts", "--device", "chets"], 1, "there is no device 'chets'"),
        (["alerts", "--severity", "grave"], 2, "one of info, yellow, red"),
        (["alerts", "--limit", "0"], 2, "from 1 to"),
        (["devices", "chest"], 2, "unexpected argument 'chest'"),
        (["status", "--all"], 2, "Usage: pacegate status"),
    ]:
        done = gateway.cli(*arguments)
        assert (done.returncode, done.stdout) == (status, ""), arguments
        assert words in done.stderr
