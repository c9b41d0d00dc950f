"""Starting, stopping and reloading `pacegated`."""
import signal
import socket

import pytest

from broker import reserve_port
from ecg import RATE_HZ, beat, flat, sinus
from waiting import wait_for
from wfdb_files import ROOT, run


def run_daemon(gateway, *arguments):
    gateway.write_settings()
    return run("pacegated", "--config", gateway.config, *arguments)


def test_check_accepts_the_sample_settings():
    assert run("pacegated", "--config", ROOT / "config/pacegate.ini", "--check").returncode == 0


@pytest.mark.parametrize("text", ["", "\ufeff# to be written\n"])
def test_check_remarks_on_a_file_with_no_settings(tmp_path, text):
    (tmp_path / "empty.ini").write_text(text)
    done = run("pacegated", "--config", tmp_path / "empty.ini", "--check")
    assert done.returncode == 0 and "is empty of settings: nothing is monitored" in done.stderr


def test_check_touches_nothing_and_works_beside_a_running_gateway(gateway, chest):
    assert run_daemon(gateway, "--check").returncode == 0
    assert not gateway.data_dir.exists()
    gateway.start()
    assert run_daemon(gateway, "--check").returncode == 0


@pytest.mark.parametrize("arguments", [["--check"], []], ids=["check", "start"])
def test_an_unknown_key_is_named_with_its_line_and_the_nearest(gateway, arguments):
    gateway.settings["gateway"] = {"data_dri": gateway.data_dir, **gateway.settings["gateway"]}
    done = run_daemon(gateway, *arguments)
    assert done.returncode == 1
    assert f"{gateway.config}:2: unknown key 'data_dri'" in done.stderr
    assert "'data_dir'" in done.stderr


@pytest.mark.parametrize("arguments", [["--nonsense"], ["--config"], ["--check", "stray"]])
def test_wrong_usage_is_status_2(arguments):
    done = run("pacegated", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and done.stderr


def test_a_second_instance_is_refused_and_harms_nothing(gateway, chest):
    gateway.start()
    done = run_daemon(gateway)
    assert done.returncode == 1 and str(gateway.data_dir) in done.stderr
    chest.send(sinus(4))
    assert gateway.wait_samples("chest", 4 * RATE_HZ) == sinus(4)
    assert gateway.cli("status").returncode == 0


def test_an_address_in_use_is_named(gateway):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = gateway.settings["api"]["listen"] = f"127.0.0.1:{taken.getsockname()[1]}"
        done = run_daemon(gateway)
    assert done.returncode == 1 and address in done.stderr and "in use" in done.stderr


def test_a_restart_gets_its_address_back_at_once(gateway):
    with reserve_port() as reserved:
        address = gateway.settings["api"]["listen"] = "%s:%d" % reserved.getsockname()
        gateway.start()
        with socket.create_connection(reserved.getsockname()):
            gateway.get("status")
            gateway.restart()
    assert gateway.get("status")["listen"].endswith(address)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT], ids=lambda how: how.name)
def test_a_stop_flushes_everything(gateway, chest, how):
    sent = sinus(20) + beat(4) + sinus(4)
    gateway.start()
    chest.send(sent)
    gateway.stop(how)
    gateway.start()
    assert gateway.samples("chest") == sent
    assert len(gateway.items("devices/chest/beats")) == 25 + 1 + 5
    assert [(alert["kind"], alert["state"]) for alert in gateway.alerts()] == [
        ("pause", "resolved")]

    chest.send(sinus(4))
    assert gateway.wait_samples("chest", len(sent) + 4 * RATE_HZ) == sent + sinus(4)
    assert [gap["cause"] for gap in gateway.waveform("chest")["gaps"]] == ["gateway_stopped"]


def test_a_reload_adds_and_removes_devices_and_leaves_the_rest_alone(gateway, chest, add_device):
    old = add_device("old")
    gateway.start()
    chest.send(sinus(60))
    old.send(sinus(8))

    new = add_device("new")
    del gateway.settings["device old"]
    gateway.reload()
    new.send(sinus(8))
    chest.send(sinus(8))
    assert gateway.wait_samples("new", 8 * RATE_HZ) == sinus(8)
    assert gateway.wait_samples("old", 8 * RATE_HZ) == sinus(8)
    assert gateway.wait_samples("chest", 68 * RATE_HZ) == sinus(68)
    assert gateway.waveform("chest")["gaps"] == []
    assert gateway.get("devices/old")["state"] == "removed"

    def both_receive():
        chest.send(sinus(0.8))
        new.send(sinus(0.8))
        return gateway.get("status")["devices"] == {"total": 2, "receiving": 2}
    wait_for(both_receive, "two devices to be receiving")


