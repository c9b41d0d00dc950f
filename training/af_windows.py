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
                 *beat_lists(data, scratch)]
        with (scratch / "windows").open("w") as output:
            subprocess.run([TOOL, *(case.path for case in cases)], stdout=output, check=True)
        rows = np.loadtxt(scratch / "windows")
    numbers = rows[:, 0].astype(np.int64)
    spans_s = np.split(rows[:, 1:3], np.searchsorted(numbers, np.arange(1, len(cases))))
    shares = np.concatenate([af_shares(*pair) for pair in zip(cases, spans_s)])
    return Windows(cases, numbers, rows[:, 3:], shares)
