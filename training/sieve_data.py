"""Noisy copies of the MIT-BIH records, and the sieve's labelled cases in them."""
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from recordings import Floats, Recording, read_annotations, read_noises, read_recording, resampled

INPUTS = 44
BEAT_CODES = {*range(1, 14), 25, 34, 35, 38}
FLUTTER_WAVE_CODE = 31
FLUTTER_MARGIN_S = 0.4
WINDOW_S = 0.15
EXCERPT_S = 450
CLEAN_S, NOISY_S = 45, 105
TRAINING_NOISE_PART = 0.6
WANDER, MOTION, MUSCLE = range(3)
# The noise and the number of leads of each copy that is trained on.
COPIES = ((MOTION, 1),) * 4 + ((MOTION, 2), (MUSCLE, 1), (MUSCLE, 1), (WANDER, 1))


@dataclass(frozen=True)
class Run:
    inputs: Floats  # a row for each doubted beat
    times_s: Floats
    true: NDArray[np.bool_]  # which of them are beats
    labelled: int
    found: int
    hit: int


@dataclass(frozen=True)
class Patient:
    training: list[Run]
    clean: Run
    stressed: Run  # with noise that is never trained on


def nearest(these: Floats, those: Floats) -> NDArray[np.intp]:
    """For each of these times, the index of the nearest of those."""
    return np.searchsorted((those[1:] + those[:-1]) / 2, these)


def are_beats(times: Floats, found: Floats, truth: Floats) -> NDArray[np.bool_]:
    label = truth[nearest(times, truth)]
    closest = np.abs(found[nearest(label, found)] - times) < WINDOW_S / 3
    return np.asarray(closest & (np.abs(label - times) <= WINDOW_S))


def run(recording: Recording, truth: Floats, flutter: Floats | None = None) -> Run:
    """Leaves out what lies among the flutter waves, if those are given."""
    command = ["build/training/sieve-dump", str(recording.rate_hz), str(recording.mv.shape[1])]
    output = subprocess.run(command, input=np.rint(recording.mv * 1000).astype("i4").tobytes(),
                            stdout=subprocess.PIPE, check=True).stdout
    rows = np.frombuffer(output, "f4").reshape(-1, INPUTS + 2).astype(float)
    if flutter is not None and len(flutter):
        rows = rows[np.abs(flutter[nearest(rows[:, 0], flutter)] - rows[:, 0]) > FLUTTER_MARGIN_S]
        truth = truth[np.abs(flutter[nearest(truth, flutter)] - truth) > FLUTTER_MARGIN_S]
    found, doubted = rows[rows[:, 1] == 0, 0], rows[rows[:, 1] == 1]
    return Run(doubted[:, 2:], doubted[:, 0], are_beats(doubted[:, 0], found, truth), len(truth),
               len(found), int(are_beats(found, found, truth).sum()))


def with_noise(mv: Floats, truth: Floats, noise: Floats, rate: int, snr_db: float) -> Floats:
    """In bursts, at a ratio defined as in the MIT-BIH Noise Stress Test Database."""
    half = rate // 20
    height = np.median([np.ptp(mv[at - half:at + half]) for at in (truth[2:99] * rate).astype(int)])
    spread = np.sqrt(np.median(noise[:len(noise) // rate * rate].reshape(-1, rate).var(axis=1)))
    phase = np.arange(len(mv)) / rate % (CLEAN_S + NOISY_S) - CLEAN_S
    gate = np.clip(np.minimum(phase, NOISY_S - phase), 0, 1)
    gain = height / np.sqrt(8) / spread * 10 ** (-snr_db / 20)
    return np.asarray(mv + gate * gain * np.resize(noise - noise.mean(), len(mv)))


def training_copy(recording: Recording, truth: Floats, noise: Floats, lead_count: int,
                  random: np.random.Generator) -> Run:
    rate = int(recording.rate_hz)
    start = int(random.integers(len(recording.mv) // rate - EXCERPT_S))
    truth = truth[(truth >= start) & (truth < start + EXCERPT_S)] - start
    leads = [0, 1] if lead_count == 2 else [int(random.random() < 0.25)]
    mv = recording.mv[start * rate:(start + EXCERPT_S) * rate, leads]
    for lead in mv.T:
        added = np.roll(noise[:, random.integers(2)], random.integers(len(noise)))
        lead[:] = with_noise(lead, truth, added * random.choice((-1, 1)), rate,
                             random.uniform(0, 10)) * random.choice((-1, 1))
    copy = replace(recording, mv=mv)
    return run(resampled(copy, random.choice((130, 250))) if random.random() < 0.3 else copy, truth)


def read_patients(data: Path, random: np.random.Generator) -> list[Patient]:
    noises = [noise.mv for noise in read_noises(data)]
    split = int(TRAINING_NOISE_PART * len(noises[MOTION]))
    patients = []
    for header in sorted((data / "mitdb").glob("*.hea")):
        recording = read_recording(header)
        marks = read_annotations(header)
        flutter = np.array([mark.time_s for mark in marks if mark.code == FLUTTER_WAVE_CODE])
        truth = np.sort([*flutter, *(mark.time_s for mark in marks if mark.code in BEAT_CODES)])
        copies = [training_copy(recording, truth, noises[kind][:split], lead_count, random)
                  for kind, lead_count in COPIES]
        stressed = with_noise(recording.mv[:, 0], truth, noises[MOTION][split:, 0],
                              int(recording.rate_hz), 6)
        patients.append(Patient(copies, run(recording, truth, flutter),
                                run(replace(recording, mv=stressed[:, None]), truth, flutter)))
    return patients
