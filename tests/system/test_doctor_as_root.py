"""What `pacegate doctor` finds for another user, and on mounts that only root can make."""
import grp
import os
import pwd
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from certificates import Authority
from doctor import examine, expect, expect_sound
from gateway import Gateway
from pty_device import PtyDevice
from wfdb_files import BUILD

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
NOBODY = pwd.getpwnam("nobody")
DIALOUT = grp.getgrnam("dialout").gr_gid


@pytest.fixture
def gateway():
    """In a folder that `nobody` can reach, with a data folder of theirs and a port of dialout's."""
    with tempfile.TemporaryDirectory(dir="/tmp") as top:
        made = Gateway(Path(top) / "gateway")
        made.folder, made.chest = Path(top), PtyDevice(Path(top) / "port")
        made.settings["device chest"] = made.chest.settings()
        made.write_settings()
        for path in (made.folder, made.config.parent, made.config):
            path.chmod(0o755)
        made.data_dir.mkdir(0o700)
        os.chown(made.data_dir, NOBODY.pw_uid, NOBODY.pw_gid)
        os.chown(made.chest.link, 0, DIALOUT)
        made.chest.link.chmod(0o660)
        yield made
        made.close()
        made.chest.unplug()


def as_nobody(*groups):
    return {"user": NOBODY.pw_uid, "group": NOBODY.pw_gid, "extra_groups": groups}


def test_a_port_is_judged_for_the_owner_of_the_data_folder(gateway):
    findings = examine(gateway)
    expect(findings, "user", "nobody, who owns the data folder", verdict="ok")
    expect(findings, "device", "nobody may not read and write", "adduser nobody dialout")
    expect_sound(findings, "files", "settings")
    expect_sound(examine(gateway, "--user", "root"), "device")
    gateway.chest.link.chmod(0o600)
    expect(examine(gateway), "device", "may not read and write", "udev")


@pytest.mark.parametrize("groups, words", [([], "may not read"), ([DIALOUT], "chest is ")])
def test_a_running_daemons_own_groups_count(gateway, groups, words):
    with gateway.log_file.open("a") as log:
        gateway.process = subprocess.Popen(
            [shutil.copy(BUILD / "pacegated", gateway.folder), "--config", gateway.config],
            stderr=log, **as_nobody(*groups))
    gateway.wait_log("ready$")
    findings = examine(gateway)
    expect(findings, "user", "nobody, whom the daemon runs as", verdict="ok")
    expect(findings, "device", words)


def test_files_that_root_left_behind(gateway):
    (gateway.data_dir / "pacegate.db-wal").touch(0o600)
    gateway.settings["api"].update(Authority(gateway.folder / "ca").server().settings())
    gateway.config.chmod(0o600)
    findings = examine(gateway)
    expect(findings, "files", "pacegate.db-wal", "chown -R nobody")
    expect(findings, "certificate", "Permission denied", "let nobody read")
    expect(findings, "settings", "Permission denied", "let nobody read")


def test_a_data_folder_that_cannot_be_made_or_reached(gateway):
    gateway.data_dir.rmdir()
    expect(examine(gateway, "--user", "nobody"), "files", "may not create", "install -d")
    gateway.config.parent.chmod(0o700)
    expect(examine(gateway, "--user", "nobody"), "files", "may not enter", "data_dir")


def test_an_ordinary_user_is_told_what_needs_root(gateway):
    nobody = {"program": shutil.copy(BUILD / "pacegate", gateway.folder), **as_nobody()}
    expect(examine(gateway, "--user", "root", **nobody), "user", "cannot judge", "as root")
    os.chown(gateway.data_dir, 0, 0)
    expect(examine(gateway, **nobody), "daemon", "Permission denied", "as root")


def after(script):
    """Runs what follows in a mount namespace of its own, after the script."""
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode != 0:
        pytest.skip("mount namespaces are not allowed here")
    return ["unshare", "--mount", "sh", "-ec", f'{script}; exec "$@"', "sh"]


def test_a_disk_that_is_read_only_or_only_memory(gateway):
    mount = f"mount -t tmpfs none {gateway.data_dir} -o mode=700"
    expect(examine(gateway, before=after(f"{mount},ro")), "disk", "read-only", "dmesg")
    expect(examine(gateway, before=after(mount)), "disk", "in memory", "data_dir", "warning")


def test_a_port_that_udev_offers_to_modem_manager(gateway):
    number = gateway.chest.link.stat().st_rdev
    record = f"/run/udev/data/c{os.major(number)}:{os.minor(number)}"
    offered = (f"mount -t tmpfs none /run; mkdir -p /run/udev/data; "
               f"echo E:ID_MM_CANDIDATE=1 >{record}")
    expect(examine(gateway, "--user", "root", before=after(offered)), "device", "ModemManager",
           "udev rule", "warning")
    ignored = f"{offered}; echo E:ID_MM_DEVICE_IGNORE=1 >>{record}"
    expect_sound(examine(gateway, "--user", "root", before=after(ignored)), "device")
