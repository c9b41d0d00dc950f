"""Labelled beats for the beat classifier, described by the analysis's own code."""
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from recordings import (Floats, Recording, read_annotations, read_noises, read_recording,
                        resampled, rhythm_at)

FEATURES = re.findall(r"^    FEATURE_(\w+),", Path("analysis/classes/features.h").read_text(),
                      re.MULTILINE)[:-1]
# X is a detection where there is no beat. Q, paced or unknown, is scored but not learnt.
N, S, V, F, X, Q = range(6)
CLASS_OF_CODE = {code: label for label, codes in (
    (N, (1, 2, 3, 11, 25, 34)), (S, (4, 7, 8, 9)), (V, (5, 10)), (F, (6,)), (Q, (12, 13, 38)))
    for code in codes}
MATCH_S = 0.15
STRETCH_S = 120
NOISY_DB, RESTLESS_DB = 2, 6
# Copies played at another speed stand for hearts with other rates and QRS widths.
SPEEDS = {"slowed": (0.75, 0.9), "sped": (1.1, 1.3)}


@dataclass(frozen=True)
class Beats:
    patient: str
    database: str
    variant: str
    times_s: Floats
    features: NDArray[np.float32]
    pacing: NDArray[np.float32]
    labels: NDArray[np.int64]
    in_af: NDArray[np.bool_]


def noisy(recording: Recording, noise: Recording, beats_s: Floats, snr_db: float,
          random: np.random.Generator) -> Recording:
    """Noise in every other stretch, scaled to the QRS as in the MIT-BIH noise stress test."""
    mv, frames = recording.mv.copy(), np.arange(len(recording.mv))
    reach = int(0.05 * recording.rate_hz)
    around = (beats_s[1:-1, None] * recording.rate_hz).astype(int) + np.arange(-reach, reach)
    gate = np.clip(20 * np.sin(-np.pi * frames / recording.rate_hz / STRETCH_S), 0, 1)
    source = noise.mv[:, 0]
    level = np.sqrt(np.median(source[:len(source) // 360 * 360].reshape(-1, 360).var(axis=1)))
    for lead in mv.T:
        height = np.median(np.ptp(lead.take(around, mode="clip"), axis=1))
        at = random.integers(len(source)) + frames * noise.rate_hz / recording.rate_hz
        added = source.take(at.astype(int), mode="wrap")
        lead += gate * added * height / np.sqrt(8) / level * 10 ** (-snr_db / 20)
    return replace(recording, mv=mv)


def turning(recording: Recording, random: np.random.Generator) -> Recording:
    """One lead whose axis and polarity jump now and then, as when electrodes are moved."""
    stretch = (np.arange(len(recording.mv)) / recording.rate_hz / STRETCH_S / 2).astype(int)
    angles = random.uniform(0, 2 * np.pi, stretch[-1] + 1)
    mv = recording.mv[:, 0] * np.cos(angles)[stretch] + recording.mv[:, 1] * np.sin(angles)[stretch]
    return Recording(recording.rate_hz, ["ECG"], mv[:, None])


def variants(whole: Recording, noises: list[Recording], beats_s: Floats,
             random: np.random.Generator) -> Iterator[tuple[str, Recording]]:
    first = Recording(whole.rate_hz, whole.leads[:1], whole.mv[:, :1])
    _, motion, muscle = noises
    yield "clean", whole
    yield "noisy", noisy(first, motion, beats_s, NOISY_DB, random)
    even = replace(whole, mv=whole.mv[:len(whole.mv) // 3600 * 3600])  # for a quick transform
    yield "turning", resampled(turning(even, random), 130)
    for name, speeds in SPEEDS.items():
        speed, leads = random.uniform(*speeds), [[0], [1], [1, 0]][random.integers(3)]
        yield name, Recording(whole.rate_hz * speed, [whole.leads[i] for i in leads],
                              whole.mv[:, leads])
    noise = (motion, muscle)[random.integers(2)]
    yield "restless", noisy(whole, noise, beats_s, RESTLESS_DB, random)
    second = Recording(whole.rate_hz, whole.leads[1:], whole.mv[:, 1:])
    yield "shaken", noisy(second, motion, beats_s, random.uniform(0, RESTLESS_DB), random)


def describe(recording: Recording) -> NDArray[np.float32]:
    run = subprocess.run(
        ["build/training/classes-dump", str(recording.rate_hz), str(len(recording.leads))],
        input=np.rint(recording.mv * 1000).astype(np.int32).tobytes(), stdout=subprocess.PIPE,
        check=True)
    return np.frombuffer(run.stdout, np.float32).reshape(-1, len(FEATURES) + 3)


def label(found_s: Floats, beats_s: Floats, classes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each reference beat labels the nearest detection, if that is near enough."""
    labels = np.full(len(found_s), X)
    nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, beats_s)
    matched = abs(found_s[nearest] - beats_s) <= MATCH_S
    labels[nearest[matched]] = classes[matched]
    return labels


def tachycardias(header: Path) -> Beats:
    """These records label only rhythms. Whatever is detected during VT is taken as a V beat."""
    rows = describe(read_recording(header))
    rows = rows[rhythm_at(header, rows[:, 0].astype(float)) == "(VT"]
    return Beats(header.stem, header.parent.name, "clean", rows[:, 0].astype(float), rows[:, 1:-2],
                 rows[:, -2:], np.full(len(rows), V), np.full(len(rows), False))


def read_beats(data: Path, seed: int) -> Iterator[Beats]:
    random, noises = np.random.default_rng(seed), read_noises(data)
    for header in sorted(data.glob("mitdb/*.hea")) + sorted(data.glob("cpsc2021/*.hea")):
        database = header.parent.name
        marks = [mark for mark in read_annotations(header) if mark.code in CLASS_OF_CODE]
        beats_s = np.array([mark.time_s for mark in marks])
        classes = np.array([CLASS_OF_CODE[mark.code] for mark in marks])
        whole = read_recording(header)
        for variant, recording in variants(whole, noises, beats_s, random):
            rows = describe(recording)
            times_s = rows[:, 0].astype(float)
            if variant in SPEEDS:
                times_s *= recording.rate_hz / whole.rate_hz
            rhythms = rhythm_at(header, times_s)
            kept = rhythms != "(VFL"
            rows, times_s, rhythms = rows[kept], times_s[kept], rhythms[kept]
            yield Beats(header.stem.rsplit("_", 1)[0], database, variant, times_s, rows[:, 1:-2],
                        rows[:, -2:], label(times_s, beats_s, classes), rhythms == "(AFIB")
            if database != "mitdb":
                break
    yield from map(tachycardias, sorted(data.glob("vfdb/*.hea")))
