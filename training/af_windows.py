"""Gathers labelled windows of beats for af.py, with the features that the C code gives them."""
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from recordings import (Floats, altered, read_annotations, read_noises, read_recording, rhythm_at,
                        write_recording)

TOOL = "build/training/af_features"
AF_DIAGNOSES = ("164889003", "Atrial fibrillation")  # as chapman and ludb write it
ECTOPIC_RHYTHMS, ECTOPIC_BEATS = 1000, 40


@dataclass(frozen=True)
class Case:
    source: str
    patient: str
    path: Path  # of what is analysed
    label: str = ""  # of all of it: A for AF, ~ for unreadable, or another letter
    rhythms: Path | None = None  # otherwise, the record whose annotations apply
    start_s: float = 0
    original: bool = True


@dataclass(frozen=True)
class Windows:
    cases: list[Case]
    case: NDArray[np.int64]
    features: Floats
    af: Floats  # the share of the window that is AF; NaN in flutter, which is neither


def strips(data: Path, scratch: Path, random: np.random.Generator) -> Iterator[Case]:
    noises = read_noises(data)
    rows = [row.split(",") for row in (data / "cinc2017/REFERENCE.csv").read_text().split()]
    cases = [Case("cinc2017", name, data / f"cinc2017/{name}.hea", label) for name, label in rows]
    for source in ("chapman", "ludb"):
        for header in sorted((data / source).glob("*.hea")):
            if "pacing" in header.read_text():
                continue  # the pacemaker hides whatever the atria do to the rhythm
            is_af = any(words in header.read_text() for words in AF_DIAGNOSES)
            cases.append(Case(source, header.stem, header, "A" if is_af else "O"))
    for number, case in enumerate(cases):
        yield case
        if case.source == "cinc2017" and case.label in "NO" and random.random() < 0.7:
            continue
        recording = read_recording(case.path)
        if case.source != "cinc2017":
            leads = random.permutation(len(recording.leads))[:random.choice((1, 2, 6))]
            recording = replace(recording, leads=[recording.leads[i] for i in leads],
                                mv=recording.mv[:, leads])
        elif case.label != "~":
            frames = round(random.integers(9, 25) * recording.rate_hz)
            recording = replace(recording, mv=recording.mv[-frames:])
        copy = altered(recording, noises, random.uniform(12, 30), random)
        yield replace(case, path=write_recording(scratch / f"s{number}.hea", copy), original=False)


def holters(data: Path, scratch: Path, random: np.random.Generator) -> Iterator[Case]:
    noises = read_noises(data)
    for source, piece_s in (("mitdb", 150), ("cpsc2021", 40)):
        for header in sorted((data / source).glob("*.hea")):
            case = Case(source, header.stem.rsplit("_", 1)[0], header, rhythms=header)
            yield case
            recording = read_recording(header)
            frames = round(piece_s * recording.rate_hz)
            for piece in range(6):
                first, lead = int(random.integers(len(recording.mv) - frames)), piece % 3 // 2
                cut = replace(recording, leads=[recording.leads[lead]],
                              mv=recording.mv[first:first + frames, [lead]])
                path = write_recording(scratch / f"{header.stem}_{piece}.hea",
                                       altered(cut, noises, random.uniform(-6, 15), random))
                yield replace(case, path=path, start_s=first / recording.rate_hz, original=False)


def beat_lists(data: Path, scratch: Path) -> Iterator[Case]:
    for header in sorted((data / "afdb-beats").glob("*.hea")):
        path = scratch / f"{header.stem}.beats"
        path.write_text("".join(f"{beat.time_s:.3f}\n" for beat in read_annotations(header, "qrs")))
        yield Case("afdb-beats", header.stem, path, rhythms=header)


def ectopic_rhythms(scratch: Path, random: np.random.Generator) -> Iterator[Case]:
    """Made-up sinus rhythms with early atrial beats, runs of them, pauses and dropped beats."""
    for number in range(ECTOPIC_RHYTHMS):
        sinus_s, swing = np.exp(random.uniform(-0.6, 0.5)), random.uniform(0.01, 0.12)
        chance, run_chance = random.uniform(0.05, 0.7), random.choice((0, 0.3, 0.7))
        coupling, jitter = random.uniform(0.45, 0.85), random.uniform(0.005, 0.04)
        recovery, breath = random.uniform(1, 1.4), random.uniform(0.5, 1.8)
        drop_chance = random.choice((0, 0, 0, 0.15))
        lengths_s: list[float] = []
        early = False
        for beat in range(ECTOPIC_BEATS):
            length = (1 + swing * np.sin(beat * breath)) * (recovery if early else 1)
            early = random.random() < (run_chance if early else chance)
            length = coupling if early else length * (1 + (random.random() < drop_chance))
            lengths_s.append(sinus_s * length * random.normal(1, jitter))
        path = scratch / f"ectopic{number}.beats"
        np.savetxt(path, np.cumsum(lengths_s), "%.3f")
        yield Case("ectopic", path.stem, path, "O")


def af_shares(case: Case, spans_s: Floats) -> Floats:
    if case.rhythms is None:
        return np.full(len(spans_s), float(case.label == "A"))
    times_s = case.start_s + np.linspace(spans_s[:, 0], spans_s[:, 1], 9)
    rhythms = rhythm_at(case.rhythms, times_s)
    return np.where((rhythms == "(AFL").any(axis=0), np.nan, (rhythms == "(AFIB").mean(axis=0))


def gather(data: Path, random: np.random.Generator) -> Windows:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        cases = [*strips(data, scratch, random), *holters(data, scratch, random),
                 *beat_lists(data, scratch), *ectopic_rhythms(scratch, random)]
        with (scratch / "windows").open("w") as output:
            subprocess.run([TOOL, *(case.path for case in cases)], stdout=output, check=True)
        rows = np.loadtxt(scratch / "windows")
    numbers = rows[:, 0].astype(np.int64)
    spans_s = np.split(rows[:, 1:3], np.searchsorted(numbers, np.arange(1, len(cases))))
    shares = np.concatenate([af_shares(*pair) for pair in zip(cases, spans_s)])
    return Windows(cases, numbers, rows[:, 3:], shares)
