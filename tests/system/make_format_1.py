"""Made the files in format_1/, with PACEGATE_BUILD naming the programs of the first release.

They stand for what that release wrote, so they are never made again. All in them is simulated.
"""
import gzip
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from ecg import beat, lead_off, sinus
from gateway import BEGINNING, Gateway
from pacemaker import Pacemaker
from pty_device import PtyDevice
from waiting import matching, wait_for
from wfdb_files import BUILD, write_record

PASSWORD = "a password for the fixture"
ALL = f"from={BEGINNING}&to=2100-01-01T00:00:00Z"
LISTS = ("beats", "markers", "episodes", "measurements", "interrogations", "settings/history")


def change(gateway, method, path, **body):
    reply = gateway.request(method, path, "clinician", body=json.dumps(body))
    assert reply.status < 300, reply.body
    return reply.body


def fill(gateway, folder):
    chest, pacemaker = PtyDevice(folder / "chest"), Pacemaker(folder, "pacemaker")
    gateway.settings["device chest"] = chest.settings()
    gateway.settings["device pacemaker"] = {**pacemaker.start().settings, "programming": "on"}
    # No broker listens there, so the outbox fills.
    gateway.settings["mqtt"] = {"url": "mqtt://127.0.0.1:1"}
    holter = write_record(folder / "holter", {"II": sinus(30) + beat(4) + sinus(40)})
    gateway.cli("import", holter, "--device", "holter", "--start",
                "2020-03-01T08:00:00Z").check_returncode()
    subprocess.run([BUILD / "pacegate", "--config", gateway.config, "account", "create", "nurse",
                    "--role", "clinician"], input=PASSWORD, text=True, check=True)
    try:
        gateway.start().program("pacemaker", lrl=70)
        change(gateway, "POST", "devices/pacemaker/interrogate")
        made = change(gateway, "POST", "devices/pacemaker/recordings", duration_s=5, tags=["dizzy"])
        change(gateway, "PUT", "patient", given_name="Test", family_name="Patient", id="0001")
        change(gateway, "PATCH", "devices/chest/thresholds", pause_s=3.5)
        chest.send(sinus(65) + beat(7) + sinus(10) + lead_off(3) + sinus(10))
        pause = gateway.wait_alert(kind="pause", state="resolved")
        change(gateway, "POST", f"alerts/{pause['id']}/ack", note="seen")
        change(gateway, "POST", "devices/chest/symptom", note="dizzy")
        wait_for(lambda: matching(gateway.items("recordings"), id=made["id"], state="finished"),
                 "the recording's end")
        gateway.stop()
    finally:
        pacemaker.kill()
    for section in ("device pacemaker", "mqtt"):
        del gateway.settings[section]


def routes(gateway):
    yield from ("alerts", "changes?limit=1000", "patient", "recordings", "tokens", "accounts")
    yield from (f"alerts/{alert['id']}/strip" for alert in gateway.alerts())
    for device in gateway.items("devices"):
        place = f"devices/{device['id']}"
        yield from (f"{place}/{name}?{ALL}" for name in LISTS)
        for channel in device["channels"]:
            yield f"{place}/waveform?channel={channel['name']}&{ALL}"
    yield "devices/holter/trends?from=2020-03-01T00:00:00Z&to=2020-03-02T00:00:00Z"
    yield from ("devices/pacemaker/settings", "devices/pacemaker/histograms")


def main(folder, output):
    gateway = Gateway(folder / "gateway")
    token = gateway.token("admin")
    fill(gateway, folder)
    database = gateway.data_dir / "pacegate.db"
    (output / "pacegate.db.gz").write_bytes(gzip.compress(database.read_bytes(), mtime=0))
    with closing(sqlite3.connect(database)) as db:
        for table, in db.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
            print(table, *db.execute(f"SELECT count(*) FROM {table}").fetchone())
    gateway.start()
    answers = {route: gateway.get(route, role="admin") for route in routes(gateway)}
    gateway.stop()
    record = {"token": token, "password": PASSWORD, "answers": answers}
    (output / "answers.json.gz").write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), Path(sys.argv[1]))
