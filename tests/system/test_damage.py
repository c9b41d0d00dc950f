"""A damaged database is set aside, and one from a newer release is left alone."""
import json
import os
import shutil
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ecg import beat, flat, sinus
from waiting import matching, wait_for
from wfdb_files import BUILD, TIMEOUT_S, run, write_record

GARBAGE = b"no database"
PAUSE = sinus(20) + beat(4) + sinus(5)


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def first_page(path, table):
    """Its place in the file, and its size."""
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        [page], = db.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?", [table])
        [size], = db.execute("PRAGMA page_size")
    return (page - 1) * size, size


def spoil_table(path, table):
    at, size = first_page(path, table)
    overwrite(path, at, (GARBAGE * size)[:size])


def files(path):
    """The bytes of a database and of its log."""
    log = path.with_name(path.name + "-wal")
    return path.read_bytes(), log.read_bytes() if log.exists() else b""


@pytest.fixture
def database(gateway, chest, broker):
    """Of a stopped gateway with a patient, a threshold, and an open alert that is not yet sent."""
    broker.subscribe()
    broker.stop()
    gateway.token("viewer")
    gateway.start()
    for method, path, body in [("PUT", "patient", {"id": "7"}),
                               ("PATCH", "devices/chest/thresholds", {"pause_red_s": 9})]:
        assert gateway.request(method, path, "clinician", body=json.dumps(body)).status == 200
    chest.send(sinus(20) + flat(4))
    gateway.wait_alert(kind="pause")
    gateway.stop()
    return gateway.data_dir / "pacegate.db"


def check_monitoring(gateway, chest, broker):
    broker.start()
    subscriber = broker.subscribers[0]
    news = subscriber.wait_alert(kind="storage", device="database", state="open")
    assert "pacegate-aside-1.db" in news["summary"]
    chest.send(PAUSE)
    subscriber.wait_alert(kind="pause", state="resolved", summary="No heartbeat for 4.0 s")
    assert gateway.wait_samples("chest", len(PAUSE)) == PAUSE
    assert gateway.ack(news).body["state"] == "resolved"
    return subscriber


def check_carried_over(gateway, subscriber):
    assert gateway.get("patient")["id"] == "7"
    assert matching(gateway.items("devices/chest/thresholds"), name="pause_red_s", value=9)
    earlier = subscriber.alerts(id=subscriber.alerts(kind="pause")[0]["id"])
    assert (earlier[0]["revision"], earlier[0]["state"]) == (1, "open")
    assert earlier[-1]["state"] == "resolved"


def cut_short(gateway, path):
    path.write_bytes(path.read_bytes()[:-1024])


def spoil_log(gateway, path):
    path.with_name("pacegate.db-wal").write_bytes(GARBAGE * 1000)


def spoil_a_page(gateway, path):
    spoil_table(path, "programmings")


@pytest.mark.parametrize("spoil", [cut_short, spoil_log, spoil_a_page])
def test_what_can_be_read_is_carried_over(gateway, chest, broker, database, spoil):
    with closing(sqlite3.connect(database)) as db:
        # So that the file's end holds nothing that matters.
        db.execute("INSERT INTO meta VALUES ('filler', zeroblob(50000))")
        db.commit()
    spoil(gateway, database)
    before = files(database)
    gateway.start()
    check_carried_over(gateway, check_monitoring(gateway, chest, broker))
    assert files(database.with_name("pacegate-aside-1.db")) == before


@pytest.mark.parametrize("content, log", [(GARBAGE * 1000, b""), (b"", GARBAGE)],
                         ids=["garbage", "emptied"])
def test_it_goes_on_when_nothing_can_be_read(gateway, chest, broker, database, content, log):
    database.write_bytes(content)
    database.with_name("pacegate.db-wal").write_bytes(log)
    done = gateway.cli("alerts")
    assert done.returncode == 1 and database.name in done.stderr
    gateway.start()
    assert gateway.request("GET", "status").status == 401
    gateway.tokens.clear()
    check_monitoring(gateway, chest, broker)
    assert files(database.with_name("pacegate-aside-1.db")) == (content, log)


