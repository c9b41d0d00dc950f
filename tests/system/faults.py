"""A bad disk and a bad clock under the real daemon, by way of tests/faults/shim.c."""
import ctypes
import errno
import mmap
import time

from waiting import wait_for
from wfdb_files import BUILD

SHIM = BUILD / "tests/faults/shim.so"


class Panel(ctypes.Structure):
    """The shim's `struct panel`."""
    _fields_ = [(name, ctypes.c_int64) for name in (
        "capacity_bytes", "write_error", "sync_error", "ignores_syncs", "stalled",
        "writes_to_live", "clock_offset_ns", "synchronised", "refusals", "stalls", "bad_inode",
        "bad_at", "bad_reads")]


class Faults:
    """Steers the gateway's disk and clock, before it starts or while it runs, and over restarts.

    At first the disk is sound, and the clock is right and synchronised. The test's own reads and
    writes, and the `pacegate` command's, are not affected.
    """

    def __init__(self, gateway):
        assert SHIM.exists(), f"{SHIM} is built by ./run test"
        self.folder = gateway.data_dir.resolve()
        panel_file = gateway.config.with_name("faults")
        panel_file.write_bytes(bytes(Panel(synchronised=True)))
        with panel_file.open("r+b") as opened:
            self.panel = Panel.from_buffer(mmap.mmap(opened.fileno(), 0))
        self.environment = {"LD_PRELOAD": str(SHIM), "FAULTS_PANEL": str(panel_file),
                            "FAULTS_FOLDER": str(self.folder)}
        gateway.environment.update(self.environment)

    def used_bytes(self):
        def size(file):
            try:
                return file.stat().st_size if file.is_file() else 0
            except FileNotFoundError:
                return 0
        return sum(map(size, self.folder.glob("*")))

    def fill_disk(self, free_bytes=0):
        """The files may be overwritten, but grow only by this much, and by what is given back."""
        self.panel.capacity_bytes = max(1, self.used_bytes() + free_bytes)

    def fail_writes(self, error=errno.EIO):
        """Every write fails. With ENOSPC, this is a full disk that copies on write."""
        self.panel.write_error = error

    def fail_syncs(self, error=errno.EIO):
        self.panel.sync_error = error

    def ignore_syncs(self):
        """As a cheap card may. It shows only at a power cut."""
        self.panel.ignores_syncs = True

    def stall_writes(self):
        """Writes and syncs do not return until the disk is mended."""
        self.panel.stalled = True

    def spoil_sector(self, file, at):
        """Every read of that byte fails, whatever the file is called later."""
        self.panel.bad_at, self.panel.bad_inode = at, file.stat().st_ino

    def mend_disk(self):
        panel = self.panel
        panel.capacity_bytes = panel.write_error = panel.sync_error = panel.stalled = 0
        panel.writes_to_live = panel.refusals = panel.stalls = panel.bad_inode = 0

    def wait_felt(self):
        """Waits until a write or sync has failed or stalled, since the disk was last mended."""
        wait_for(lambda: self.panel.refusals or self.panel.stalls, "a write to meet the fault")

    def kill_in_write(self, count):
        """SIGKILL comes when half of the `count`th write from now is done."""
        self.panel.writes_to_live = count

    def step_clock(self, seconds):
        self.panel.clock_offset_ns += round(seconds * 1e9)

    def set_synchronised(self, synchronised):
        self.panel.synchronised = synchronised

    def now(self):
        """The gateway's wall clock, in seconds since 1970."""
        return time.time() + self.panel.clock_offset_ns / 1e9
