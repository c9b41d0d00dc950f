"""Nothing of the gateway's is open to other users."""
import os
import pwd
import shutil
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from certificates import Authority
from wfdb_files import BUILD, TIMEOUT_S, run

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")


def modes(folder):
    return {file.name: stat.S_IMODE(file.stat().st_mode) for file in [folder, *folder.iterdir()]}


@pytest.fixture
def lax_umask():
    former = os.umask(0)
    yield
    os.umask(former)


@pytest.fixture
def open_folder():
    """pytest's own are closed to other users."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def test_all_files_are_private_whatever_the_umask_and_after_a_careless_copy(gateway, lax_umask):
    gateway.token("admin")
    assert modes(gateway.data_dir) == {"data": 0o700, "pacegate.db": 0o600}
    private = modes(gateway.start().data_dir)
    assert {"pacegate.db-wal", "pacegate.db-shm", "pacegated.lock", "control.sock"} < set(private)
    assert all(mode & 0o077 == 0 for mode in private.values())
    assert "other users" not in gateway.log()

    gateway.kill()
    subprocess.run(["chmod", "-R", "go+rX", gateway.data_dir], check=True)
    assert modes(gateway.start().data_dir) == private
    assert "pacegate.db was open to other users (mode 0644)" in gateway.log()


def test_a_folder_that_holds_other_things_keeps_its_mode_with_a_warning(gateway, lax_umask):
    (gateway.data_dir / "photos").mkdir(parents=True)
    found = modes(gateway.start().data_dir)
    assert (found["data"], found["photos"], found["pacegate.db"]) == (0o777, 0o777, 0o600)
    assert f"warning: {gateway.data_dir} is open to other users" in gateway.log()


def test_a_secret_that_all_can_read_works_with_a_warning(gateway, tmp_path):
    served = Authority(tmp_path / "authority").server()
    password, key = tmp_path / "password", tmp_path / "link.key"
    password.write_text("secret\n")
    key.write_text("ab" * 32)
    gateway.settings["api"].update(served.settings())
    gateway.settings["device implant"] = {"driver": "link", "port": "absent", "key_file": key}
    gateway.settings["mqtt"] = {"url": "mqtt://localhost", "username": "x",
                                "password_file": password}
    secrets = [served.key_file, password, key]
    gateway.write_settings()
    for mode in 0o640, 0o644:
        for file in secrets:
            file.chmod(mode)
        done = run("pacegated", "--config", gateway.config, "--check")
        assert done.returncode == 0
        assert [f"{file} holds a secret" in done.stderr for file in secrets] == [mode == 0o644] * 3
    del gateway.settings["mqtt"]
    assert f"warning: {key} holds a secret, but every user may read it" in gateway.start().log()


def create_token(gateway, data_dir, *wrapper):
    gateway.settings["gateway"]["data_dir"] = data_dir
    gateway.write_settings()
    subprocess.run([*wrapper, BUILD / "pacegate", "--config", gateway.config, "token", "create",
                    "first", "--role", "admin"], check=True, timeout=TIMEOUT_S)


def assert_usable_by(user, gateway, folder):
    copies = [shutil.copy(file, folder) for file in (BUILD / "pacegate", gateway.config)]
    for copy in copies:
        os.chmod(copy, 0o755)
    done = subprocess.run([copies[0], "--config", copies[1], "token", "revoke", "first"], user=user,
                          group=user, extra_groups=[], capture_output=True, timeout=TIMEOUT_S)
    assert done.returncode == 0, done.stderr


@as_root
def test_root_makes_the_folder_for_the_owner_of_the_one_above(gateway, open_folder):
    user = pwd.getpwnam("nobody").pw_uid
    os.chown(open_folder, user, 0)
    create_token(gateway, open_folder / "lib/pacegate")
    assert_usable_by(user, gateway, open_folder)


@as_root
def test_root_makes_the_folder_for_the_services_user(gateway, open_folder, tmp_path):
    if not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("a user is made up in a mount namespace, which is not allowed here")
    users = tmp_path / "passwd"
    users.write_text("root:x:0:0::/:\npacegate:x:4711:4711::/:\n")
    create_token(gateway, open_folder / "lib/pacegate", "unshare", "--mount", "sh", "-c",
                 'mount --bind "$0" /etc/passwd && exec "$@"', users)
    assert modes(open_folder / "lib") == {"lib": 0o755, "pacegate": 0o700}
    assert_usable_by(4711, gateway, open_folder)
