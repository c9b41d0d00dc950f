"""A database that the first release wrote opens whole, and takes more. See make_format_1.py."""
import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ecg import beat, sinus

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