def test_damage_that_a_reader_finds(gateway, chest, broker, database):
    spoil_table(database, "trends")
    gateway.start()
    cursor = gateway.get("changes", after="now")["next"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(gateway.request, "GET", "changes", after=cursor, wait=25,
                              type="settings")
        wait_for(lambda: b"live_listeners 1" in gateway.get("metrics"), "the long poll")
        assert "malformed" not in gateway.log(), "the writer must not find it first"
        assert gateway.request("GET", "devices/chest/trends").status == 503
        assert waiting.result().status == 400
    assert "start afresh" in gateway.request("GET", "changes", after=cursor).body["detail"]
    check_carried_over(gateway, check_monitoring(gateway, chest, broker))


def test_damage_that_the_writer_finds(gateway, chest, broker, database):
    spoil_table(database, "gaps")
    gateway.start()
    chest.send(sinus(4))
    gateway.wait_log("set aside")
    assert gateway.wait_samples("chest", len(sinus(4))) == sinus(4)
    assert gateway.get("patient")["id"] == "7"


@pytest.mark.parametrize("place", ["header", "gaps"])
def test_a_bad_sector_does_not_stop_storing_for_ever(gateway, chest, broker, database, faults,
                                                     place):
    faults.spoil_sector(database, 0 if place == "header" else first_page(database, place)[0])
    gateway.start()
    chest.send(sinus(4))
    wait_for(lambda: faults.panel.bad_reads > 10, "most of the tries")
    gateway.wait_log("cannot be read; it is set aside")
    if place == "header":
        gateway.tokens.clear()
    else:
        assert gateway.get("patient")["id"] == "7"
    assert gateway.wait_samples("chest", len(sinus(4))) == sinus(4)
    gateway.wait_alert(kind="storage", device="database", state="open")
    with closing(sqlite3.connect(database.with_name("pacegate-aside-1.db"))) as db:
        assert db.execute("SELECT count(*) FROM alerts WHERE kind = 'pause'").fetchone() == (1,)


def test_a_disk_that_fails_as_a_whole_does_not_cost_the_database(gateway, chest, database, faults):
    faults.spoil_sector(database, first_page(database, "gaps")[0])
    faults.fail_syncs()
    gateway.start()
    chest.send(sinus(4))
    wait_for(lambda: faults.panel.bad_reads > 20, "more tries than a bad sector is given",
             3 * TIMEOUT_S)
    faults.mend_disk()
    sent = sinus(20) + flat(4) + sinus(4)
    assert gateway.wait_samples("chest", len(sent)) == sent
    assert not list(gateway.data_dir.glob("*aside*"))


def test_a_damaged_database_on_a_full_disk(gateway, chest, broker, database, faults):
    spoil_log(gateway, database)
    faults.fill_disk()
    gateway.start()
    broker.start()
    chest.send(PAUSE)
    subscriber = broker.subscribers[0]
    pause = subscriber.wait_alert(kind="pause", summary="No heartbeat for 4.0 s")
    faults.mend_disk()
    subscriber.wait_alert(kind="storage", device="database")
    assert gateway.get(f"alerts/{pause['id']}") == pause


def test_a_change_of_databases_that_a_crash_cut_off_is_finished(gateway, database):
    shutil.copy(database, database.with_name("pacegate.db.next"))
    database.write_bytes(GARBAGE)
    database.with_name("pacegate-aside-1.db-wal").write_bytes(b"its log")
    assert gateway.start().get("patient")["id"] == "7"
    assert files(database.with_name("pacegate-aside-1.db")) == (GARBAGE, b"its log")


def test_what_was_set_aside_is_made_private_like_the_rest(gateway):
    gateway.token("viewer")
    names = ["pacegate-aside-1.db", "pacegate-aside-1.db-wal", "pacegate.ahead"]
    for name in names:
        (gateway.data_dir / name).touch()
    subprocess.run(["chmod", "-R", "go+rX", gateway.data_dir], check=True)
    gateway.start().stop()
    assert "other files" not in gateway.log()
    assert not [path for path in [gateway.data_dir, *gateway.data_dir.iterdir()]
                if path.stat().st_mode & 0o077]


@pytest.mark.parametrize("mode, words", [(0o000, "Permission denied"), (0o400, "read-only")])
def test_a_database_that_may_not_be_used_is_not_taken_for_damaged(gateway, mode, words):
    gateway.token("viewer")
    (gateway.data_dir / "pacegate.db").chmod(mode)
    as_a_user = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
    done = subprocess.run([*as_a_user, BUILD / "pacegated", "--config", gateway.config],
                          capture_output=True, text=True, timeout=TIMEOUT_S)
    assert done.returncode == 1 and words in done.stderr
    assert not list(gateway.data_dir.glob("*aside*"))


@pytest.mark.parametrize("how", ["closed", "crashed", "strange", "cut short"])
def test_a_newer_database_is_refused_untouched(gateway, tmp_path, how):
    gateway.token("viewer")
    database, backup = gateway.data_dir / "pacegate.db", tmp_path / "backup"
    gateway.cli("backup", backup).check_returncode()
    with closing(sqlite3.connect(database)) as db:
        db.execute("PRAGMA user_version = 1000")
        if how == "strange":
            db.executescript("PRAGMA writable_schema = ON; UPDATE sqlite_schema"
                             " SET sql = sql || ' NEW SYNTAX' WHERE name = 'gaps'")
        crashed = files(database)
    if how == "crashed":
        database.write_bytes(crashed[0])
        database.with_name("pacegate.db-wal").write_bytes(crashed[1])
    if how == "cut short":
        cut_short(gateway, database)
    before = files(database)
    record = write_record(tmp_path / "holter", {"II": sinus(5)})
    for done in [run("pacegated", "--config", gateway.config), gateway.cli("alerts"),
                 gateway.cli("token", "create", "x", "--role", "admin"),
                 gateway.cli("token", "list"), gateway.cli("backup", tmp_path / "another"),
                 gateway.cli("restore", backup),
                 gateway.cli("import", record, "--device", "x", "--start", "2020-03-01T08:00:00Z")]:
        assert done.returncode == 1 and "newer release" in done.stderr, done
        assert files(database) == before
    gateway.cli("doctor")
    assert files(database) == before
    assert not list(gateway.data_dir.glob("*aside*"))
