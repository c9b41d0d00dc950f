"""Trains the VF model, and scores it on patients left out of training."""
import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from recordings import Floats
from vf_data import FEATURES, STEP_S, WINDOW_S, Case, Span, load_cases

SEED, FOLDS, HIDDEN, EPOCHS = 1, 4, 24, 12
FAST_VT_BPM, SUSTAINED_S = 150, 10
MOST_POSITIVES, MOST_NEGATIVES = 500, 700  # windows of one case, so that no patient dominates
PACE_FEATURE, LEAST_PACE = 17, -2.4  # as in analysis/vf/model.c
TABLE = Path("analysis/vf/weights.c")


class Model(NamedTuple):
    weights: Floats
    biases: Floats
    output: Floats
    bias: float


class Rule(NamedTuple):
    """The constants of analysis/vf/detector.c."""
    least_rms_uv: float = 50
    doubt: float = 0.5
    most_odds: float = 4
    opens: float = 18


def covered(spans: list[Span], step_count: int) -> Floats:
    """The part of each window that lies in the spans."""
    ends = (np.arange(step_count) + 1) * STEP_S
    parts = np.zeros(step_count)
    for start, end in spans:
        parts += np.clip(np.minimum(ends, end) - np.maximum(ends - WINDOW_S, start), 0, None)
    return parts / WINDOW_S


def examples(case: Case, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Positive and negative windows. Slow VT and the edges of episodes are neither."""
    vf, vt = (covered(spans, case.views.shape[1]) for spans in (case.vf, case.vt))
    seen = case.views[..., -2] >= Rule().least_rms_uv
    fast = case.views[..., -1] >= FAST_VT_BPM
    positive = case.views[seen & (vf + vt * fast > 0.8)][:, :FEATURES].astype(float)
    negative = case.views[seen & (vf + vt < 0.2)][:, :FEATURES].astype(float)
    return (random.permutation(positive)[:MOST_POSITIVES],
            random.permutation(negative)[:MOST_NEGATIVES])


def fit(sets: list[tuple[Floats, Floats]]) -> Model:
    positives, negatives = (np.concatenate(side) for side in zip(*sets))
    rows = np.concatenate([positives, negatives])
    mean, scale = rows.mean(axis=0), rows.std(axis=0)
    net = MLPClassifier((HIDDEN,), alpha=0.1, batch_size=512, learning_rate_init=0.004,
                        max_iter=EPOCHS, random_state=SEED)
    warnings.simplefilter("ignore", ConvergenceWarning)
    net.fit((rows - mean) / scale, np.arange(len(rows)) < len(positives))
    weights = net.coefs_[0] / scale[:, None]
    return Model(weights, net.intercepts_[0] - mean @ weights, net.coefs_[1][:, 0],
                 net.intercepts_[1][0])


def log_odds(model: Model, case: Case) -> Floats:
    hidden = np.maximum(case.views[..., :FEATURES] @ model.weights + model.biases, 0)
    odds = hidden @ model.output + model.bias
    return np.where(case.views[..., PACE_FEATURE] < LEAST_PACE, np.minimum(odds, 0), odds)


def cross_validate(cases: list[Case], sets: list[tuple[Floats, Floats]]) -> list[Floats]:
    patients = list(dict.fromkeys(case.patient for case in cases))
    folds = [patients.index(case.patient) % FOLDS for case in cases]
    models = [fit([rows for rows, fold in zip(sets, folds) if fold != out]) for out in range(FOLDS)]
    return [log_odds(models[fold], case) for case, fold in zip(cases, folds)]


def detect(case: Case, odds: Floats, rule: Rule) -> list[tuple[float, float, float]]:
    """The start, the end and the time of the first report of each episode."""
    seen = case.views[..., -2] >= rule.least_rms_uv
    votes = np.clip(odds - rule.doubt, -2 * rule.most_odds, rule.most_odds) * seen
    steps = np.where(seen.any(axis=0), votes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1), -99)
    found: list[tuple[float, float, float]] = []
    evidence, start, is_open = 0.0, 0.0, False
    for step, vote in enumerate(np.maximum(steps, -rule.most_odds).tolist()):
        now = (step + 1) * STEP_S
        if evidence == 0:
            start, is_open = now - WINDOW_S + STEP_S, False
        evidence = min(max(evidence + vote + is_open * rule.doubt, 0), rule.opens)
        if is_open and vote + rule.doubt > 0:
            found[-1] = (start, now - STEP_S, found[-1][2])
        elif not is_open and evidence >= rule.opens:
            found.append((start, now - STEP_S, now))
            is_open = True
    return found


def joined(spans: list[Span]) -> list[Span]:
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start <= whole[-1][1]:
            start, end = whole[-1][0], max(end, whole.pop()[1])
        whole.append((start, end))
    return whole


def report(title: str, cases: list[Case], odds: list[Floats], rule: Rule) -> None:
    counts: dict[str, Counter[str]] = {}
    delays: list[float] = []
    for case, case_odds in zip(cases, odds):
        count = counts.setdefault(case.kind, Counter())
        truth, found = joined(case.vf + case.vt), detect(case, case_odds, rule)
        count.update(found=len(found), false=sum(
            not any(a < end and start < b for a, b in truth) for start, end, _ in found))
        for a, b in truth:
            told = [at - a for start, end, at in found if a < end and start < b]
            if b - a >= SUSTAINED_S:
                count.update(episodes=1, hit=bool(told))
                delays += told[:1] if case.kind in ("vfdb", "cudb") else []
    print(f"{title}: first report after {np.median(delays):.1f} s (median)")
    for kind, n in counts.items():
        print(f"  {kind}: found {n['hit']} of {n['episodes']}; {n['false']} of {n['found']} false")


def write_table(model: Model) -> None:
    def row(values: Floats) -> str:
        lines = [", ".join(f"{v:.5f}f" for v in values[i:i + 8]) for i in range(0, len(values), 8)]
        return "{" + ",\n     ".join(lines) + "}"
    weights = ",\n    ".join(row(values) for values in model.weights)
    TABLE.write_text(
        "/* Generated by training/vf_train.py, from the data credited in docs/analysis.md. */\n"
        '#include "analysis/vf/model.h"\n\n// clang-format off\n'
        f"const struct vf_weights vf_weights = {{\n    .hidden = {{\n    {weights}}},\n"
        f"    .hidden_bias =\n    {row(model.biases)},\n    .output =\n    {row(model.output)},\n"
        f"    .output_bias = {model.bias:.5f}f,\n}};\n")


def main(data: Path) -> None:
    cases = load_cases(data, Path("build/training/vf-dump"), SEED)
    random = np.random.default_rng(SEED)
    sets = [examples(case, random) for case in cases]
    model = fit(sets)
    write_table(model)
    report("Training records", cases, [log_odds(model, case) for case in cases], Rule())
    report("Patients left out", cases, cross_validate(cases, sets), Rule())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
