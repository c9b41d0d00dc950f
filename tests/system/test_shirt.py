"""The shirt's firmware, in `pacegate-sim wearable`, with the real daemon."""
import json
import random

import pytest

from ecg import sinus
from gateway import seconds
from pacemaker import Pacemaker
from waiting import wait_for
from wfdb_files import DATA, run, write_record

LEADS = ["I", "II", "V1", "V5"]
BASELINE = 512


@pytest.fixture
def wear(gateway, tmp_path):
    """wear(FLAGS) runs the shirt to its end, as fast as the daemon follows."""
    shirt = Pacemaker(tmp_path, "shirt", "wearable")

    def play(words):
        gateway.settings["device shirt"] = shirt.start(f"--speed max {words}").settings
        gateway.start()
        shirt.wait_end()
        gateway.restart()  # which stores the signal that it still held
    yield play
    shirt.kill()


def values(gateway, kind):
    return [item["value"] for item in gateway.items("devices/shirt/measurements", name=kind)]


def kinds(gateway):
    return sorted(alert["kind"] for alert in gateway.alerts())


def test_a_real_recording_comes_back_sample_for_sample(gateway, wear):
    header = next(DATA.glob("mitdb/1*.hea"), None)
    if not header:
        pytest.skip(f"there is no mitdb in {DATA}")
    data = header.with_suffix(".dat").read_bytes()[:3 * 360 * 20]
    first = [low | (middle & 0xF) << 8 for low, middle in zip(data[::3], data[1::3])]  # format 212
    wear(f"--record {header} --seconds 20 --link-rate 960")
    assert gateway.samples("shirt") == [
        min(max(count - 1024 + BASELINE, 0), 1023) for count in first]
    assert gateway.waveform("shirt")["uv_per_count"] == 5


@pytest.mark.parametrize("rate_hz, link_rate", [(131, 960), (1000, 11520)])
def test_four_leads_of_noise_fit_the_line(gateway, wear, tmp_path, rate_hz, link_rate):
    noise = random.Random(rate_hz)
    leads = {lead: [noise.randrange(-512, 512) for _ in range(30 * rate_hz)] for lead in LEADS}
    wear(f"--record {write_record(tmp_path / 'noise', leads, rate_hz)} --link-rate {link_rate}")
    for lead, counts in leads.items():
        stored = gateway.samples("shirt", channel=lead)
        assert stored == [count + BASELINE for count in counts]
        assert len(gateway.waveform("shirt", channel=lead)["segments"]) == 1


def test_a_well_wearer_raises_nothing(gateway, wear):
    wear("--seconds 120")
    assert set(values(gateway, "spo2_percent")) == {97}
    assert set(values(gateway, "battery_percent")) == {90}
    pulses = values(gateway, "pulse_bpm")
    beats = gateway.items("devices/shirt/beats")
    assert sum(pulses) / len(pulses) == pytest.approx(len(beats) / 2, abs=3)
    assert gateway.request("POST", "devices/shirt/interrogate", "clinician").status == 409
    assert not gateway.items("devices/shirt/interrogations") and not kinds(gateway)


@pytest.mark.parametrize("lead", ["I", "II"])
def test_analysis_goes_on_while_one_electrode_is_off(gateway, wear, lead):
    wear(f"--seconds 60 --event off:{lead}@20-40")
    alert = gateway.wait_alert(kind="lead_off", state="resolved")
    assert seconds(alert["started"], alert["ended"]) == pytest.approx(20, abs=3)
    assert len(gateway.samples("shirt", channel="V5")) == 60 * 250
    assert len(gateway.samples("shirt", channel=lead)) == 40 * 250
    beats = gateway.items("devices/shirt/beats", from_=alert["started"], to=alert["ended"])
    assert len(beats) >= 18 and kinds(gateway) == ["lead_off"]


def test_taking_the_shirt_off_is_no_pause(gateway, wear):
    wear("--seconds 50 --event off@20-35")
    gateway.wait_alert(kind="lead_off", state="resolved")
    assert kinds(gateway) == ["lead_off"]


def test_the_button_marks_a_symptom_even_out_of_range(gateway, wear, subscriber):
    wear("--seconds 110 --event button@15 --event button@17+3 --event button@25+0.02"
         " --event out-of-range@94+3 --event button@95")
    first, second = gateway.alerts(kind="symptom")
    marked = gateway.items("devices/shirt/episodes", kind="symptom")
    assert [seconds(first["started"], each["start"]) for each in marked] == pytest.approx(
        [0, 2, 80], abs=0.5)
    assert (first["state"], second["state"]) == ("resolved", "open")
    assert second["started"] == marked[2]["start"]
    assert gateway.samples("shirt", from_=first["strip"]["from"], to=first["started"])
    subscriber.wait_alert(id=second["id"])
    assert gateway.ack(second).body["state"] == "resolved"


def test_low_oxygen_is_an_alert_and_no_reading_is_not(gateway, wear):
    wear("--seconds 200 --event spo2:84@20-110 --event spo2:0@150+40")
    gateway.wait_alert(kind="low_spo2", state="resolved")
    assert set(values(gateway, "spo2_percent")) == {84, 97}
    assert kinds(gateway) == ["low_spo2"]


def test_a_low_battery_is_an_alert_until_it_is_charged(gateway, wear):
    wear("--seconds 30 --event battery:4@10-20")
    gateway.wait_alert(kind="battery", state="resolved")
    assert kinds(gateway) == ["battery"]


def test_a_symptom_is_marked_through_the_api(gateway, chest):
    def post(body, role="clinician"):
        return gateway.request("POST", "devices/chest/symptom", role,
                               {"Content-Type": "application/json"}, body and json.dumps(body))
    gateway.start()
    chest.send(sinus(5))
    wait_for(lambda: gateway.items("devices"), "the device")
    assert post(None, "viewer").status == 403
    for body in [{"note": 1}, {"note": "x" * 241}, {"notes": "x"}, ["x"]]:
        assert post(body).status == 400
    assert not gateway.alerts(kind="symptom")
    assert post(None).body["summary"] == "A symptom was marked"
    for note in ["dizzy <b>é</b>", "x" * 240]:
        alert = post({"note": note}).body
        assert (alert["summary"], alert["note"]) == ("A symptom was marked, with a note", note)
    assert len(gateway.alerts(kind="symptom")) == 3
    assert len(gateway.items("devices/chest/episodes", kind="symptom")) == 3


@pytest.mark.parametrize("words, cause", [
    ("--rate 500 --link-rate 960", "give a --rate of up to 262"),
    ("--link-rate 300", "even at 100 Hz"),
    ("--rate 1001", "from 100 to 1000"),
    ("--event off:V9@1", "only I II V1 V5"),
    ("--event spo2:101@1", "0 to 100"),
    ("--event button", "needs its time"),
    ("--event sneeze@1", "unknown event"),
    ("--record x --heart normal", "takes the place of the heart"),
])
def test_what_cannot_be_done_is_refused(tmp_path, words, cause):
    done = run("pacegate-sim", "wearable", "--pty", tmp_path / "port", *words.split())
    assert done.returncode == 2 and cause in done.stderr
