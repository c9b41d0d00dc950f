"""The firmware's sizes, and its work for each beat on the emulated Cortex-M3. These are counts,
not times, so the machine's speed does not move them. Needs the images of ./run firmware."""
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "system"))

from board_scripts import eventful  # noqa: E402
from boards import ATRIUM, VENTRICLE, Script, image, run_mps2, run_msp430, sizes  # noqa: E402

SETTLE_S = 120
MEASURE_S = 120
SINUS_MS = 800
PR_MS = 120
STACK_SEEDS = range(1, 4)


def paced(seconds):
    return Script(seconds, mode="DDD")


def sensed(seconds):
    script = Script(seconds, mode="DDD")
    script.beats(ATRIUM, range(SINUS_MS, script.end_ms, SINUS_MS))
    script.beats(VENTRICLE, range(SINUS_MS + PR_MS, script.end_ms, SINUS_MS))
    return script


def resting(seconds):
    return Script(seconds, mode="DDDR")


def exercising(seconds):
    script = resting(seconds)
    script.add(0, "shake", 4000)
    return script


def sampling(seconds):
    script = paced(seconds)
    script.add(0, "electrogram", 5000)
    return script


CASES = {"DDD, paced": paced, "DDD, sensed": sensed, "DDDR, paced, at rest": resting,
         "DDDR, paced, exercising": exercising, "DDD, paced, sampling electrograms": sampling}


def ventricular_beats(result):
    return sum(line.word in ("VS", "VP") for line in result.lines)


def work_per_beat(make):
    """Rate, wake-ups and instructions, from the difference of two runs: start-up is left out."""
    short, long = run_mps2(make(SETTLE_S)), run_mps2(make(SETTLE_S + MEASURE_S))
    beats = ventricular_beats(long) - ventricular_beats(short)
    return (60 * beats / MEASURE_S, (long.wake_ups - short.wake_ups) / beats,
            (long.instructions - short.instructions) / beats)


def main():
    for board in "mps2", "msp430":
        print("  {}: {} bytes of flash, {} of static RAM".format(board, *sizes(image(board))))
    stack_bytes = max(run_msp430(eventful(seed)).stack_bytes for seed in STACK_SEEDS)
    print(f"  msp430: {stack_bytes} bytes of stack at the deepest")
    for name, make in CASES.items():
        print("  {}: {:.0f} beats a minute, each {:.1f} wake-ups and {:.0f} instructions".format(
            name, *work_per_beat(make)))
