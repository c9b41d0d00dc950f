"""Retention in the real daemon. tests/unit/storage/test_retention.c has the finer rules."""
import re
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from ecg import beat, sinus
from waiting import wait_for

DAY_US = 86400 * 10**6
END = "2100-01-01T00:00:00Z"
SENT = sinus(80) + beat(4) + sinus(200)


@contextmanager
def database(gateway):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db, db:
        yield db


@pytest.fixture
def pause(gateway, chest):
    """The alert in the second of five minutes of signal. The gateway is left stopped."""
    gateway.start()
    chest.send(SENT)
    gateway.wait_samples("chest", len(SENT), to=END)
    alert = gateway.wait_alert(kind="pause", state="resolved")
    gateway.stop()
    return alert


def run_for_days(gateway, days):
    with database(gateway) as db:
        db.execute("INSERT INTO arrivals SELECT 'blocks', 1, max(id) FROM blocks")
        db.execute("REPLACE INTO meta VALUES ('ran_us', ?)", (days * DAY_US,))


def add_20_mb(db):
    """As 200 minutes of signal, which start after the time that it returns."""
    (end_us,), = db.execute("SELECT max(end_us) FROM pieces")
    db.executemany(
        "INSERT INTO blocks SELECT NULL, 1, ?1, ?1 + 60000000, 1, 250, 5, 0, 0, 0,"
        " zeroblob(100000), 0", [(end_us + minute * 60 * 10**6,) for minute in range(1, 201)])
    return end_us


def causes(gateway, **query):
    return [gap["cause"] for gap in gateway.waveform("chest", to=END, **query)["gaps"]]


def settled(gateway, **fields):
    def found():
        state = gateway.get("status")["retention"]
        return state["used_bytes"] and not state["removing"] and fields.items() <= state.items()
    wait_for(found, f"retention to be idle with {fields}")


def test_every_table_has_a_stated_rule(gateway):
    gateway.token("viewer")
    with database(gateway) as db:
        tables = {name for name, in db.execute(
            "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'")}
    page = (Path(__file__).parents[2] / "docs/retention.md").read_text()
    rows = re.findall(r"^\| (.*?) \|", page.split("## Every table")[1].split("\n## ")[0], re.M)
    assert set(re.findall(r"`(\w+)`", " ".join(rows))) == tables


def test_nothing_goes_by_age_in_doubt_and_then_the_strip_stays(gateway, faults, pause):
    run_for_days(gateway, 3)
    gateway.settings["storage"] = {"signal_days": 2}
    faults.set_synchronised(False)
    gateway.start()
    strip = gateway.get(f"alerts/{pause['id']}/strip")
    settled(gateway, by_age=False)
    assert gateway.samples("chest", to=END) == SENT

    gateway.settings["storage"]["trust_clock"] = "on"
    gateway.reload()
    wait_for(lambda: causes(gateway).count("removed") == 2, "signal to be removed")
    assert gateway.get(f"alerts/{pause['id']}/strip") == strip
    assert not gateway.alerts(kind="storage")

    gone = gateway.waveform("chest", to=END)["gaps"][0]
    outline = gateway.waveform("chest", from_=gone["start"], to=strip["to"], width=100)
    assert outline["min"][:50] == [None] * 50 and outline["gaps"][0] == gone
    refusal = gateway.request("GET", "devices/chest/export", format="edf", from_=gone["start"],
                              to=gone["end"])
    assert refusal.status == 404 and "removed" in refusal.body["detail"]
    assert b"removed" in gateway.get("devices/chest/export", format="edf")


def test_a_clock_far_in_the_future_removes_nothing(gateway, faults, pause):
    run_for_days(gateway, 1)
    gateway.settings["storage"] = {"evidence_days": 2}
    faults.step_clock(20 * 365 * 86400)
    gateway.start()
    settled(gateway, by_age=True)
    assert gateway.samples("chest", to=END) == SENT and gateway.alerts(id=pause["id"])


