"""The shirt's pulse against the rate of its own ECG and of another device's."""
import pytest

from ecg import sinus
from pacemaker import Pacemaker
from waiting import wait_for


@pytest.fixture
def shirt(gateway, tmp_path):
    made = Pacemaker(tmp_path, "shirt", "wearable").start("")
    gateway.settings["device shirt"] = made.settings
    yield made
    made.kill()


def test_a_pulse_that_disagrees_is_said_and_the_alert_still_comes(gateway, chest, shirt):
    gateway.start()

    def confidence(device, level):
        chest.send(sinus(0.5, bpm=120))
        found = gateway.get(f"devices/{device}")["rate_confidence"]
        return found and found["level"] == level and found
    wait_for(lambda: confidence("shirt", "confirmed"), "the shirt's pulse to agree with its ECG")
    low = wait_for(lambda: confidence("chest", "low"), "doubt about the other ECG")
    assert low["pulse_device"] == "shirt" and low["pulse_bpm"] < 100
    chest.send(sinus(120, bpm=200))
    alert = gateway.wait_alert(device="chest", kind="tachycardia")
    assert "disagrees with the ECG's" in alert["summary"], alert

    shirt.kill()
    gateway.wait_device("chest", lambda: chest.send(sinus(0.5, bpm=120)), state="receiving",
                        rate_confidence=None)
