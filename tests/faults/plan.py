"""What a seed decides: which fault comes when. Each track runs heedless of the others."""
import random
from collections import namedtuple

Event = namedtuple("Event", "at_s track action argument")

# A track deals all its faults before any comes again, so a short run still meets each.
LASTING = {
    "disk": ["full", "full_for_overwrites", "failing_writes", "failing_syncs", "stalled"],
    "broker": ["down", "restarted", "frozen"],
    "clients": ["slow"],
}
SLOT_S = 4
# Now and then a fault outlasts the gateway's own deadlines, of which the longest is 15 s.
LONG_SLOT_S, LONG_SHARE = 40, 0.1
CLOCK_STEPS_S = [2, 90, 3600, 86400, 400 * 86400]
# A commit is a few dozen writes.
WRITES_MOST = 60


def deck(source, cards):
    while True:
        yield from source.sample(cards, len(cards))


def lasting(source, track, seconds):
    at_s = 0
    for turn, fault in enumerate(deck(source, LASTING[track])):
        is_long = turn >= len(LASTING[track]) and source.random() < LONG_SHARE
        slot_s = LONG_SLOT_S if is_long and at_s + LONG_SLOT_S <= seconds else SLOT_S
        if at_s + slot_s > seconds:
            return
        yield Event(at_s + slot_s * source.uniform(0, 0.3), track, fault, None)
        yield Event(at_s + slot_s * source.uniform(0.7, 1), track, "mended", None)
        at_s += slot_s


def clock_steps(source, seconds):
    """The clock goes wrong, either way, and is then put right, as by NTP."""
    sizes, signs = deck(source, CLOCK_STEPS_S), deck(source, [1, -1])
    for slot in range(int(seconds // (2 * SLOT_S))):
        step_s = next(sizes) * next(signs)
        yield Event((2 * slot + source.random()) * SLOT_S, "clock", "wrong", step_s)
        yield Event((2 * slot + 1 + source.random()) * SLOT_S, "clock", "right", -step_s)


def kill_times(source, seconds, kills):
    ways = deck(source, ["at_once", "in_a_write", "at_once", "in_a_write", "twice"])
    while kills > 0:
        way = next(ways) if kills > 1 else "at_once"
        kills -= 2 if way == "twice" else 1
        yield Event(source.uniform(0, seconds), "kill", way, source.randint(1, WRITES_MOST))


def plan(seed, seconds, kills):
    source = random.Random(seed)
    events = [*clock_steps(source, seconds), *kill_times(source, seconds, kills)]
    for track in LASTING:
        events += lasting(source, track, seconds)
    return sorted(events, key=lambda event: event.at_s)
