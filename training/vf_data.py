"""Labelled windows for the VF model, described by the detector's own code."""
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

import numpy as np
from numpy.typing import NDArray

from recordings import (RHYTHM_CODE, Floats, header_fields, read_annotations, read_counts,
                        read_recording)

Span = tuple[float, float]
STEP_S, WINDOW_S, FEATURES = 0.96, 3.84, 32
FLUTTER_ON, FLUTTER_OFF, INVALID_212 = 32, 33, -2048


@dataclass
class Case:
    name: str
    kind: str  # the folder, and what was done to the signal
    patient: str
    views: NDArray[np.float32]  # lead, step, then the features, rms_uv and rate_bpm
    vf: list[Span]
    vt: list[Span]


def read_signals(header: Path) -> tuple[float, Floats]:
    """The rate, and each lead in microvolts with NaN for an invalid sample."""
    recording, first = read_recording(header), header_fields(header)[1]
    uv = recording.mv * 1000
    if first[1] == "212":
        counts = read_counts(header.with_name(first[0]), first[1])[:uv.size].reshape(uv.shape)
        uv[counts == INVALID_212] = np.nan
    return recording.rate_hz, uv.T


def read_spans(header: Path, end_s: float) -> tuple[list[Span], list[Span]]:
    """The spans labelled VF or flutter, and those labelled VT."""
    labels = read_annotations(header)
    rhythms = [(mark.time_s, mark.text.strip()) for mark in labels if mark.code == RHYTHM_CODE]
    flutters = [(mark.time_s, "(VFL" if mark.code == FLUTTER_ON else "") for mark in labels
                if mark.code in (FLUTTER_ON, FLUTTER_OFF)]
    spans = [(start, end, label) for marks in (rhythms, flutters)
             for (start, label), (end, _) in zip(marks, marks[1:] + [(end_s, "")])]
    return ([(a, b) for a, b, label in spans if label.startswith("(VF")],
            [(a, b) for a, b, label in spans if label == "(VT"])


def describe(dump: Path, rate_hz: float, leads: Floats) -> NDArray[np.float32]:
    outputs = [subprocess.run([dump, str(rate_hz)], check=True, stdout=subprocess.PIPE,
                              input=np.nan_to_num(lead, nan=-2**31).astype("=i4").tobytes()).stdout
               for lead in leads]
    return np.stack([np.frombuffer(out, np.float32).reshape(-1, FEATURES + 2) for out in outputs])


def add_noise(lead: Floats, rate_hz: float, noise: Floats, snr_db: float, start: int) -> Floats:
    """The signal's power is that of a sine as tall as its beats, as in the noise stress test."""
    second = int(rate_hz)
    height = np.nanmedian(np.ptp(lead[:300 * second].reshape(-1, second), axis=1))
    noise_rms = np.median(noise[:300 * second].reshape(-1, second).std(axis=1))
    gain = height / 8**0.5 / noise_rms / 10**(snr_db / 20)
    return np.array([lead + gain * np.resize(np.roll(noise, -start), len(lead))])


def labelled_cases(data: Path, dump: Path, random: np.random.Generator) -> Iterator[Case]:
    noises = {path.stem: read_signals(path)[1] for path in sorted(data.glob("noise/*.hea"))}
    for folder in ("vfdb", "cudb", "mitdb", "cpsc2021"):
        for header in sorted((data / folder).glob("*.hea")):
            rate_hz, leads = read_signals(header)
            vf, vt = read_spans(header, leads.shape[1] / rate_hz)
            variants = [("", 1.0, leads)]
            if folder == "mitdb":
                variants.append(("+faster", 1.4, leads[:, :leads.shape[1] // 3]))
                for name, noise in noises.items():
                    for i in range(2 if name == "em" else 1):
                        start = int(random.integers(noise.shape[1]))
                        noisy = add_noise(leads[i], rate_hz, noise[i], 6, start)
                        variants.append((f"+{name}", 1.0, noisy))
            elif folder != "cpsc2021":
                variants += [("+speed", speed, leads) for speed in (0.9, 1.12)]
            for suffix, speed, signal in variants:
                yield Case(header.stem, folder + suffix, header.stem.rsplit("_", 1)[0],
                           describe(dump, rate_hz * speed, signal),
                           [(a / speed, b / speed) for a, b in vf],
                           [(a / speed, b / speed) for a, b in vt])


def short_cases(data: Path, dump: Path) -> Iterator[Case]:
    """Short recordings, none with VF, joined end to end in batches."""
    for folder, batch in (("cinc2017", 100), ("chapman", 40), ("ludb", 50)):
        headers = sorted((data / folder).glob("*.hea"))
        for first in range(0, len(headers), batch):
            records = [read_signals(header) for header in headers[first:first + batch]]
            leads = np.concatenate([signals for _, signals in records], axis=1)
            name = headers[first].stem
            yield Case(name, folder, name, describe(dump, records[0][0], leads), [], [])


def load_cases(data: Path, dump: Path, seed: int) -> list[Case]:
    return [*labelled_cases(data, dump, np.random.default_rng(seed)), *short_cases(data, dump)]
