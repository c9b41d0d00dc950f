"""Trains the networks for AF and unreadable signal, and writes analysis/af/weights.c."""
import subprocess
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from af_windows import Windows, gather
from recordings import Floats

Mask = NDArray[np.bool_]

TABLE = Path("analysis/af/weights.c")
SEED = 1
FOLDS = 4
HIDDEN_UNITS = 16  # AF_HIDDEN_UNITS
ITERATIONS = 120
INTERVAL_COUNT = 0  # AF_INTERVAL_COUNT, a logarithm
HAS_WAVES = 17  # AF_HAS_WAVES, the first of the features that need a signal
LENT_SHARE = 0.7
MOST_WINDOWS = 30000  # times its weight, from each source


@dataclass(frozen=True)
class Task:
    name: str
    label: str
    source_weights: dict[str, float]
    decay: float
    positive_weight: float


TASKS = (
    Task("fibrillation", "A", {"cinc2017": 0.45, "mitdb": 0.22, "cpsc2021": 0.05, "chapman": 0.1,
                               "ludb": 0.03, "afdb-beats": 0.15, "ectopic": 0.08}, 6e-4, 1.7),
    Task("unreadable", "~", {"cinc2017": 0.85, "mitdb": 0.06, "cpsc2021": 0.03, "chapman": 0.04,
                             "ludb": 0.02}, 1e-3, 2.5),
)


@dataclass(frozen=True)
class Network:
    weights: Floats
    biases: Floats
    output_weights: Floats
    output_bias: float

    def probability(self, features: Floats) -> Floats:
        hidden = np.tanh(features @ self.weights + self.biases)
        return np.array(expit(hidden @ self.output_weights + self.output_bias))


def unpacked(values: Floats) -> Network:
    rows = values[:-1].reshape(-1, HIDDEN_UNITS)
    return Network(rows[:-2], rows[-2], rows[-1], values[-1])


def fit(features: Floats, truth: Floats, weight: Floats, decay: float) -> Network:
    mean, spread = features.mean(axis=0), features.std(axis=0) + 0.05
    inputs = ((features - mean) / spread).astype(np.float32)
    weight = weight / weight.sum()

    def loss(values: Floats) -> tuple[float, Floats]:
        net = unpacked(values.astype(np.float32))
        hidden = np.tanh(inputs @ net.weights + net.biases)
        odds = hidden @ net.output_weights + net.output_bias
        error = (weight * (expit(odds) - truth)).astype(np.float32)
        back = np.outer(error, net.output_weights) * (1 - hidden * hidden)
        slope = np.hstack(((inputs.T @ back).ravel(), back.sum(axis=0), error @ hidden,
                           error.sum()))
        cost = weight @ (np.logaddexp(0, odds) - truth * odds) + decay * values @ values / 2
        return cost, slope + decay * values

    start = np.random.default_rng(SEED).normal(0, 0.1, (len(mean) + 2) * HIDDEN_UNITS + 1)
    net = unpacked(minimize(loss, start, jac=True, method="L-BFGS-B",
                            options={"maxiter": ITERATIONS}).x)
    return Network(net.weights / spread[:, None], net.biases - mean / spread @ net.weights,
                   net.output_weights, net.output_bias)


def column(windows: Windows, field: str) -> NDArray[np.generic]:
    return np.array([getattr(case, field) for case in windows.cases])[windows.case]


def with_waves(features: Floats, truth: Floats, random: np.random.Generator) -> Floats:
    """Lends windows that have only beat times the waves of another window of the same rhythm."""
    features, has_waves = features.copy(), features[:, HAS_WAVES] > 0
    for rhythm in (truth > 0.5, truth <= 0.5):
        takers = np.flatnonzero(rhythm & ~has_waves & (random.random(len(truth)) < LENT_SHARE))
        lenders = random.choice(np.flatnonzero(rhythm & has_waves), len(takers))
        features[takers, HAS_WAVES:] = features[lenders, HAS_WAVES:]
    return features


