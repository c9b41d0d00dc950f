"""What one device makes the disk write.

Simulated time gives what the daemon's commits and checkpoints write. The kernel writes more by its
own clock: SQLite's shared memory, and the journal entry for a file's time of change. So a short
stretch is also played in real time, and what it takes beyond the simulation is added."""
from contextlib import ExitStack

from common import DAY_S, MB, RATE_HZ, Figure, bench, paced, packets, signal
from disk import Disk
from simulated import STEP_S, Simulation, steps

TARGET_MB = 400
WARM_UP_S = 3600  # until the log has its full length, and is used again
REAL_TIME_S = 70  # two rounds of the kernel's write-back
USUAL, RARE_JOURNAL = "noatime", "noatime,commit=60"


class Run:
    def __init__(self, cleanup, options, script):
        stand = cleanup.enter_context(bench())
        self.written_bytes = (Disk(stand, options).written_bytes if options
                              else lambda: stand.proc("io", "write_bytes"))
        stand.broker()
        self.simulation = Simulation(stand, stand.device())
        self.log = stand.gateway.data_dir / "pacegate.db-wal"
        self.play(script[-round(WARM_UP_S / STEP_S):])

    def play(self, script):
        self.simulation.play(steps(script, settle_every=1))


def day_mb(runs, script, in_real_time=False):
    before = [run.written_bytes() for run in runs]
    parts = ([script[i]] for i in paced(len(script), STEP_S)) if in_real_time else [script]
    for part in parts:
        for run in runs:
            run.play(part)
    return [(run.written_bytes() - before_bytes) / MB * DAY_S / (len(script) * STEP_S)
            for run, before_bytes in zip(runs, before)]


def measure():
    script = packets(signal(), round(RATE_HZ * STEP_S))
    stretch = script[:round(REAL_TIME_S / STEP_S)]
    with ExitStack() as cleanup:
        try:
            fast = Run(cleanup, USUAL, script)
        except OSError as error:
            print(f"  It cannot mount a disk of its own: {error}")
            yield Figure("pages dirtied, by /proc/PID/io (simulated time)",
                         *day_mb([Run(cleanup, None, script)], script), "MB a day", TARGET_MB)
            return
        stretch_mb, = day_mb([fast], stretch)
        own_mb, = day_mb([fast], script[len(stretch):])
        slow = [Run(cleanup, options, script) for options in (USUAL, RARE_JOURNAL)]
        log_bytes = slow[0].log.stat().st_size
        usual_mb, rare_mb = day_mb(slow, stretch, in_real_time=True)
        # A file that grows writes the journal at each commit, which would hide the kernel's share.
        assert slow[0].log.stat().st_size == log_bytes, "the warm-up is too short"
    yield Figure("at the block device, ext4", own_mb + usual_mb - stretch_mb, "MB a day", TARGET_MB)
    yield Figure("  mounted with commit=60", own_mb + rare_mb - stretch_mb, "MB a day", TARGET_MB)
    yield Figure("  of which the daemon's commits and checkpoints", own_mb, "MB a day")
