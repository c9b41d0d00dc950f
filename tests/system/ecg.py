"""Pieces of a synthetic ECG, as lists of counts to be joined with +."""
import math
import random

RATE_HZ = 250
UV_PER_COUNT = 5
R_WAVE_AT_S = 0.1
# The R and T waves: height in counts, time from the R wave, width.
WAVES = [(200, 0, 0.015), (40, 0.16, 0.04)]


def flat(seconds):
    """No beat, only the noise of a connected electrode."""
    source = random.Random(seconds)
    return [source.randint(-2, 2) for _ in range(round(seconds * RATE_HZ))]


def noise(seconds):
    """No beat, under noise as large as a QRS."""
    source = random.Random(seconds)
    return [round(source.gauss(0, 200)) for _ in range(round(seconds * RATE_HZ))]


def beat(rr_s):
    """One beat, and the wait for the next. So beat(4) begins a 4 s pause."""
    def height(t):
        return sum(peak * math.exp(-((t - at) / width) ** 2) for peak, at, width in WAVES)
    return [hiss + round(height(n / RATE_HZ - R_WAVE_AT_S)) for n, hiss in enumerate(flat(rr_s))]


def sinus(seconds, bpm=75):
    """A steady rhythm, in whole beats."""
    return beat(60 / bpm) * round(seconds * bpm / 60)


def lead_off(seconds):
    return ["!"] * round(seconds * RATE_HZ)
