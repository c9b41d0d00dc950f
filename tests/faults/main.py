"""A seeded run of faults on the real daemon. See docs/reliability.md."""
import argparse
import random
import shutil
import sys
import tempfile
from pathlib import Path

from plan import LASTING, plan
from storm import weather
from verdict import breaches, figures

SECONDS_LEAST, SECONDS_MOST = 20, 3600
KILLS_MOST = 2000
# So that no disk which matters is filled by mistake.
SMALL_DISK_MOST_MB = 256
BREACHES_SHOWN = 20


def between(least, most):
    def number(text):
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least} to {most}")
        return int(text)
    return number


def small_disk(text):
    if not Path(text).is_dir() or shutil.disk_usage(text).total > SMALL_DISK_MOST_MB << 20:
        raise argparse.ArgumentTypeError(
            f"{text} is not a folder on a file system of at most {SMALL_DISK_MOST_MB} MB")
    return Path(text)


def main():
    parser = argparse.ArgumentParser(prog="./run faults", description=__doc__)
    parser.add_argument("--seed", type=int, default=random.randrange(10 ** 6),
                        help="decides the faults and their order (default: a new one)")
    parser.add_argument("--seconds", type=between(SECONDS_LEAST, SECONDS_MOST), default=120,
                        help="of faults, not counting restarts (default 120)")
    parser.add_argument("--kills", type=between(0, KILLS_MOST), default=20, help="(default 20)")
    parser.add_argument("--without", choices=[*LASTING, "clock"], action="append", default=[],
                        help="leave out these faults; may be repeated")
    parser.add_argument("--small-disk", type=small_disk, metavar="FOLDER",
                        help="keep the data there, and really fill its file system")
    parser.add_argument("--power-cuts", action="store_true",
                        help="each kill also loses or tears the writes that were not flushed")
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="pacegate-faults-"))
    print(f"Seed {options.seed}: {options.seconds} s of faults, with {options.kills} kills")
    print(f"If it fails, its log and its events stay in {folder}", flush=True)
    events = [event for event in plan(options.seed, options.seconds, options.kills)
              if event.track not in options.without]
    evidence = weather(folder, options.seconds, events, options.small_disk, options.power_cuts)
    for name, figure in figures(evidence).items():
        print(f"{figure:12,}  {name}")
    found = breaches(evidence)
    print(*found[:BREACHES_SHOWN], f"{len(found)} breaches", sep="\n")
    if not found:
        shutil.rmtree(folder)
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
