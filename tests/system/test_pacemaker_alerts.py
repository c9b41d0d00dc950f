"""A simulated pacemaker's faults, as the real daemon's alerts."""
import pytest

from gateway import BEGINNING, seconds
from waiting import wait_for


def play(gateway, pacemaker, scenario, **settings):
    simulator = pacemaker(f"--speed max {scenario}", **settings)
    gateway.start()
    simulator.wait_end()


def test_a_broken_lead_is_red_and_its_strip_has_signal_and_markers(gateway, pacemaker, subscriber):
    play(gateway, pacemaker, "--seconds 35 --heart complete-block --fault lead-fracture@20")
    assert "may have gone unseen" in gateway.wait_alert(kind="pause", severity="red")["summary"]
    assert "9000 ohm" in subscriber.wait_alert(kind="lead_impedance", severity="red")["summary"]
    alert = gateway.wait_alert(kind="loss_of_capture", severity="red", state="open")
    strip = gateway.get(f"alerts/{alert['id']}/strip")
    paces = [seconds(alert["started"], marker["time"]) for marker in strip["markers"]
             if marker["kind"] == "VP"]
    assert min(paces) < -5 and max(paces) > 5 and min(map(abs, paces)) < 0.05
    assert len(strip["channels"]) == 2
    for channel in strip["channels"]:
        assert sum(len(segment["samples"]) for segment in channel["segments"]) > 15 * 400


def test_fibrillation_is_an_episode_and_an_alert_that_ends(gateway, pacemaker):
    play(gateway, pacemaker, "--seconds 90 --heart af@5 --heart normal@45", mode_switch_s=20)
    gateway.wait_alert(kind="mode_switch", state="resolved")
    found = gateway.items("devices/pacemaker/episodes", from_=BEGINNING, kind="mode_switch")
    assert [episode["state"] for episode in found] == ["ended"]
    assert 30 < found[0]["duration_s"] < 50
    assert [alert["kind"] for alert in gateway.alerts()] == ["mode_switch"]


def test_spikes_without_capture_do_not_hide_a_pause(gateway, pacemaker):
    play(gateway, pacemaker,
         "--seconds 30 --heart asystole --set mode=VVI --fault threshold-rise@9")
    gateway.wait_alert(kind="pause", severity="red")


def test_an_alert_from_before_a_restart_is_resolved(gateway, pacemaker):
    simulator = pacemaker("--speed max --seconds 20 --heart vt@5")
    gateway.start()
    simulator.wait_end()
    alert = gateway.wait_alert(kind="vt", state="open")
    gateway.stop()
    simulator.start("--speed max --seconds 30")
    gateway.start()
    wait_for(lambda: gateway.alerts(id=alert["id"], state="resolved"), "the alert's end")


def test_a_backlog_is_judged_by_the_settings_from_before_a_restart(gateway, pacemaker):
    """Paces end a VT only if the mode is known to sense the ventricle."""
    pacemaker("--speed max --seconds 6010 --set av_delay=100 --heart vt@30 --heart asystole@45 "
              "--out-of-range 5-6000")
    gateway.start()
    wait_for(lambda: gateway.request("GET", "devices/pacemaker/settings").status == 200,
             "the settings to be stored")
    gateway.restart()
    alert = gateway.wait_alert(kind="vt", state="resolved")
    assert 15 < seconds(alert["started"], alert["ended"]) < 40


@pytest.mark.parametrize("scenario", ["", "--heart sinus-bradycardia --set mode=AAI",
                                      "--heart complete-block --set mode=VVI"])
def test_a_healthy_3k04_board_raises_nothing(gateway, pacemaker, scenario):
    pacemaker(f"--protocol 3k04 --speed max --seconds 90 {scenario}")
    gateway.start()
    gateway.wait_samples("pacemaker", 88 * 500)
    wait_for(lambda: len(gateway.items("devices/pacemaker/beats", from_=BEGINNING)) > 80,
             "the beats to be stored")
    assert not gateway.alerts()


@pytest.mark.parametrize("rate", [35, 50, 60, 120])
def test_a_paced_beats_t_wave_is_no_beat(gateway, pacemaker, rate):
    play(gateway, pacemaker, f"--seconds 60 --heart asystole --set mode=VVI --set lrl={rate}")
    wait_for(lambda: len(gateway.items("devices/pacemaker/beats")) >= rate - 3, "the beats")
    intervals = [beat["rr_ms"] for beat in gateway.items("devices/pacemaker/beats")]
    assert all(abs(rr_ms - 60000 / rate) < 30 for rr_ms in intervals if rr_ms), intervals


def test_t_waves_stay_no_beats_after_a_time_of_small_beats(gateway, pacemaker):
    play(gateway, pacemaker,
         "--seconds 70 --heart complete-block --set heart_rate=61 --fault undersensing@10-25")
    wait_for(lambda: len(gateway.items("devices/pacemaker/beats")) >= 50, "the beats")
    intervals = [beat["rr_ms"] for beat in gateway.items("devices/pacemaker/beats")]
    assert all(900 < rr_ms < 1050 for rr_ms in intervals[-15:]), intervals
