"""Puts known faults into a copy of timing.c, to show that the checker finds each.

variants.py write NAME TIMING_C COPY
variants.py check NAME CHECKER
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple


class Variant(NamedTuple):
    shipped: str
    faulty: str
    scenario: str
    finding: str  # a pattern for the checker's output


VARIANTS = {
    "late-return": Variant(
        "cycle->pace_ms = shorter(pace_ms, cycle->escape_ms);",
        "cycle->pace_ms = (uint16_t)pace_ms;",
        "DDD",
        r"MODE_SWITCH\n.*\n(\d+) MODE_RETURN\n\1 AS\n.*property 1",
    ),
    "blind-in-pvab": Variant(
        "    if (state->traits & TRACKS)\n        count_atrial_rate(",
        "    if (blanked)\n        return;\n    if (state->traits & TRACKS)\n"
        "        count_atrial_rate(",
        "DDD-fast-atrium",
        r"for ever\n.*never switches",
    ),
    "endless-loop": Variant(
        "cycle->loop_found = verdict == LOOP_FOUND;",
        "",
        "DDD-quick",
        r"for ever\n.* AS\n.*property 3",
    ),
    "no-upper-rate": Variant(
        "SETTING_AV_DELAY), state->upper_ms);",
        "SETTING_AV_DELAY), 0);",
        "DDD",
        r" AS\n\d+ VP\n.*property 2",
    ),
}


def write(variant: Variant, source: Path, copy: Path) -> None:
    text = source.read_text()
    if text.count(variant.shipped) != 1:
        sys.exit(f"{source} must hold this exactly once: {variant.shipped}")
    copy.write_text(text.replace(variant.shipped, variant.faulty))


def check(variant: Variant, checker: str) -> None:
    run = subprocess.run([checker, variant.scenario], capture_output=True, text=True, check=False)
    print(run.stdout, run.stderr)
    if run.returncode != 1 or not re.search(variant.finding, run.stdout, re.DOTALL):
        sys.exit("the checker did not find the fault")


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(VARIANTS[sys.argv[2]], Path(sys.argv[3]), Path(sys.argv[4]))
    else:
        check(VARIANTS[sys.argv[2]], sys.argv[3])