def test_a_removed_device_leaves_no_silence_alert_open(gateway, add_device):
    add_device("old", silent_s=1)
    alert = gateway.start().wait_alert(kind="device_silent")
    del gateway.settings["device old"]
    gateway.reload()
    gateway.wait_alert(id=alert["id"], state="resolved")


def test_a_reload_can_hand_a_port_to_a_renamed_device(gateway, chest):
    gateway.start()
    chest.send(sinus(4))
    gateway.settings["device renamed"] = gateway.settings.pop("device chest")
    gateway.reload()
    chest.send(sinus(8))
    assert gateway.wait_samples("renamed", 8 * RATE_HZ) == sinus(8)


def test_old_signal_keeps_its_calibration_when_a_device_is_changed(gateway, chest):
    gateway.start()
    chest.send(sinus(8))
    gateway.settings["device chest"].update(rate_hz=500, uv_per_count=2)
    gateway.reload()
    chest.send(sinus(16))
    old = wait_for(lambda: (answer := gateway.waveform("chest"))["next"] and answer, "the change")
    assert (old["rate_hz"], old["uv_per_count"]) == (250, 5)
    assert gateway.samples("chest") == sinus(8)
    assert gateway.wait_samples("chest", 16 * RATE_HZ, from_=old["next"]) == sinus(16)
    new = gateway.waveform("chest", from_=old["next"])
    assert (new["rate_hz"], new["uv_per_count"]) == (500, 2)


def test_new_thresholds_apply_without_losing_sight_of_the_heart(gateway, chest):
    gateway.start()
    chest.send(sinus(60) + beat(1))
    gateway.settings["alerts"]["pause_s"] = 2
    gateway.reload()
    chest.send(flat(1.6) + sinus(8))
    assert gateway.wait_alert(state="resolved")["summary"] == "No heartbeat for 2.6 s"
    assert gateway.get("devices/chest")["thresholds"]["pause_s"] == 2


def test_a_bad_file_leaves_the_old_settings_in_force(gateway, chest):
    gateway.start().token("viewer")
    gateway.settings["alerts"]["pause_s"] = 10
    gateway.settings["alerts"]["pause_red_s"] = 20
    gateway.settings["device chest"]["rate_hz"] = "fast"
    verdict = gateway.try_reload()
    assert verdict.startswith("reload refused") and "rate_hz" in verdict
    chest.send(sinus(20) + beat(4) + sinus(8))
    gateway.wait_alert(kind="pause")


@pytest.mark.parametrize("key", ["id", "data_dir"])
def test_a_reload_refuses_what_needs_a_restart(gateway, key):
    gateway.start().token("viewer")
    gateway.settings["gateway"][key] = "other"
    assert f"{key} needs a restart" in gateway.try_reload()
    assert gateway.get("status")["gateway"] == "home-17"


def test_a_file_caught_empty_in_mid_save_removes_no_device(gateway, chest):
    gateway.start().token("viewer")
    gateway.settings.clear()
    assert "is empty" in gateway.try_reload()
    assert gateway.get("status")["devices"]["total"] == 1


def test_a_reload_moves_the_api_unless_the_address_is_taken(gateway):
    former = gateway.start().address
    with reserve_port() as reserved:
        wanted = gateway.settings["api"]["listen"] = "%s:%d" % reserved.getsockname()
        with socket.create_server(reserved.getsockname()):
            assert "in use" in gateway.try_reload()
        assert gateway.get("status")["listen"] == f"http://{former}"
        gateway.reload()
    gateway.address = wanted
    assert gateway.get("status")["listen"] == f"http://{wanted}"


def test_a_reload_moves_waiting_alerts_to_another_broker(gateway, chest, broker, add_broker):
    broker.stop()
    gateway.start()
    chest.send(sinus(20) + beat(4) + sinus(8))
    alert = gateway.wait_alert(state="resolved")
    subscriber = add_broker().subscribe()
    gateway.reload()
    assert subscriber.wait_alert(state="resolved") == alert


def test_a_reload_turns_mqtt_on_and_off(gateway, chest, add_broker):
    gateway.start()
    subscriber = add_broker().subscribe()
    gateway.reload()
    chest.send(sinus(20) + beat(4) + sinus(8))
    subscriber.wait_alert(state="resolved")
    del gateway.settings["mqtt"]
    gateway.reload()
    subscriber.wait_status(online=False)
    assert gateway.get("status")["mqtt"]["enabled"] is False
