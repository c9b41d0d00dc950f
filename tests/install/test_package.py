"""The package's life under real systemd, udev, ModemManager and BlueZ. Each test needs the last."""
import os
import pwd
import select
import signal
import stat
import subprocess
import tty
from pathlib import Path

from ecg import RATE_HZ, UV_PER_COUNT, beat, sinus
from gateway import GATEWAY_ID
from h10 import FRAME_SAMPLES, H10, recording_uv
from radio import ADAPTER, BLUEZ, BLUEZ_SETTINGS, CONTROLLERS, DEVICE, ON_STRAP, TO_STRAP, Radio
from service import command
from waiting import wait_for

GADGET = Path("/dev/ttyGS0")
ARDUINO_UNO, TELIT_MODEM = ("2341", "0043"), ("1bc7", "0021")
SENT = sinus(20) + beat(4) + sinus(10)
CLOCK_PROBE = """
import ctypes, time
assert ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) >= 0
try:
    time.clock_settime(time.CLOCK_REALTIME, time.time())
except PermissionError:
    print("read, and not set")
"""


def plug_in(vendor, product):
    """A USB serial device that claims to take AT commands. Returns its link and its own end."""
    command("modprobe", "--remove", "g_serial")
    command("udevadm", "settle")
    command("modprobe", "dummy_hcd")
    command("modprobe", "g_serial", f"idVendor=0x{vendor}", f"idProduct=0x{product}")
    wait_for(GADGET.exists, "the device's end")
    end = open(os.open(GADGET, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0)
    tty.setraw(end)
    return wait_for(lambda: list(Path("/dev/serial/by-id").glob("usb-*")), "udev's link")[0], end


def has_input(end):
    return bool(select.select([end], [], [], 0)[0])


class SystemRadio(Radio):
    """The system's own bus and bluetoothd, with Debian's policy."""

    def start_bus(self):
        Path("/etc/bluetooth/main.conf").write_text(BLUEZ_SETTINGS)
        # Loaded on demand, these would hold up btvirt, whose controllers have 2 s to answer.
        command("modprobe", "--all", "sha512_generic", "ctr", "drbg", "ecb", "cmac", "algif_hash",
                "algif_skcipher", "hci_vhci")
        command("systemctl", "start", "bluetooth")
        command("udevadm", "settle")

    def start_bluetoothd(self):
        """A controller that has missed its 2 s is never offered again, so all are made afresh."""
        missed = 0

        def powered():
            nonlocal missed
            if (count := command("dmesg").count("Opcode 0x0c03 failed")) > missed:
                missed = count
                former = self.helpers.pop()
                former.kill()
                former.wait()
                self.helpers.append(self.spawn(*former.args))
                return False
            adapters = self.objects(ADAPTER).values()
            return sum(bool(adapter["Powered"]) for adapter in adapters) == CONTROLLERS

        wait_for(lambda: self.bus.name_has_owner(BLUEZ), "bluetoothd")
        wait_for(powered, "the adapters to be powered")


def test_installing_starts_it_as_a_user_of_its_own(service):
    command("dpkg", "--install", "/work/pacegate.deb")
    assert service.running() and service.show("UnitFileState") == "enabled"
    # With no wait: systemd has been told that it is ready.
    assert service.request("GET", "/healthz", role=None).status == 200
    uid = pwd.getpwnam("pacegate").pw_uid
    assert Path("/proc", service.show("MainPID")).stat().st_uid == uid != 0
    assert service.get("status")
    for path in service.data_dir, *service.data_dir.iterdir():
        assert (path.stat().st_uid, stat.S_IMODE(path.stat().st_mode) & 0o077) == (uid, 0), path
    command("systemd-analyze", "security", "--threshold=20", "pacegate")


def test_it_is_given_a_name(service):
    service.write_settings()
    command("systemctl", "restart", "pacegate")
    wait_for(lambda: f"starting as {GATEWAY_ID}" in service.log(), "its name in the journal")


def test_modemmanager_still_probes_a_modem():
    command("systemctl", "start", "ModemManager")
    command("mmcli", "--set-logging=DEBUG")
    with plug_in(*TELIT_MODEM)[1] as end:
        heard = bytearray()

        def is_probed():
            heard.extend(end.read(256) if has_input(end) else b"")
            return b"AT" in heard
        wait_for(is_probed, "an AT command")


def test_a_board_plugged_in_later_raises_an_alert_and_is_left_alone(service, broker):
    link, end = plug_in(*ARDUINO_UNO)
    wait_for(lambda: "device is blocklisted" in command("journalctl", "-u", "ModemManager"),
             "ModemManager to pass it over")
    subscriber = broker.subscribe()
    service.settings["mqtt"] = {"url": broker.url.replace("127.0.0.1", "localhost")}
    service.settings["device chest"] = {"driver": "text", "port": link, "rate_hz": RATE_HZ,
                                        "uv_per_count": UV_PER_COUNT}
    service.reload()
    wait_for(lambda: "chest: connected" in service.log(), "the port to be opened")
    with end:
        for at in range(0, len(SENT), RATE_HZ):
            end.write("".join(f"{sample}\n" for sample in SENT[at:at + RATE_HZ]).encode())
        subscriber.wait_alert(kind="pause", state="resolved")
        assert service.wait_samples("chest", len(SENT)) == SENT
        assert not has_input(end)


def test_the_dashboard_and_a_pdf_are_served(service):
    assert b"<title>Pacegate" in service.request("GET", "/", role=None).body
    assert service.get(f"alerts/{service.alerts(kind='pause')[0]['id']}/report")[:5] == b"%PDF-"


def test_a_strap_is_paired_and_heard(service, tmp_path):
    radio = SystemRadio(tmp_path)
    strap = H10(ON_STRAP, worn := recording_uv(), encrypted=True)
    strap.switch_on()
    service.settings["device strap"] = {"driver": "polar", "address": radio.address(ON_STRAP),
                                        "adapter": radio.address(TO_STRAP)}
    service.reload()
    wait_for(lambda: "strap: connected" in service.log(), "the link")
    strap.accept_pairing()
    wait_for(lambda: service.request("GET", "devices/strap/waveform").status == 200, "its channel")
    assert service.wait_samples("strap", FRAME_SAMPLES)[:FRAME_SAMPLES] == worn[:FRAME_SAMPLES]
    assert any(device["Paired"] for device in radio.objects(DEVICE, TO_STRAP).values())
    del service.settings["device strap"]
    service.reload()
    strap.close()


def test_the_sandbox_lets_the_clock_be_read_but_not_set():
    Path("/run/probe.py").write_text(CLOCK_PROBE)
    Path("/run/systemd/system/probe.service").write_text(
        command("systemctl", "cat", "pacegate") + "[Service]\nType=oneshot\nRestart=no\n"
        "WatchdogSec=0\nExecStart=\nExecStart=python3 /run/probe.py\n"
        "StandardOutput=file:/run/probe.txt\n")
    command("systemctl", "start", "probe")
    assert Path("/run/probe.txt").read_text() == "read, and not set\n"


def test_a_reload_with_a_mistake_fails_and_the_daemon_goes_on(service):
    pid = service.show("MainPID")
    service.config.write_text("[gateway]\nidd = 1\n")
    assert subprocess.run(["systemctl", "reload", "pacegate"]).returncode != 0
    wait_for(lambda: "unknown key 'idd'" in service.log(), "the cause in the journal")
    service.reload()
    assert service.show("MainPID") == pid and service.show("NRestarts") == "0"


def test_a_reload_that_needs_a_restart_shows_in_the_status(service):
    service.settings["gateway"]["id"] = "another"
    service.reload()
    wait_for(lambda: "needs a restart" in service.show("StatusText"), "the refusal")
    service.settings["gateway"]["id"] = GATEWAY_ID
    service.reload()
    wait_for(lambda: not service.show("StatusText"), "the refusal to go")


def test_the_watchdog_replaces_a_daemon_that_hangs(service):
    os.kill(int(service.show("MainPID")), signal.SIGSTOP)
    wait_for(lambda: service.show("NRestarts") == "1" and service.running(), "a restart")
    assert "Watchdog timeout" in service.log()
    assert service.samples("chest") == SENT


def test_it_is_restarted_however_often_it_fails(service):
    """By default systemd would give up at the sixth start."""
    service.config.write_text("[gateway]\nidd = 1\n")
    os.kill(int(service.show("MainPID")), signal.SIGKILL)
    wait_for(lambda: int(service.show("NRestarts")) > 7, "many restarts")
    service.write_settings()
    wait_for(service.running, "a start with mended settings")


def test_an_upgrade_restarts_it_with_its_settings_and_data(service):
    pid, settings = service.show("MainPID"), service.config.read_text()
    command("dpkg", "--force-confdef", "--install", "/work/later.deb")
    assert service.running() and service.show("MainPID") != pid
    assert service.config.read_text() == settings
    assert service.samples("chest") == SENT


def test_removing_stops_it_and_keeps_the_settings(service):
    command("dpkg", "--remove", "pacegate")
    assert not service.running() and not Path("/usr/bin/pacegated").exists()
    assert service.config.exists()


def test_purging_keeps_the_patients_data_and_says_so(service):
    assert f"{service.data_dir} has been kept" in command("dpkg", "--purge", "pacegate")
    assert not service.config.parent.exists()
    command("dpkg", "--install", "/work/pacegate.deb")
    assert service.samples("chest") == SENT
