"""Measures the programs against their targets, and fails if one is missed. Run by ./run bench.

To add a measure, write a function that returns its value and give it a row in MEASURES.
"""
import os
import subprocess
import sys
import tempfile
import time
from collections import namedtuple
from pathlib import Path

import analyze_figures
import envelope_times

BUILD = Path(os.environ.get("PACEGATE_BUILD", Path(__file__).resolve().parents[2] / "build"))
DAY_S = 86400

Measure = namedtuple("Measure", "name unit under take")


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


MEASURES = [
    Measure("envelope of 24 h, 3 days stored", "ms", 50, lambda: envelope_times.by_hours_ms(3)[24]),
    Measure("envelope of 24 h, 30 days stored", "ms", 50,
            lambda: envelope_times.by_hours_ms(30)[24]),
    Measure("slowest envelope, 1.5 h to 30 days", "ms", 100,
            lambda: max(envelope_times.by_hours_ms(30).values())),
    Measure("a day of DDD, markers only, normal heart", "s", 5, lambda: day_of_ddd_s("normal")),
    Measure("the same in complete block", "s", 5, lambda: day_of_ddd_s("complete-block")),
    Measure("the same in atrial fibrillation", "s", 5, lambda: day_of_ddd_s("af")),
]
if analyze_figures.RECORD.exists():
    MEASURES += [
        Measure("analyze --json on mitdb 208, instructions", "a frame", 900,
                analyze_figures.instructions_a_frame),
        # A beat's result takes 24 bytes, and its share of the episodes a few more.
        Measure("a day of it, more memory than half an hour", "B a beat", 32,
                analyze_figures.growth_bytes_a_beat),
    ]
else:
    print(f"SKIPPED the measures of analyze: there is no {analyze_figures.RECORD}")


def main():
    width = max(len(measure.name) for measure in MEASURES)
    print(f"{'measure':{width}}  {'target':19}result")
    missed = False
    for name, unit, under, take in MEASURES:
        value = take()
        missed |= value >= under
        print(f"{name:{width}}  {f'under {under} {unit}':19}{value:.2f} {unit}"
              f"{'  MISSED' if value >= under else ''}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
