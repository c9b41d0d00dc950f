"""Measures the programs against their targets, and fails if one is missed. Run by ./run bench.

A measure yields its figures, and has a row in MEASURES. docs/performance.md gives the methods.
"""
import subprocess
import sys
import tempfile
import time

import analyze_figures
import crowd
import device
import firmware_figures
import latency
import month
import poll
import reads
import size
import written
import year
from common import BUILD, DAY_S, Figure


def day_of_ddd_s(heart):
    """By the wall clock, with the markers written to a file."""
    with tempfile.TemporaryFile() as trace:
        start = time.monotonic()
        subprocess.run([BUILD / "pacegate-sim", "trace", "--seconds", str(DAY_S), "--set",
                        "mode=DDD", "--heart", heart], stdout=trace, check=True)
        taken_s = time.monotonic() - start
        trace.seek(0)
        last_ms = int(trace.readlines()[-1].split()[0])
    assert last_ms >= (DAY_S - 1) * 1000, "the trace stops short"
    return taken_s


def simulator():
    for heart in "normal", "complete-block", "af":
        yield Figure(f"a day of DDD, markers only, heart '{heart}'", day_of_ddd_s(heart), "s", 5)


def analysis():
    if not analyze_figures.RECORD.exists():
        print(f"SKIPPED analyze: there is no {analyze_figures.RECORD}")
        return
    yield Figure("analyze --json on mitdb 208", analyze_figures.instructions_a_frame(),
                 "instructions a frame", 900)
    # A beat's result takes 24 bytes, and its share of the episodes a few more.
    yield Figure("a day of it, more memory than half an hour",
                 analyze_figures.growth_bytes_a_beat(), "B a beat", 32)


def firmware():
    """Its figures have no targets here, and a form of their own."""
    firmware_figures.main()
    return []


MEASURES = {"latency": latency.measure, "device": device.measure, "month": month.measure,
            "size": size.measure, "written": written.measure, "poll": poll.measure,
            "reads": reads.measure, "year": year.measure, "crowd": crowd.measure,
            "analyze": analysis, "simulator": simulator, "firmware": firmware}
ON_REQUEST = {"whole-month": lambda: month.measure(hours_a_day=24)}


def report(figure):
    """Prints it, and returns whether it misses its target."""
    name, value, unit, target, least = figure
    missed = target is not None and (value < target if least else value > target)
    bound = "" if target is None else f"{'at least' if least else 'at most'} {target}"
    number = f"{value:,.0f}" if value >= 100 else f"{value:.2f}"
    print(f"  {name:72}{bound:14}{number:>8} {unit}{'  MISSED' if missed else ''}", flush=True)
    return missed


def main(names):
    known = MEASURES | ON_REQUEST
    if not set(names) <= known.keys():
        print(f"Usage: ./run bench [NAME]...\nThe names are {', '.join(known)}.", file=sys.stderr)
        return 2
    missed = 0
    for name in names or MEASURES:
        print(name, flush=True)
        missed += sum(map(report, known[name]()))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
