"""Draws a synthetic two-lead ECG from a list of scenes, and writes it as a WFDB record.

It is a drawing for the demo, and no model of a heart: nothing is measured against it.
"""
import math
import random
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

RATE_HZ = 250
LEADS = ("II", "V5")
UV_PER_COUNT = 5
MISSING = -32768  # format 16's mark for an invalid sample, which is played as a lead off

BREATH_S = 4.0
WANDER_UV = 40
NOISE_UV = 6
SINUS_ARRHYTHMIA = 0.025  # how far breathing moves an interval, as a part of it


@dataclass(frozen=True)
class Scene:
    seconds: float
    rate_bpm: float  # 0 for no beat at all
    caption: str = ""  # for the scenes that are worth an alert
    electrodes_on: bool = True


@dataclass(frozen=True)
class Wave:
    """A bell curve, placed from the R peak as it is at 60 beats a minute."""
    at_s: float
    width_s: float
    heights_uv: tuple[float, ...]  # one for each lead
    follows_rate: bool = False  # narrows and closes in with the root of the interval, as QT does


WAVES = (
    Wave(-0.170, 0.024, (130, 70), follows_rate=True),  # P
    Wave(-0.026, 0.008, (-80, -110)),  # Q
    Wave(0.000, 0.011, (1100, 1450)),  # R
    Wave(0.028, 0.009, (-220, -330)),  # S
    Wave(0.270, 0.048, (280, 350), follows_rate=True),  # T
)


def timeline(scenes: Sequence[Scene]) -> Iterator[tuple[float, Scene]]:
    """Each scene with the second at which it starts."""
    start_s = 0.0
    for scene in scenes:
        yield start_s, scene
        start_s += scene.seconds


def breath(time_s: float) -> float:
    return math.sin(2 * math.pi * time_s / BREATH_S)


def beats(scenes: Sequence[Scene]) -> Iterator[tuple[float, float]]:
    """The time and the interval of each beat. A scene's beats fill it exactly, and the first and
    last lie half an interval inside it, so that scenes join and the record loops smoothly."""
    for start_s, scene in timeline(scenes):
        count = round(scene.seconds * scene.rate_bpm / 60)
        for index in range(count):
            interval_s = scene.seconds / count
            time_s = start_s + (index + 0.5) * interval_s
            yield time_s + SINUS_ARRHYTHMIA * interval_s * breath(time_s), interval_s


def draw_lead(scenes: Sequence[Scene], lead: int) -> list[int]:
    noise = random.Random(lead)
    length = round(sum(scene.seconds for scene in scenes) * RATE_HZ)
    trace_uv = [WANDER_UV * breath(i / RATE_HZ) + noise.gauss(0, NOISE_UV) for i in range(length)]
    for beat_s, interval_s in beats(scenes):
        for wave in WAVES:
            scale = math.sqrt(min(interval_s, 1)) if wave.follows_rate else 1
            centre, width = (beat_s + wave.at_s * scale) * RATE_HZ, wave.width_s * scale * RATE_HZ
            for i in range(round(centre - 4 * width), round(centre + 4 * width) + 1):
                trace_uv[i % length] += wave.heights_uv[lead] * math.exp(
                    -((i - centre) / width) ** 2 / 2)
    counts = [round(uv / UV_PER_COUNT) for uv in trace_uv]
    for start_s, scene in timeline(scenes):
        if not scene.electrodes_on:
            for i in range(round(start_s * RATE_HZ), round((start_s + scene.seconds) * RATE_HZ)):
                counts[i] = MISSING
    return counts


def write_record(record: Path, scenes: Sequence[Scene]) -> None:
    """Writes `record`.hea and `record`.dat."""
    leads = [draw_lead(scenes, lead) for lead in range(len(LEADS))]
    samples = [sample for frame in zip(*leads) for sample in frame]
    Path(f"{record}.dat").write_bytes(struct.pack(f"<{len(samples)}h", *samples))
    lines = [f"{record.name} {len(LEADS)} {RATE_HZ} {len(leads[0])}"]
    for name, counts in zip(LEADS, leads):
        checksum = (sum(counts) + 0x8000) % 0x10000 - 0x8000
        lines.append(f"{record.name}.dat 16 {1000 / UV_PER_COUNT:g}/mV 16 0 {counts[0]} "
                     f"{checksum} 0 {name}")
    lines.append("# Simulated for Pacegate's demo. It comes from no person.")
    Path(f"{record}.hea").write_text("\n".join(lines) + "\n")
