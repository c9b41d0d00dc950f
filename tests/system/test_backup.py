"""`pacegate backup` and `pacegate restore`."""
import os
import resource
import signal
import sqlite3
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ecg import beat, flat, sinus
from test_damage import spoil_table
from wfdb_files import BUILD, TIMEOUT_S


@pytest.fixture
def backup(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups/a backup?.db"


def refused(done, words):
    return done.returncode == 1 and words in done.stderr


def test_a_backup_under_load_is_of_one_moment_and_can_be_restored(gateway, chest, backup):
    sent = (sinus(20) + beat(4)) * 30
    gateway.token("viewer")
    gateway.start()
    chest.send(sinus(4))
    gateway.wait_samples("chest", len(sinus(4)))
    with ThreadPoolExecutor() as pool:
        pool.submit(chest.send, sent)
        gateway.wait_alert(kind="pause")
        gateway.cli("backup", backup).check_returncode()
    assert list(backup.parent.iterdir()) == [backup] and backup.stat().st_mode & 0o777 == 0o600
    assert refused(gateway.cli("restore", backup), "needs the gateway stopped")
    gateway.stop()
    former, copy = (gateway.data_dir / "pacegate.db").read_bytes(), backup.read_bytes()
    assert "pacegate-aside-1.db" in gateway.cli("restore", backup).stdout
    assert (gateway.data_dir / "pacegate-aside-1.db").read_bytes() == former
    assert backup.read_bytes() == copy
    samples = gateway.start().samples("chest", to="2100-01-01T00:00:00Z")
    assert len(samples) > len(sinus(20)) and samples == (sinus(4) + sent)[:len(samples)]
    last_told = {each["alert"]["id"]: each["alert"]["state"]
                 for each in gateway.items("changes", type="alert")}
    assert last_told == {alert["id"]: alert["state"] for alert in gateway.alerts()}


def test_no_cursor_or_revision_is_used_again_after_a_restore(gateway, chest, backup, tmp_path):
    gateway.start()
    chest.send(sinus(20) + flat(4))
    gateway.wait_alert(kind="pause")
    cursor = gateway.get("changes")["next"]
    gateway.cli("backup", backup).check_returncode()
    chest.send(flat(4) + sinus(5))
    known = gateway.wait_alert(state="resolved")
    gateway.stop()
    gateway.data_dir.rename(tmp_path / "dead card")
    gateway.cli("restore", backup).check_returncode()
    gateway.start()
    assert gateway.request("GET", "changes", after=cursor).status == 400
    chest.send(sinus(10))
    assert gateway.wait_alert(id=known["id"], state="resolved")["revision"] > known["revision"]


def test_nothing_is_overwritten_by_surprise(gateway, backup):
    assert refused(gateway.cli("backup", backup), "nothing is stored")
    gateway.token("viewer")
    backup.write_text("somebody's")
    assert refused(gateway.cli("backup", backup), "--overwrite")
    assert backup.read_text() == "somebody's"
    for place, words in [(gateway.data_dir / "pacegate.db", "the gateway's own"),
                         (gateway.data_dir / "pacegate.db-wal", "the gateway's own"),
                         (backup.parent, "not a plain file"), (backup / "x/y", "cannot create")]:
        assert refused(gateway.cli("backup", place, "--overwrite"), words)
    gateway.cli("backup", backup, "--overwrite").check_returncode()
    assert backup.read_bytes().startswith(b"SQLite")
    assert gateway.cli("backup").returncode == gateway.cli("restore", "a", "b").returncode == 2


def test_a_failed_backup_leaves_the_last_one(gateway, backup):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (40000, 40000))
    gateway.token("viewer")
    backup.write_text("the last one")
    done = subprocess.run([BUILD / "pacegate", "--config", gateway.config, "backup", backup,
                           "--overwrite"], preexec_fn=limit_files, capture_output=True, text=True,
                          timeout=TIMEOUT_S)
    assert refused(done, "cannot copy")
    spoil_table(gateway.data_dir / "pacegate.db", "gaps")
    assert refused(gateway.cli("backup", backup, "--overwrite"), "fails its check")
    assert list(backup.parent.iterdir()) == [backup] and backup.read_text() == "the last one"


def test_a_backup_gives_up_before_the_log_fills_the_disk(gateway, backup, faults):
    gateway.token("viewer")
    backup.write_text("the last one")
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db:
        db.execute("INSERT INTO meta VALUES ('filler', zeroblob(8000000))")
        db.commit()
        log = gateway.data_dir / "pacegate.db-wal"
        faults.stall_writes()
        with subprocess.Popen(
                [BUILD / "pacegate", "--config", gateway.config, "backup", backup, "--overwrite"],
                env={**os.environ, **faults.environment, "FAULTS_FOLDER": backup.parent.resolve()},
                stderr=subprocess.PIPE, text=True) as copying:
            try:
                faults.wait_felt()
                os.truncate(log, log.stat().st_size + (257 << 20))  # a hole, which takes no room
            finally:
                faults.mend_disk()
            assert "256 MiB meanwhile" in copying.communicate(timeout=TIMEOUT_S)[1]
    assert copying.returncode == 1
    assert list(backup.parent.iterdir()) == [backup] and backup.read_text() == "the last one"


def test_only_a_sound_backup_is_restored(gateway, backup):
    gateway.token("viewer")
    gateway.cli("backup", backup).check_returncode()
    before = (gateway.data_dir / "pacegate.db").read_bytes()
    spoil_table(backup, "gaps")
    assert refused(gateway.cli("restore", backup), "fails its check")
    with closing(sqlite3.connect(backup)) as db:
        db.execute("PRAGMA user_version = 1000")
    assert refused(gateway.cli("restore", backup), "newer release")
    for content, words in [("some notes", "not a database"), ("", "empty")]:
        backup.write_text(content)
        assert refused(gateway.cli("restore", backup), words)
    assert [path.read_bytes() for path in gateway.data_dir.glob("pacegate[.-]*")] == [before]


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_root_keeps_the_backup_and_the_daemons_user_the_database(gateway, backup):
    nobody = 65534
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, nobody, nobody)
        gateway.settings["gateway"]["data_dir"] = folder
        gateway.token("viewer")
        backup.parent.chmod(0o700)
        gateway.cli("backup", backup).check_returncode()
        gateway.cli("restore", backup).check_returncode()
        assert backup.stat().st_uid == 0
        assert {entry.stat().st_uid for entry in os.scandir(folder)} == {nobody}
