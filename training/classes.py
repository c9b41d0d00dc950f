"""Trains the beat classifier, scores it on patients left out, and rewrites its weights."""
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from classes_data import FEATURES, Beats, F, N, Q, S, V, X, read_beats

Singles = NDArray[np.float32]

SEED = 1
TABLE = Path("analysis/classes/weights.c")
HIDDEN, CLASSES = 32, 5
STEPS, BATCH, RATE, DECAY = 1500, 256, 0.01, 8e-3
JITTER = 0.2  # noise on the inputs, in standard deviations
LIMIT = 5.0  # as in model.c
BALANCE = 0.6  # a patient's beats of one class count as their number to this power
# Added to the scores of N, S, V, F and X: always, and as the signal's quality falls.
LEANING = np.array([0, 0, 0.4, -1, -2.5], np.float32)
NOISE_LEANING = np.array([0, 0, -2, 0, 4], np.float32)
EARLY_LEANING = 2.2  # for S against N alone
LEARNING_S = 300


@dataclass(frozen=True)
class Network:
    mean: Singles
    scale: Singles
    layers: list[Singles]  # hidden weights and biases, then those of the output

    def scores(self, features: Singles) -> Singles:
        inputs = np.clip((features - self.mean) * self.scale, -LIMIT, LIMIT)
        hidden = np.maximum(inputs @ self.layers[0] + self.layers[1], 0)
        return np.array(hidden @ self.layers[2] + self.layers[3] + LEANING, np.float32)


def gradients(layers: list[Singles], inputs: Singles, labels: NDArray[np.int64]) -> list[Singles]:
    """Of the cross-entropy, with weight decay."""
    hidden = np.maximum(inputs @ layers[0] + layers[1], 0)
    scores = hidden @ layers[2] + layers[3]
    error = np.exp(scores - scores.max(axis=1, keepdims=True))
    error /= error.sum(axis=1, keepdims=True)
    error[np.arange(len(labels)), labels] -= 1
    error /= len(labels)
    back = error @ layers[2].T * (hidden > 0)
    return [inputs.T @ back + DECAY * layers[0], back.sum(axis=0),
            hidden.T @ error + DECAY * layers[2], error.sum(axis=0)]


def chances(beats: Beats) -> NDArray[np.float64]:
    """How often each beat is drawn: no one patient may define a class."""
    counts = np.bincount(beats.labels)[beats.labels]
    return np.array((beats.labels != Q) * (counts + 20.0) ** (BALANCE - 1))


def train(sets: list[Beats]) -> Network:
    """By Adam (Kingma and Ba, 2015), at a rate that falls to nothing."""
    random = np.random.default_rng(SEED)
    chance = np.concatenate([chances(beats) for beats in sets])
    drawn = random.permutation(np.repeat(
        np.arange(len(chance)), random.multinomial(STEPS * BATCH, chance / chance.sum())))
    features = np.concatenate([beats.features for beats in sets])
    labels = np.concatenate([beats.labels for beats in sets])
    sample = features[drawn[:20000]]
    mean, scale = sample.mean(axis=0), 1 / sample.std(axis=0)
    shapes = [(len(FEATURES), HIDDEN), (HIDDEN,), (HIDDEN, CLASSES), (CLASSES,)]
    layers = [random.normal(0, 0.1, shape).astype(np.float32) for shape in shapes]
    means, squares = [0 * layer for layer in layers], [0 * layer + 1e-3 for layer in layers]
    jitter = random.normal(0, JITTER, (64 * BATCH, len(FEATURES))).astype(np.float32)
    for step, rows in enumerate(drawn.reshape(STEPS, BATCH)):
        inputs = np.clip((features[rows] - mean) * scale, -LIMIT, LIMIT)
        inputs += jitter[step % 64 * BATCH:][:BATCH]
        for i, gradient in enumerate(gradients(layers, inputs, labels[rows])):
            means[i] += 0.1 * (gradient - means[i])
            squares[i] += 0.01 * (gradient * gradient - squares[i])
            layers[i] -= RATE * (1 - step / STEPS) * means[i] / (np.sqrt(squares[i]) + 1e-6)
    return Network(mean, scale, layers)


def confusion(beats: Beats, scores: Singles) -> NDArray[np.int64]:
    """Reference classes by row. The reference's AF stands in for the AF detector."""
    quality = beats.features[:, FEATURES.index("RECENT_QUALITY")]
    found = (scores + np.outer(1 - quality, NOISE_LEANING)).argmax(axis=1)
    found[(found == N) & (scores[:, S] + quality * EARLY_LEANING > scores[:, N])] = S
    found[beats.in_af & (found == S)] = N
    cells = (beats.labels * CLASSES + found)[beats.times_s >= LEARNING_S]
    return np.bincount(cells, minlength=(Q + 1) * CLASSES).reshape(-1, CLASSES)


def figures(table: NDArray[np.int64]) -> str:
    """As in ANSI/AAMI EC57, but of the beats that the detector found."""
    return ", ".join(
        f"{name} Se {100 * table[kind, kind] / table[kind].sum():.1f} "
        f"PPV {100 * table[kind, kind] / table[rivals, kind].sum():.1f}"
        for name, kind, rivals in (("V", V, [N, S, V, X]), ("S", S, [N, S, V, F, X])))


def report(title: str, sets: list[Beats], networks: dict[str, Network]) -> None:
    sets = [beats for beats in sets if beats.database == "mitdb"]
    for variant in dict.fromkeys(beats.variant for beats in sets):
        tables = [confusion(beats, networks[beats.patient].scores(beats.features))
                  for beats in sets if beats.variant == variant]
        print(f"{title}, {variant}: {figures(np.sum(tables, axis=0))}")


def braced(values: Singles) -> str:
    parts = (braced(row) if values.ndim > 1 else f"{row:.5f}f" for row in values)
    return "{" + ", ".join(parts) + "}"


def write_table(network: Network) -> None:
    fields = {"mean": network.mean, "scale": network.scale, "hidden": network.layers[0].T,
              "hidden_bias": network.layers[1], "output": network.layers[2].T,
              "output_bias": network.layers[3] + LEANING, "noise_bias": NOISE_LEANING}
    TABLE.write_text(
        "/* Written by training/classes.py, from mitdb, vfdb, nstdb (ODC-By) and cpsc2021\n"
        " * (CC BY 4.0). docs/analysis.md gives the credits. */\n"
        '#include "analysis/classes/weights.h"\n\nconst struct beat_weights beat_weights = {\n'
        + "".join(f".{name} = {braced(values)},\n" for name, values in fields.items())
        + f".early_bias = {EARLY_LEANING}f,\n}};\n")
    subprocess.run(["clang-format", "-i", TABLE], check=True)


def main(data: Path) -> None:
    sets = list(read_beats(data, SEED))
    patients = sorted({beats.patient for beats in sets if beats.database == "mitdb"})
    network = train(sets)
    write_table(network)
    report("Trained on", sets, dict.fromkeys(patients, network))
    report("Left out", sets, {patient: train([beats for beats in sets if beats.patient != patient])
                              for patient in patients})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
