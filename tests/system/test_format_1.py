"""A database that the first release wrote opens whole, and takes more. See make_format_1.py."""
import fcntl
import gzip
import json
import os
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from ecg import beat, sinus
from waiting import wait_for
from wfdb_files import BUILD, TIMEOUT_S

FIXTURE = Path(__file__).parent / "format_1"
RECORD = json.loads(gzip.decompress((FIXTURE / "answers.json.gz").read_bytes()))
# The fixture's times may lie ahead of this machine's clock.
END = "2100-01-01T00:00:00Z"


@pytest.fixture
def database(gateway):
    gateway.data_dir.mkdir(0o700)
    path = gateway.data_dir / "pacegate.db"
    path.touch(0o600)
    path.write_bytes(gzip.decompress((FIXTURE / "pacegate.db.gz").read_bytes()))
    gateway.tokens = dict.fromkeys(("viewer", "clinician", "admin"), RECORD["token"])
    return path


def tables(path):
    with closing(sqlite3.connect(path)) as db:
        db.row_factory = lambda cursor, row: dict(zip((c[0] for c in cursor.description), row))
        names = db.execute(
            "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view')").fetchall()
        return {row["name"]: db.execute(f"SELECT * FROM {row['name']}").fetchall() for row in names}


def cut_to(now, then):
    """`now` without the fields that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: cut_to(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(cut_to, now, then))
    return now


def test_every_row_outlasts_the_migration(gateway, database):
    before = tables(database)
    assert all(before.values())
    gateway.cli("token", "create", "one-more", "--role", "viewer").check_returncode()
    after = tables(database)
    for name in before.keys() - {"sqlite_sequence"}:
        kept = [cut_to(row, before[name][0]) for row in after[name]]
        assert not [row for row in before[name] if row not in kept], name


def test_it_gives_the_answers_that_the_release_gave(gateway, chest, database):
    gateway.start()
    for route, then in RECORD["answers"].items():
        assert cut_to(gateway.get(route), then) == then, route
    login = json.dumps({"name": "nurse", "password": RECORD["password"]})
    assert gateway.request("POST", "session", None, body=login).status < 300


def test_it_sends_what_waited_and_takes_more(gateway, chest, database, subscriber):
    waiting = [json.loads(row["payload"]) for row in tables(database)["outbox"]]
    gateway.start()
    before, sent = gateway.samples("chest", to=END), sinus(20) + beat(5) + sinus(5)
    chest.send(sent)
    pause = subscriber.wait_alert(kind="pause", state="resolved", severity="yellow")
    assert subscriber.alerts()[:len(waiting)] == waiting
    gateway.restart()
    assert gateway.samples("chest", to=END) == before + sent
    cursor = RECORD["answers"]["changes?limit=1000"]["next"]
    assert pause in [change["alert"] for change in gateway.items("changes", after=cursor,
                                                                 type="alert")]


def test_on_a_full_disk_it_answers_and_alerts_and_migrates_later(gateway, chest, database,
                                                                 subscriber, faults):
    faults.fill_disk()
    gateway.start()
    for route, then in RECORD["answers"].items():
        if route != "alerts":  # which may have the disk's by now
            assert cut_to(gateway.get(route), then) == then, route
    assert gateway.get("status")["storage"]["ok"] is False and gateway.items("devices")
    chest.send(sinus(20) + beat(5) + sinus(5))
    pause = subscriber.wait_alert(kind="pause", state="resolved", severity="yellow")
    faults.mend_disk()
    wait_for(lambda: pause in [each["alert"] for each in gateway.items("changes", type="alert")],
             "the alert to be stored")
    assert not list(gateway.data_dir.glob("*aside*"))


@pytest.mark.parametrize("writes", [1, 10, 30])
def test_a_migration_that_is_killed_is_done_again(gateway, database, faults, writes):
    before = tables(database)
    gateway.write_settings()
    faults.kill_in_write(writes)
    killed = subprocess.run([BUILD / "pacegated", "--config", gateway.config], timeout=TIMEOUT_S,
                            env={**os.environ, **faults.environment})
    assert killed.returncode == -signal.SIGKILL
    gateway.start().stop()
    after = tables(database)
    assert after["blocks"] == before["blocks"] and after["pieces"] == before["pieces"]
    assert not list(gateway.data_dir.glob("*aside*"))


def test_a_command_does_not_migrate_it_under_a_running_daemon(gateway, database):
    before = tables(database)
    with (gateway.data_dir / "pacegated.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = gateway.cli("token", "create", "one-more", "--role", "viewer")
    assert done.returncode == 1 and "restart pacegated" in done.stderr
    assert tables(database) == before
