"""Which named hearts can really be held at the upper rate, in nominal DDD.

named_hearts.py SHIPPED_SIM SIM_THAT_BREAKS_NO_LOOP
"""

import subprocess
import sys

UPPER_RATE_MS = 500
SECONDS = "300"
HELD_BEATS = 100
SHIPPED_MOST_BEATS = 9  # eight that follow a pace, and one that follows a sensed beat


def lines(*command: str) -> list[list[str]]:
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split() for line in output.splitlines()]


def longest_run(sim: str, heart: str) -> int:
    """The most ventricular paces in a row at the upper rate."""
    longest = run = last_ms = 0
    for time, marker in lines(sim, "trace", "--seconds", SECONDS, "--heart", heart):
        if marker in ("VS", "VP", "VSP"):
            run = run + 1 if marker == "VP" and int(time) - last_ms <= UPPER_RATE_MS else 0
            longest, last_ms = max(longest, run), int(time)
    return longest


def main(shipped: str, variant: str) -> None:
    hearts = [words[0] for words in lines(shipped, "hearts")]
    runs = {heart: (longest_run(shipped, heart), longest_run(variant, heart)) for heart in hearts}
    print("beats at the upper rate (shipped, variant):", runs)
    if any(beats > SHIPPED_MOST_BEATS for beats, _ in runs.values()):
        sys.exit("the shipped firmware holds a heart at the upper rate")
    if [heart for heart, (_, beats) in runs.items() if beats >= HELD_BEATS] != ["retrograde"]:
        sys.exit("the variant should hold the retrograde heart, and no other")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
