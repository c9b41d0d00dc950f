"""Trains the network that tells beats from noise, and writes analysis/sieve/weights.c."""
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np
from recordings import Floats
from sieve_data import Patient, Run, read_patients
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

SEED = 1
HIDDEN = 32
FOLDS = 3
# As in analysis/sieve/sieve.c.
KEPT_LOG_ODDS, KEPT_LOG_ODDS_ALONE, BURST_COUNT, BURST_S = -0.5, -4, 3, 10
# A beat lost from a clean signal matters more than one lost in noise.
CLEAN_REPEATS = 4

Weights = tuple[Floats, Floats, Floats, float]


def fit(patients: list[Patient]) -> Weights:
    runs = [run for p in patients for run in p.training + [p.clean] * CLEAN_REPEATS]
    inputs = np.concatenate([run.inputs for run in runs])
    mean, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.05)
    network = MLPClassifier((HIDDEN,), alpha=0.1, batch_size=512, learning_rate_init=0.004,
                            max_iter=12, random_state=SEED)
    network.fit(((inputs - mean) / spread).astype("f4"), np.concatenate([r.true for r in runs]))
    hidden = network.coefs_[0].T / spread
    return (hidden, network.intercepts_[0] - hidden @ mean, network.coefs_[1][:, 0],
            float(network.intercepts_[1][0]))


def counts(weights: Weights, run: Run) -> list[int]:
    """Hit, labelled and found, without the rule that keeps a beat against a long interval."""
    hidden, hidden_bias, output, bias = weights
    log_odds = np.maximum(run.inputs @ hidden.T + hidden_bias, 0) @ output + bias
    unlikely = run.times_s[log_odds < 0]
    lately = unlikely.searchsorted(run.times_s) - unlikely.searchsorted(run.times_s - BURST_S)
    lost = log_odds < np.where(lately >= BURST_COUNT, KEPT_LOG_ODDS, KEPT_LOG_ODDS_ALONE)
    return [run.hit - int((lost & run.true).sum()), run.labelled, run.found - int(lost.sum())]


def cross_validate(patients: list[Patient]) -> None:
    totals = np.zeros((2, 3))
    for fold in range(FOLDS):
        weights = fit([p for i, p in enumerate(patients) if i % FOLDS != fold])
        for patient in patients[fold::FOLDS]:
            totals += [counts(weights, patient.clean), counts(weights, patient.stressed)]
    for name, (hit, labelled, found) in zip(("clean", "noisy"), totals):
        print(f"held out, {name}: Se {100 * hit / labelled:.2f}, PPV {100 * hit / found:.2f}")


def braced(values: Floats, indent: int) -> str:
    text = "{" + ", ".join(f"{value:.4f}F" for value in values) + "},"
    return textwrap.fill(text, 100, initial_indent=" " * indent,
                         subsequent_indent=" " * (indent + 1))


def write_table(weights: Weights) -> None:
    hidden, hidden_bias, output, bias = weights
    Path("analysis/sieve/weights.c").write_text("\n".join([
        "/* Written by training/sieve_train.py, from the MIT-BIH Arrhythmia and Noise Stress Test",
        " * Databases (Moody, Mark and Muldrow; PhysioNet; ODC-By). */",
        '#include "analysis/sieve/network.h"', "", "/* clang-format off */",
        "const struct sieve_weights sieve_weights = {", "    {",
        *(braced(row, 8) for row in hidden), "    },", braced(hidden_bias, 4), braced(output, 4),
        f"    {bias:.4f}F,", "};", "/* clang-format on */", ""]))


def main(data: Path) -> None:
    # Training stops after a fixed number of passes, on purpose.
    warnings.simplefilter("ignore", ConvergenceWarning)
    patients = read_patients(data, np.random.default_rng(SEED))
    write_table(fit(patients))
    cross_validate(patients)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
