"""A simulated power cut, which takes back what tests/faults/unflushed.c has noted.

Only the contents of files are at stake. Making, renaming, shortening and removing one count as
safe at once.
"""
import struct
from collections import defaultdict

SECTOR_BYTES = 512
FORMER = struct.Struct(f"qq{SECTOR_BYTES}s{SECTOR_BYTES - 16}x")


def take_back(file, record, chance):
    versions, sizes = defaultdict(list), [file.stat().st_size]
    for at, size, held in FORMER.iter_unpack(record):
        versions[at].append(held)
        sizes.append(size)
    lost = 0
    with file.open("r+b") as opened:
        for at, former in versions.items():
            if held := chance.choice([*former, None]) if chance else former[0]:
                opened.seek(at)
                opened.write(held)
                lost += 1
        opened.truncate(sizes[0] if chance else min(sizes))
    return lost


class Power:
    """Make it before the gateway starts."""

    def __init__(self, gateway, faults):
        self.folder, self.records = faults.folder, gateway.config.with_name("unflushed")
        self.records.mkdir()
        gateway.environment["FAULTS_UNFLUSHED"] = str(self.records)

    def cut(self, chance=None):
        """Call it once the gateway is dead. Returns the number of sectors that it took back.

        Everything that was not flushed is lost. With a `chance`, a random.Random, each sector
        instead holds any one of the things that it has held since its file's last flush.
        """
        files = {str(file.stat().st_ino): file for file in self.folder.iterdir()}
        lost = 0
        for record in sorted(self.records.iterdir()):
            file = files.get(record.name)
            # SQLite never flushes its index, and builds it afresh.
            if file and file.is_file() and record.stat().st_size:
                count = take_back(file, record.read_bytes(), chance)
                lost += 0 if file.name.endswith("-shm") else count
            record.unlink()
        return lost
