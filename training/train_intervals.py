"""Fits the networks that place a wave's boundaries, on LUDB. Prints errors by left-out record."""
import ctypes
import sys
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from recordings import Floats, Recording, altered, read_annotations, read_noises, read_recording

Singles = NDArray[np.float32]
Network = list[Singles]  # even, odd, bias, output, presence

TABLE = Path("analysis/intervals/boundary_weights.c")
PROBE = ctypes.CDLL("build/training/libinterval_probe.so")
# As in analysis/intervals/.
ANCHOR, BEAT_SAMPLES, POOL_BEATS, HISTORY_HZ = 140, 324, 32, 250
CANDIDATES, EVEN, ODD, HIDDEN = 140, 28, 16, 16
BOUNDARIES = QRS_ONSET, QRS_END, P_ONSET, T_END = range(4)
NAMES = ("QRS_ONSET", "QRS_END", "P_ONSET", "T_END")
# WFDB annotation codes.
QRS, P_WAVE, T_WAVE, OPENING, CLOSING = 1, 24, 27, 39, 40

LEADS = ("ii", "v1", "v5")
ALTERED_COPIES = 3
FOLDS = 5
STEPS, BATCH, RATE, DECAY = 900, 32, 0.02, 0.02
BLUR = (1.0, 1.0, 1.5, 2.0)  # of each label, in samples


@dataclass(frozen=True)
class Example:
    record: int
    lead: str  # empty for an altered copy
    beat: Singles  # a struct lead_beat
    places: Floats  # of each boundary; NaN where none is marked
    intervals_ms: Floats  # PR, QRS, QT


def marked_beats(header: Path, lead: str) -> Floats:
    """A row of boundary times for each QRS."""
    marks = read_annotations(header, lead)
    waves = [(peak.code, start.time_s, end.time_s)
             for start, peak, end in zip(marks, marks[1:], marks[2:], strict=False)
             if (start.code, end.code) == (OPENING, CLOSING)]
    none = [(0, 0.0, 0.0)]
    return np.array([(wave[1], wave[2], before[1] if before[0] == P_WAVE else np.nan,
                      after[2] if after[0] == T_WAVE else np.nan)
                     for before, wave, after in zip(none + waves, waves, waves[1:] + none,
                                                    strict=False)
                     if wave[0] == QRS]).reshape(-1, len(BOUNDARIES))


def medians(rows: Floats) -> Floats:
    return np.array([np.nanmedian(column) if np.isfinite(column).sum() >= 3 else np.nan
                     for column in rows.T])


def lengths(places: Floats) -> Floats:
    return np.array(places[..., [QRS_ONSET, QRS_END, T_END]]
                    - places[..., [P_ONSET, QRS_ONSET, QRS_ONSET]])


def example(record: int, lead: str, strip: Recording, times_s: Floats) -> Example | None:
    uv = np.rint(strip.mv[:, 0] * 1000).astype(np.int32)
    beat, anchors = np.zeros(3 + BEAT_SAMPLES, np.float32), np.zeros(POOL_BEATS, np.int64)
    count = PROBE.interval_probe(uv.ctypes, len(uv), ctypes.c_double(strip.rate_hz), beat.ctypes,
                                 anchors.ctypes)
    offsets = times_s[:, None, :] * HISTORY_HZ - anchors[None, :count, None]
    near = (offsets[..., QRS_ONSET] < 0) & (offsets[..., QRS_END] > 0)
    places = medians(offsets[near]) + ANCHOR
    if np.isnan(places[QRS_ONSET]):
        return None
    return Example(record, lead, beat, places, medians(lengths(times_s)) * 1000)


def hurried(source: Example, random: np.random.Generator) -> Example:
    """The same waves at a higher rate and with a longer PR, so that P may ride on T, or with no P.
    LUDB has few such beats, and nearly all its fast ones are AF."""
    onset, end, p_onset, t_end = source.places
    at = np.arange(BEAT_SAMPLES, dtype=np.float64)

    def wave(places: Floats, first: float, last: float) -> Floats:
        edges = np.interp([first, last], at, source.beat[3:])
        lifted = np.interp(places, at, source.beat[3:]) - np.interp(places, [first, last], edges)
        return np.where((places > first) & (places < last), lifted, 0)

    delay = random.uniform(-3, 5) + random.choice([0, random.uniform(0, 35)])
    squeeze, p_gain = random.uniform(0.65, 1), random.uniform(0.7, 1.5) * (random.random() > 0.15)
    places = np.array([onset, end, p_onset - delay, end + (t_end - end) * squeeze])
    rr = max(places[T_END] - places[P_ONSET] + random.uniform(-15, 35), 95)
    uv = random.normal(0, random.uniform(0.3, 1.5) * source.beat[2], BEAT_SAMPLES)
    for shifted in (at + rr * beats for beats in range(-2, 3)):
        uv += p_gain * wave(shifted + delay, p_onset - 2, onset - 1)
        uv += wave(np.where(shifted > end, end + (shifted - end) / squeeze, shifted), onset - 1,
                   t_end + 4)
    beat = source.beat.copy()
    beat[1], beat[3:] = rr * 1000 / HISTORY_HZ, uv
    places[P_ONSET] = places[P_ONSET] if p_gain else np.nan
    return replace(source, lead="", beat=beat, places=places)


