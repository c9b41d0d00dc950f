"""The short fault run, and proof that its verdict can go against the gateway."""
import pickle
import re

import pytest

from plan import LASTING, plan
from storm import weather
from verdict import breaches, figures
from wfdb_files import ROOT

SEED, SECONDS, KILLS = 1, 20, 10


def stored(evidence, device):
    return next(each for source, each in evidence.waveforms.items() if source.name == device)


def lose_an_alert(evidence):
    evidence.heard[:] = [alert for alert in evidence.heard if alert != evidence.feed[-1]]


def forget_a_commit(evidence):
    evidence.feed[:] = [alert for alert in evidence.feed if alert["id"] != evidence.alerts[0]["id"]]


def use_an_id_twice(evidence):
    evidence.heard.append({**evidence.feed[0], "kind": "vf", "revision": 10 ** 9})


def change_a_revision(evidence):
    evidence.heard.append({**evidence.feed[0], "summary": "Something else"})


def change_a_sample(evidence):
    stored(evidence, "shirt")["V5"]["segments"][-1]["samples"][-1] += 1


def lose_a_sample_silently(evidence):
    segments = stored(evidence, "fast")["count"]["segments"]
    del max((segment["samples"] for segment in segments), key=len)[10]


def remove_the_gaps(evidence):
    stored(evidence, "fast")["ecg"]["gaps"].clear()


def store_a_segment_twice(evidence):
    for waveform in stored(evidence, "fast").values():
        waveform["segments"].append(waveform["segments"][0])


def lose_the_last_samples(evidence):
    stored(evidence, "chest")["ecg"]["segments"][-1]["samples"].pop()


def damage_the_database(evidence):
    evidence.integrity[:] = ["row 1 missing from index"]


PLANTED = {
    lose_an_alert: "never reached the subscriber",
    forget_a_commit: "is not in the change feed",
    use_an_id_twice: "names two alerts",
    change_a_revision: "has two contents",
    change_a_sample: "was sent as",
    lose_a_sample_silently: "was sent as",
    remove_the_gaps: "and in no gap",
    store_a_segment_twice: "stored twice",
    lose_the_last_samples: "though the gateway lived",
    damage_the_database: "database is damaged",
}


def copied(value):
    return pickle.loads(pickle.dumps(value))  # deepcopy takes seconds over so many samples


def spoilt(evidence, plant):
    twin = copied(evidence._replace(waveforms=None))._replace(
        waveforms={source: copied(each) for source, each in evidence.waveforms.items()})
    plant(twin)
    return twin


def test_nothing_is_lost_and_a_planted_loss_is_found(tmp_path):
    """One test, since each of pytest's workers would make a shared run again."""
    evidence = weather(tmp_path, SECONDS, plan(SEED, SECONDS, KILLS))
    assert breaches(evidence) == []
    counts = figures(evidence)
    assert counts["kills"] == KILLS and counts["writes and syncs refused"] > 0
    for plant, words in PLANTED.items():
        assert any(words in each for each in breaches(spoilt(evidence, plant))), plant.__name__


@pytest.mark.parametrize("seed", range(SEED, SEED + 3))
def test_the_shortest_plan_has_every_fault_and_a_seed_repeats_it(seed):
    events = plan(seed, SECONDS, KILLS)
    assert events == plan(seed, SECONDS, KILLS) != plan(seed + 1, SECONDS, KILLS)
    assert {(event.track, event.action) for event in events} >= {
        (track, fault) for track, faults in LASTING.items() for fault in faults}
    assert {event.argument > 0 for event in events if event.track == "clock"} == {True, False}


def test_each_known_way_to_fail_names_tests_that_exist():
    sources = "".join(file.read_text() for pattern in ("test_*.py", "test_*.c")
                      for file in (ROOT / "tests").rglob(pattern))
    tests = set(re.findall(r"^(?:def |TEST\()(\w+)", sources, re.MULTILINE))
    rows = re.findall(r"^\| \d+ \|.*\|(.*)\|$", (ROOT / "docs/reliability.md").read_text(),
                      re.MULTILINE)
    assert len(rows) == 15
    for row in rows:
        named = set(re.findall(r"`(\w+)`", row))
        assert named and named <= tests, named - tests
