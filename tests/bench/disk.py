"""A file system of the measure's own, whose block device counts what is written to it."""
import os
import subprocess
from pathlib import Path

SIZE_BYTES = 1 << 30
SECTOR_BYTES = 512
SECTORS_WRITTEN = 6  # the field of /sys/block/*/stat


class Disk:
    """ext4 with its journal and 4 KiB blocks, on a loop device. Raises OSError without the right
    to mount one."""

    def __init__(self, bench, options):
        image, self.folder = bench.folder / "image", bench.folder / "disk"
        self.folder.mkdir()
        with image.open("wb") as file:
            file.truncate(SIZE_BYTES)
        for command in (["/sbin/mkfs.ext4", "-q", "-b", "4096", "-E",
                         "lazy_itable_init=0,lazy_journal_init=0", image],
                        ["mount", "-o", f"loop,{options}", image, self.folder]):
            done = subprocess.run(command, capture_output=True, text=True)
            if done.returncode:
                raise OSError(done.stderr.strip())
        bench.cleanup.callback(subprocess.run, ["umount", self.folder], check=True)
        bench.gateway.data_dir = self.folder / "data"
        bench.gateway.settings["gateway"]["data_dir"] = bench.gateway.data_dir

    def written_bytes(self):
        device = self.folder.stat().st_dev
        counts = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat").read_text()
        return int(counts.split()[SECTORS_WRITTEN]) * SECTOR_BYTES