def read_examples(data: Path, random: np.random.Generator) -> list[Example]:
    noises, found = read_noises(data), []
    for record, header in enumerate(sorted((data / "ludb").glob("*.hea"))):
        whole = read_recording(header)
        for lead in LEADS:
            strip = Recording(whole.rate_hz, [lead], whole.mv[:, [whole.leads.index(lead)]])
            times_s = marked_beats(header, lead)
            found.append(example(record, lead, strip, times_s))
            for _ in range(ALTERED_COPIES * (2 if lead == "ii" else 1)):
                stretch = random.uniform(0.82, 1.22)
                slowed = Recording(strip.rate_hz / stretch, strip.leads, strip.mv)
                copy = altered(slowed, noises, random.uniform(10, 35), random)
                found.append(example(record, "", copy, times_s * stretch))
    made = [each for each in found if each]
    return made + [hurried(each, random) for each in made[::2] if np.isfinite(each.places).all()]


def describe(beat: Singles, boundary: int, qrs: Floats) -> tuple[int, Singles]:
    """The first candidate's place, and every candidate's features."""
    raw = np.zeros(3 + CANDIDATES * (EVEN + ODD), np.float32)
    PROBE.candidates_describe(beat.ctypes, boundary, round(qrs[0]), round(qrs[1]), raw.ctypes)
    first, count = raw[:2].view(np.int32)
    return int(first), raw[3:].reshape(CANDIDATES, -1)[:count]


def lessons(examples: list[Example], boundary: int,
            random: np.random.Generator) -> tuple[Singles, Singles, Singles, NDArray[np.int64]]:
    """Features, a mask, the wanted chances (none, for a missing P wave), and the records."""
    rows = []
    for each in examples:
        first, features = describe(each.beat, boundary, each.places[:2] + random.normal(0, 1.2, 2))
        place = each.places[boundary] - first
        if 0 <= place < len(features) or (boundary == P_ONSET and np.isnan(place)):
            rows.append((features, place, each.record))
    width = max(len(features) for features, _, _ in rows)
    inputs = np.zeros((len(rows), width, EVEN + ODD), np.float32)
    mask, wanted = np.zeros((2, len(rows), width), np.float32)
    for row, (features, place, _) in enumerate(rows):
        inputs[row, :len(features)], mask[row, :len(features)] = features, 1
        if not np.isnan(place):
            bell = np.exp(-0.5 * ((np.arange(width) - place) / BLUR[boundary]) ** 2) * mask[row]
            wanted[row] = bell / bell.sum()
    return inputs, mask, wanted, np.array([record for _, _, record in rows])


def forward(network: Network, inputs: Singles) -> tuple[Singles, Singles, Singles]:
    """Each candidate's score, and the hidden units for the lead as it is and inverted."""
    even, odd = inputs[:, :EVEN] @ network[0] + network[2], inputs[:, EVEN:] @ network[1]
    upright, inverted = np.maximum(even + odd, 0), np.maximum(even - odd, 0)
    return (upright + inverted) @ network[3] + network[4], upright, inverted


def gradients(network: Network, inputs: Singles, mask: Singles, wanted: Singles,
              optional: bool) -> Network:
    flat = inputs.reshape(-1, EVEN + ODD)
    scores, upright, inverted = forward(network, flat)
    scores = scores.reshape(mask.shape) + (mask - 1) * 1000
    top = np.maximum(scores.max(axis=1, keepdims=True), 0 if optional else -900)
    odds = np.exp(np.maximum(scores - top, -40))
    chances = odds / (odds.sum(axis=1, keepdims=True) + (np.exp(-top) if optional else 0))
    error = (chances - wanted).ravel() / len(mask)
    back = np.outer(error, network[3])
    one, other = back * (upright > 0), back * (inverted > 0)
    return [flat[:, :EVEN].T @ (one + other), flat[:, EVEN:].T @ (one - other),
            (one + other).sum(axis=0), error @ (upright + inverted), error.sum(keepdims=True)]