def test_by_size_evidence_goes_with_an_alert_whatever_the_clock(gateway, faults, pause, subscriber):
    with database(gateway) as db:
        end_us = add_20_mb(db)
        db.execute("INSERT INTO recordings VALUES (NULL, 1, '', ?1, ?1 + ?2, 0, 0, 'finished')",
                   (end_us, DAY_US // 2))
    gateway.settings["storage"] = {"max_mb": 16}
    faults.set_synchronised(False)
    gateway.start()
    subscriber.wait_alert(kind="storage", device="retention", severity="yellow")
    settled(gateway, limit_bytes=16 * 10**6)
    channel, = gateway.get(f"alerts/{pause['id']}/strip")["channels"]
    assert not channel["segments"] and [gap["cause"] for gap in channel["gaps"]] == ["removed"]
    assert gateway.get(f"alerts/{pause['id']}/report").startswith(b"%PDF")
    gateway.restart()
    settled(gateway)
    assert len(gateway.alerts(kind="storage", state="open")) == 1
    gateway.stop()
    assert 12 * 10**6 < (gateway.data_dir / "pacegate.db").stat().st_size <= 16 * 10**6


def test_by_default_a_nearly_full_disk_stops_the_growth(gateway, chest, faults, pause):
    with database(gateway) as db:
        add_20_mb(db)
    file = gateway.data_dir / "pacegate.db"
    size = file.stat().st_size
    faults.fill_disk(3 * 10**6)
    gateway.start()
    settled(gateway)
    chest.send(sinus(300))
    gateway.restart()
    assert causes(gateway)[0] == "removed" and not gateway.alerts(kind="storage")
    assert gateway.get(f"alerts/{pause['id']}/strip")["channels"][0]["segments"]
    gateway.stop()
    assert size <= file.stat().st_size < size + 20000


def test_a_bad_sector_in_old_signal_does_not_stop_storing(gateway, chest, faults, pause):
    with database(gateway) as db:
        add_20_mb(db)
    faults.spoil_sector(gateway.data_dir / "pacegate.db", 10**6)
    gateway.settings["storage"] = {"max_mb": 16}
    gateway.start()
    gateway.wait_log("cannot be read; it is set aside")
    chest.send(sinus(4))
    assert gateway.wait_samples("chest", len(sinus(4))) == sinus(4)


def restart_on_a_full_disk(gateway, faults):
    gateway.stop()
    faults.fill_disk()
    gateway.start()


@pytest.mark.parametrize("first_running", [True, False])
def test_room_is_made_on_a_disk_that_is_full_to_the_last_byte(gateway, chest, faults, pause,
                                                              first_running):
    def store_a_pause(length_s):
        chest.send(sinus(100) + beat(length_s) + sinus(100))
        wait_for(lambda: f"for {length_s}.0 s" in str(gateway.items("changes", type="alert")),
                 "the alert to be stored")

    with database(gateway) as db:
        add_20_mb(db)
    faults.fill_disk(10**9)
    gateway.start()
    settled(gateway)
    strip = gateway.get(f"alerts/{pause['id']}/strip")
    if first_running:
        store_a_pause(5)  # so that the log holds pages for which the file has no room
        faults.fill_disk()
    else:
        restart_on_a_full_disk(gateway, faults)
    store_a_pause(6)
    wait_for(lambda: "removed" in causes(gateway), "signal to be removed")
    settled(gateway)
    for length_s in 7, 8, 9:
        faults.fill_disk()  # whatever filled it goes on
        store_a_pause(length_s)
    restart_on_a_full_disk(gateway, faults)
    store_a_pause(10)
    assert gateway.get(f"alerts/{pause['id']}/strip") == strip


def test_the_dashboard_says_that_signal_was_removed(gateway, pause, browser):
    with database(gateway) as db:
        db.execute("UPDATE alerts SET state = 'open'")
    run_for_days(gateway, 3)
    gateway.settings["storage"] = {"evidence_days": 2, "trust_clock": "on"}
    gateway.start()
    gateway.wait_alert(kind="storage", severity="info")
    browser.open("alerts")
    browser.click("Storage")
    browser.wait_text("have passed evidence_days")
    browser.open("alerts")
    browser.click("Pause")
    browser.wait_text("The signal of that time has been removed")


@pytest.mark.parametrize("keys, words", [
    ({"signal_days": 9, "evidence_days": 5}, "signal_days: cannot be more than evidence_days"),
    ({"signal_days": 9, "detail_days": 5}, "signal_days: cannot be more than detail_days"),
    ({"max_mb": 15}, "max_mb: must be at least 16"),
])
def test_limits_that_make_no_sense_are_refused(gateway, keys, words):
    gateway.settings["storage"] = keys
    done = gateway.cli("token", "create", "x", "--role", "viewer")
    assert done.returncode == 1 and words in done.stderr
