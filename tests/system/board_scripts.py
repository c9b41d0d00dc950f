"""Seeded scripts that take a board through as much of the pacing code as a few minutes can."""
import random

from boards import ATRIUM, CLOCK_WRAP_MS, MODES, VENTRICLE, Script


def irregular(chance, start_ms, end_ms, shortest_ms, longest_ms):
    while (start_ms := start_ms + chance.randint(shortest_ms, longest_ms)) < end_ms:
        yield start_ms


def eventful(seed):
    """DDDR through sinus rhythm, a fast atrium, noise, exercise, a magnet, a broken lead, a spent
    battery, refused settings and an emergency. The clock wraps on the way."""
    chance = random.Random(seed)
    script = Script(130, CLOCK_WRAP_MS - chance.randint(1000, 100_000), mode="DDDR",
                    lrl=chance.randint(50, 70), url=140, msr=175, reaction_time=10,
                    response_factor=chance.randint(8, 16), v_amplitude=7500, v_width=1900)
    script.beats(ATRIUM, irregular(chance, 0, 12_000, 500, 1300), chance.randint(1000, 5000))
    script.beats(VENTRICLE, irregular(chance, 0, 12_000, 200, 2000), 65535)
    script.add(11_000, "electrogram", chance.randint(5000, 32767))
    script.beats(ATRIUM, irregular(chance, 12_000, 35_000, 180, 300))
    script.add(36_000, "electrogram", 0)
    script.beats(VENTRICLE, irregular(chance, 55_000, 58_000, 20, 50))
    script.add(60_000, "shake", chance.choice([1800, 4000, 16000]))
    script.add(90_000, "shake", 0)
    script.add(95_000, "lead", 65535, VENTRICLE)
    script.add(100_000, "magnet", 1)
    script.add(103_000, "battery", 2100)
    script.add(108_000, "magnet", 0)
    script.program(115_000, lrl=175, url=50)
    script.add(120_000 + chance.randrange(1000), "emergency")
    return script


def every_mode(seed):
    """Each mode in turn for 5 s, with senses at random. The clock wraps on the way."""
    chance = random.Random(seed)
    script = Script(5 * len(MODES), CLOCK_WRAP_MS - chance.randint(1000, 100_000))
    for index, mode in enumerate(MODES):
        script.program(5000 * index, mode=mode, lrl=chance.randint(45, 100),
                       av_delay=chance.randrange(70, 200, 10))
    for chamber in ATRIUM, VENTRICLE:
        script.beats(chamber, irregular(chance, 0, script.end_ms, 1, 2000))
    return script