def fit(inputs: Singles, mask: Singles, wanted: Singles, optional: bool) -> Network:
    """Adam with weight decay, on centred features."""
    random = np.random.default_rng(0)
    centre = inputs[mask > 0].mean(axis=0)
    centre[EVEN:] = 0
    network = [random.normal(0, 0.3, shape).astype(np.float32)
               for shape in ((EVEN, HIDDEN), (ODD, HIDDEN), (HIDDEN,), (HIDDEN,), (1,))]
    means, squares = [0 * part for part in network], [0 * part for part in network]
    for step in range(STEPS):
        rows = random.integers(len(inputs), size=BATCH)
        found = gradients(network, inputs[rows] - centre, mask[rows], wanted[rows], optional)
        rate = RATE * (1 - step / STEPS)
        for part, mean, square, gradient in zip(network, means, squares, found, strict=True):
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / (step + 1)) * (gradient**2 - square)
            part -= rate * (mean / (np.sqrt(square) + 1e-6) + DECAY * part)
    network[2] -= centre[:EVEN] @ network[0]
    return network


def delineate(networks: list[Network], beat: Singles) -> Floats:
    """The median of each boundary's chances, as boundary.c takes it."""
    places = np.zeros(len(BOUNDARIES))
    for boundary in BOUNDARIES:
        first, features = describe(beat, boundary, places)
        odds = np.exp(forward(networks[boundary], features)[0].astype(np.float64))
        if not len(odds) or (boundary == P_ONSET and odds.sum() < 1):
            places[boundary] = np.nan
            continue
        passed = np.append(0, np.cumsum(odds)) / odds.sum()
        places[boundary] = first - 0.5 + np.interp(0.5, passed, np.arange(len(passed)))
    return places


def print_errors(title: str, pairs: list[tuple[Example, list[Network]]]) -> None:
    for lead in LEADS:
        chosen = [(each, networks) for each, networks in pairs if each.lead == lead]
        found = np.array([lengths(delineate(networks, each.beat)) for each, networks in chosen])
        marked = np.array([each.intervals_ms for each, _ in chosen])
        errors = np.abs(found * 1000 / HISTORY_HZ - marked)
        print(f"{title}, {len(chosen)} in {lead}:", ", ".join(
            f"{name} {np.nanmean(error):.1f} ms ({np.isfinite(error).sum()} of {count})"
            for name, error, count in zip(("PR", "QRS", "QT"), errors.T,
                                          np.isfinite(marked).sum(axis=0), strict=True)),
              f"; PR without a marked P: {(np.isfinite(found) & np.isnan(marked))[:, 0].sum()}"
              f" of {np.isnan(marked[:, 0]).sum()}")


def braced(values: Singles) -> str:
    return "{" + ", ".join(braced(value) if values.ndim > 1 else f"{value:.4f}F"
                           for value in values) + "}"


def write_table(networks: list[Network]) -> None:
    lines = ["/* Written by training/train_intervals.py, from the Lobachevsky University ECG",
             " * Database (Kalyakulina et al., ODC-By). */",
             '#include "analysis/intervals/boundary.h"', "",
             "/* clang-format off */",
             "const struct boundary_network boundary_networks[BOUNDARY_COUNT] = {"]
    for name, network in zip(NAMES, networks, strict=True):
        text = ", ".join(map(braced, network[:4])) + f", {network[4][0]:.4f}F"
        lines += textwrap.wrap(f"[{name}] = {{{text}}},", 100, initial_indent="    ",
                               subsequent_indent="        ", break_on_hyphens=False)
    TABLE.write_text("\n".join([*lines, "};", "/* clang-format on */", ""]))


def main(data: Path) -> None:
    random = np.random.default_rng(0)
    examples = read_examples(data, random)
    taught = [lessons(examples, boundary, random) for boundary in BOUNDARIES]

    def fit_without(fold: int) -> list[Network]:
        return [fit(inputs[kept], mask[kept], wanted[kept], boundary == P_ONSET)
                for boundary, (inputs, mask, wanted, records) in enumerate(taught)
                for kept in [records % FOLDS != fold]]

    networks = fit_without(-1)
    write_table(networks)
    print_errors("Tuning records", [(each, networks) for each in examples])
    folds = [fit_without(fold) for fold in range(FOLDS)]
    print_errors("Left-out records", [(each, folds[each.record % FOLDS]) for each in examples])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
