"""Beat detection by the real program, scored against the reference labels of public recordings."""
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PACEGATE_DATA", ROOT / "../shared/data")).resolve()
SCORE = DATA.parent / "tools/score"


@pytest.mark.parametrize("database, needs", [
    ("mitdb", ["qrs_se>=99.85", "qrs_ppv>=99.8", "false_dangerous<=0",
               "v_se>=97", "v_ppv>=92", "s_se>=75", "s_ppv>=55"]),
    ("cpsc2021", ["qrs_se>=99.5", "qrs_ppv>=99", "false_dangerous<=0"]),
])
def test_beats_are_found_without_false_pauses(database, needs):
    if not (SCORE.exists() and (DATA / database).is_dir()):
        pytest.skip(f"needs {SCORE} and {DATA / database}; set PACEGATE_DATA")
    run = subprocess.run(
        [SCORE, "beats", DATA / database, "--cmd", "build/pacegate analyze --json",
         "--need", *needs],
        cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("database, least_ppv", [("vfdb", 90), ("cudb", 87)])
def test_vf_and_sustained_vt_are_found(database, least_ppv):
    if not (SCORE.exists() and (DATA / database).is_dir()):
        pytest.skip(f"needs {SCORE} and {DATA / database}; set PACEGATE_DATA")
    run = subprocess.run(
        [SCORE, "vf", DATA / database, "--cmd", "build/pacegate analyze --json",
         "--need", "episode_se>=93", f"episode_ppv>={least_ppv}"],
        cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("task, database, needs", [
    ("intervals", "ludb", ["pr_mae_ms<=6", "qrs_mae_ms<=7", "qt_mae_ms<=10", "pr_measured>=90",
                           "qrs_measured>=90", "qt_measured>=90"]),
    ("findings", "chapman", ["sinus_bradycardia_f1>=95", "sinus_tachycardia_f1>=85", "rbbb_f1>=75",
                             "lbbb_f1>=75", "first_degree_av_block_f1>=70"]),
])
def test_intervals_and_findings_agree_with_cardiologists(task, database, needs):
    if not (SCORE.exists() and (DATA / database).is_dir()):
        pytest.skip(f"needs {SCORE} and {DATA / database}; set PACEGATE_DATA")
    run = subprocess.run(
        [SCORE, task, DATA / database, "--cmd", "build/pacegate analyze --json", "--need", *needs],
        cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr


def test_beats_are_found_in_motion_noise():
    if not (SCORE.exists() and (DATA / "mitdb").is_dir() and (DATA / "noise").is_dir()):
        pytest.skip(f"needs {SCORE}, and mitdb and noise in {DATA}; set PACEGATE_DATA")
    run = subprocess.run(
        [SCORE, "noise", DATA / "mitdb", "--need", "qrs_se>=97", "qrs_ppv>=93.5", "v_ppv>=60"],
        cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("task, database, needs", [
    ("beats", "cpsc2021", ["af_se>=90", "af_ppv>=90"]),
    ("screen", "cinc2017", ["af_f1>=82", "unreadable_f1>=60"]),
    ("findings", "chapman", ["af_f1>=85"]),
])
def test_af_and_unreadable_recordings_are_found(task, database, needs):
    if not (SCORE.exists() and (DATA / database).is_dir()):
        pytest.skip(f"needs {SCORE} and {DATA / database}; set PACEGATE_DATA")
    run = subprocess.run(
        [SCORE, task, DATA / database, "--cmd", "build/pacegate analyze --json", "--need", *needs],
        cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stdout + run.stderr