def train(task: Task, windows: Windows, allowed: Mask) -> Network:
    labels, sources = column(windows, "label"), column(windows, "source")
    truth = windows.af if task.label == "A" else (labels == task.label).astype(float)
    if task.label == "~":
        # Nobody has said whether the noisy copies of long recordings can still be read.
        allowed = allowed & ((labels != "") | column(windows, "original").astype(bool))
    weight, random = np.zeros(len(truth)), np.random.default_rng(SEED)
    for source, share in task.source_weights.items():
        rows = np.flatnonzero(allowed & (sources == source) & ~np.isnan(truth))
        rows = random.permutation(rows)[:round(MOST_WINDOWS * share)]
        weight[rows] = share / len(rows) * (1 + (task.positive_weight - 1) * truth[rows])
    used = weight > 0
    features = with_waves(windows.features[used], truth[used], random)
    return fit(features, truth[used], weight[used], task.decay)


def scores(found: Floats, truth: Floats) -> str:
    hits = found @ truth
    return (f"Se {100 * hits / truth.sum():.1f}, PPV {100 * hits / max(found.sum(), 1):.1f}, "
            f"F1 {200 * hits / (truth.sum() + found.sum()):.1f}")


def report(task: Task, windows: Windows, probability: Floats, title: str) -> None:
    """Strips are judged whole, as the findings are; long recordings window by window."""
    counts, size = np.exp(windows.features[:, INTERVAL_COUNT]), len(windows.cases)
    total = np.bincount(windows.case, counts, size)
    found = np.bincount(windows.case, counts * probability, size) > total / 2
    found |= (total == 0) & (task.label == "~")
    truth = np.array([case.label == task.label for case in windows.cases], float)
    sources, originals = column(windows, "source"), column(windows, "original").astype(bool)
    for source in task.source_weights:
        strips = np.array([case.source == source and case.original for case in windows.cases])
        rows = (sources == source) & originals & ~np.isnan(windows.af)
        if truth[strips].any():
            print(f"{task.name}, {title}, {source}:", scores(found[strips] * 1.0, truth[strips]))
        elif task.label == "A" and windows.af[rows].any():
            print(f"{task.name}, {title}, {source} windows:",
                  scores((probability[rows] > 0.5) * 1.0, windows.af[rows]))


def cross_validate(task: Task, windows: Windows) -> Floats:
    folds = np.array([zlib.crc32(case.patient.encode()) % FOLDS for case in windows.cases])
    probability = np.zeros(len(windows.case))
    for fold in range(FOLDS):
        held = folds[windows.case] == fold
        probability[held] = train(task, windows, ~held).probability(windows.features[held])
    return probability


def braced(values: Floats) -> str:
    items = (braced(value) if values.ndim > 1 else f"{value:.4f}F" for value in values)
    return "{" + ", ".join(items) + "}"


def write_table(networks: dict[str, Network]) -> None:
    text = ("/* Generated by training/af.py. docs/analysis.md credits the data. */\n"
            '#include "analysis/af/network.h"\n')
    for name, net in networks.items():
        text += (f"\nconst struct af_network af_{name}_network = {{\n"
                 f".weights = {braced(net.weights)},\n.biases = {braced(net.biases)},\n"
                 f".output_weights = {braced(net.output_weights)},\n"
                 f".output_bias = {net.output_bias:.4f}F,\n}};\n")
    TABLE.write_text(text)
    subprocess.run(["clang-format", "-i", TABLE], check=True)


def main(data: Path) -> None:
    windows = gather(data, np.random.default_rng(SEED))
    networks = {task.name: train(task, windows, windows.case >= 0) for task in TASKS}
    write_table(networks)
    for task in TASKS:
        report(task, windows, networks[task.name].probability(windows.features), "as trained")
        report(task, windows, cross_validate(task, windows), "patients left out")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
