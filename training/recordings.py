"""Reads the public databases' WFDB records and labels, and writes altered copies of them."""
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DEFAULT_GAIN = 200.0
RHYTHM_CODE = 28
SKIP, NUMBER, AUXILIARY = 59, 60, 63
RATES_HZ = (130, 200, 250, 360, 500)


@dataclass(frozen=True)
class Recording:
    rate_hz: float
    leads: list[str]
    mv: Floats  # a row for each frame


@dataclass(frozen=True)
class Annotation:
    time_s: float
    code: int
    text: str = ""


def header_fields(header: Path) -> list[list[str]]:
    return [line.split() for line in header.read_text().splitlines()
            if line.strip() and not line.startswith("#")]


def rate_hz(header: Path) -> float:
    return float(header_fields(header)[0][2].split("/")[0])


def read_counts(path: Path, layout: str) -> Floats:
    kind, _, offset = layout.partition("+")
    raw = path.read_bytes()[int(offset or 0):]
    if kind == "16":
        return np.frombuffer(raw, "<i2", len(raw) // 2).astype(np.float64)
    if kind != "212":
        raise ValueError(f"{path}: format {kind} is not read here")
    low, shared, high = np.frombuffer(raw, np.uint8, len(raw) // 3 * 3).reshape(-1, 3).T.astype(int)
    pairs = np.column_stack((low + shared % 16 * 256, high + shared // 16 * 256))
    return np.array((pairs.ravel() + 2048) % 4096 - 2048, np.float64)


def read_recording(header: Path) -> Recording:
    """Of a record whose signals share one file. Each lead is centred on its median."""
    signals = header_fields(header)[1:]
    counts = read_counts(header.with_name(signals[0][0]), signals[0][1])
    frames = counts[:len(counts) // len(signals) * len(signals)].reshape(-1, len(signals))
    gains = [float(re.split("[(/]", signal[2])[0]) or DEFAULT_GAIN for signal in signals]
    return Recording(rate_hz(header), [" ".join(signal[8:]) or "ECG" for signal in signals],
                     (frames - np.median(frames, axis=0)) / gains)


def write_recording(header: Path, recording: Recording) -> Path:
    data = header.with_suffix(".dat")
    np.clip(np.rint(recording.mv * 1000), -32767, 32767).astype("<i2").tofile(data)
    lines = [f"{header.stem} {len(recording.leads)} {recording.rate_hz:g} {len(recording.mv)}"]
    lines += [f"{data.name} 16 1000/mV 16 0 0 0 0 {lead}" for lead in recording.leads]
    header.write_text("\n".join(lines) + "\n")
    return header


def read_annotations(header: Path, extension: str = "atr") -> list[Annotation]:
    raw, rate = header.with_suffix("." + extension).read_bytes(), rate_hz(header)
    words = np.frombuffer(raw, "<u2", len(raw) // 2).tolist()
    found: list[Annotation] = []
    frame = at = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == SKIP:
            frame += (words[at] * 2**16 + words[at + 1] + 2**31) % 2**32 - 2**31
            at += 2
        elif code == AUXILIARY:
            text = raw[2 * at:2 * at + value].decode("latin-1").rstrip("\0")
            found[-1] = replace(found[-1], text=text)
            at += (value + 1) // 2
        elif code < NUMBER:
            frame += value
            found.append(Annotation(frame / rate, code))
    return found


def rhythm_at(header: Path, times_s: Floats) -> NDArray[np.str_]:
    """The rhythm label in force at each time, such as "(AFIB"; empty before the first."""
    marks = [mark for mark in read_annotations(header) if mark.code == RHYTHM_CODE]
    labels = np.array([""] + [mark.text for mark in marks])
    return labels[np.searchsorted([mark.time_s for mark in marks], times_s, side="right")]


def resampled(recording: Recording, rate: float) -> Recording:
    """Through the spectrum, which also keeps out aliases."""
    count = round(len(recording.mv) * rate / recording.rate_hz)
    mv = np.fft.irfft(np.fft.rfft(recording.mv, axis=0), count, axis=0) * count / len(recording.mv)
    return Recording(rate, recording.leads, mv)


def read_noises(data: Path) -> list[Recording]:
    return [read_recording(data / "noise" / f"{name}.hea") for name in ("bw", "em", "ma")]


def altered(recording: Recording, noises: list[Recording], snr_db: float,
            random: np.random.Generator) -> Recording:
    """A copy at another rate and gain, with recorded noise and with leads inverted at random."""
    copy = resampled(recording, RATES_HZ[random.integers(len(RATES_HZ))])
    mv = copy.mv.copy()
    for lead in mv.T:
        noise = noises[random.integers(len(noises))]
        frames = random.integers(len(noise.mv)) + np.arange(len(mv)) * noise.rate_hz / copy.rate_hz
        added = noise.mv[frames.astype(int) % len(noise.mv), 0]
        lead += (added - added.mean()) * lead.std() / added.std() * 10 ** (-snr_db / 20)
        lead *= random.choice((-1, 1)) * random.uniform(0.5, 1.5)
    return replace(copy, mv=mv)
