"""The shim does what the tests that rely on it believe."""
import os
import subprocess
import sys

import pytest

from wfdb_files import TIMEOUT_S

PRELUDE = """
import ctypes, errno, os, time
fd = os.open("file", os.O_RDWR)
def tried(call, *arguments):
    try:
        call(*arguments)
        return "ok"
    except OSError as error:
        return errno.errorcode[error.errno]
"""


@pytest.fixture
def under(faults):
    """under(EXPRESSION) starts a Python under the shim, which prints its values."""
    faults.folder.mkdir()
    (faults.folder / "file").write_bytes(b"abcd")
    return lambda expression: subprocess.Popen(
        [sys.executable, "-Sc", f"{PRELUDE}print({expression})"], cwd=faults.folder, text=True,
        stdout=subprocess.PIPE, env={**os.environ, **faults.environment})


def said(process):
    return process.communicate(timeout=TIMEOUT_S)[0].split()


def test_a_full_disk_refuses_only_growth_and_says_that_it_is_full(faults, under):
    faults.fill_disk()
    assert said(under("""tried(os.pwrite, fd, b"xy", 2), tried(os.pwrite, fd, b"xy", 3),
        tried(os.write, fd, b"12345"), tried(os.posix_fallocate, fd, 0, 5),
        os.statvfs(".").f_bavail, os.ftruncate(fd, 0) or tried(os.write, fd, b"1234")""")) == [
        "ok", "ENOSPC", "ENOSPC", "ENOSPC", "0", "ok"]


def test_writes_and_syncs_fail_apart(faults, under):
    calls = 'tried(os.pwrite, fd, b"x", 0), tried(os.fsync, fd), tried(os.fdatasync, fd)'
    faults.fail_writes()
    assert said(under(calls)) == ["EIO", "ok", "ok"]
    faults.mend_disk()
    faults.fail_syncs()
    assert said(under(calls)) == ["ok", "EIO", "EIO"]


def test_a_stalled_write_waits_for_the_disk(faults, under):
    faults.stall_writes()
    process = under('tried(os.pwrite, fd, b"x", 0)')
    faults.wait_felt()
    assert (faults.folder / "file").read_bytes() == b"abcd"
    faults.mend_disk()
    assert said(process) == ["ok"]


def test_a_kill_leaves_half_a_write(faults, under):
    faults.kill_in_write(2)
    assert under('os.pwrite(fd, b"x", 3), os.pwrite(fd, b"12", 0)').wait(TIMEOUT_S) == -9
    assert (faults.folder / "file").read_bytes() == b"1bcx"


@pytest.mark.parametrize("step_s, synchronised, verdict", [(1e7, True, "0"), (-1e7, False, "5")])
def test_the_clock_steps(faults, under, step_s, synchronised, verdict):
    faults.step_clock(step_s)
    faults.set_synchronised(synchronised)
    before = faults.now()
    now, answer = said(under(
        "time.time(), ctypes.CDLL(None).ntp_adjtime(ctypes.create_string_buffer(512))"))
    assert before <= float(now) <= faults.now() and answer == verdict
