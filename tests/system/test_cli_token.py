"""`pacegate token`."""
import os
import pwd
import re
import stat
import tempfile
from pathlib import Path

import pytest


def listed(gateway):
    done = gateway.cli("token", "list")
    assert done.returncode == 0, done.stderr
    return [line.split()[:2] for line in done.stdout.splitlines()[1:]]


def test_a_token_is_made_before_the_first_start_and_stored_only_as_a_hash(gateway):
    folder = gateway.settings["gateway"]["data_dir"] = gateway.data_dir / "not" / "there"
    assert listed(gateway) == []
    assert not gateway.data_dir.exists()

    done = gateway.cli("token", "create", "clinic", "--role", "clinician")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.fullmatch(r"pg_[0-9a-f]{64}\n", done.stdout)
    assert listed(gateway) == [["clinic", "clinician"]]
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    stored = b"".join(file.read_bytes() for file in folder.iterdir())
    secret = done.stdout.strip().removeprefix("pg_")
    assert b"clinic" in stored
    assert secret.encode() not in stored and bytes.fromhex(secret) not in stored


def test_creating_and_revoking_take_effect_in_a_running_daemon(gateway):
    gateway.start()
    assert gateway.request("GET", "status", "viewer").status == 200
    assert gateway.cli("token", "revoke", "a-viewer").returncode == 0
    assert gateway.request("GET", "status", "viewer").status == 401
    again = gateway.cli("token", "revoke", "a-viewer")
    assert again.returncode == 1 and "no token 'a-viewer'" in again.stderr


def test_a_name_that_is_taken_keeps_its_token(gateway):
    gateway.token("viewer")
    done = gateway.cli("token", "create", "a-viewer", "--role", "admin")
    assert (done.returncode, done.stdout) == (1, "")
    assert "already a token 'a-viewer'" in done.stderr
    assert listed(gateway) == [["a-viewer", "viewer"]]


@pytest.mark.parametrize("arguments, words", [
    ([], "create, list or revoke"),
    (["create", "x"], "needs --role"),
    (["create", "x", "--role", "boss"], "needs --role"),
    (["create", "--role", "admin"], "takes one name"),
    (["create", "local:root", "--role", "admin"], "letters, digits"),
    (["create", "x" * 64, "--role", "admin"], "1 to 63"),
    (["list", "x"], "takes no name"),
    (["revoke", "x", "--role", "admin"], "takes no --role"),
])
def test_wrong_usage_is_explained_and_makes_nothing(gateway, arguments, words):
    done = gateway.cli("token", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr and "Usage: pacegate token" in done.stderr
    assert not gateway.data_dir.exists()


def test_a_file_in_place_of_the_data_folder_is_named(gateway):
    gateway.data_dir.touch()
    done = gateway.cli("token", "create", "x", "--role", "admin")
    assert done.returncode == 1 and f"{gateway.data_dir} is not a folder" in done.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write as another user")
def test_root_leaves_only_the_owners_files_in_the_data_folder(gateway):
    owner = pwd.getpwnam("nobody")
    # pytest's own folders are closed to other users.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chown(folder, owner.pw_uid, 0)
        gateway.settings["gateway"]["data_dir"] = folder
        gateway.token("admin")
        assert gateway.cli("alerts").returncode == 0
        owners = {(file.stat().st_uid, file.stat().st_gid) for file in Path(folder).iterdir()}
        assert owners == {(owner.pw_uid, owner.pw_gid)}
