"""`pacegate doctor`: each mistake is found, with its remedy, and a daemon is left in peace."""
import ctypes
import os
import select
import shutil
import socket
import subprocess

import pytest

from broker import HOST
from certificates import EXPIRED, Authority
from clinic_broker import ClinicBroker
from doctor import examine, expect, expect_sound
from ecg import sinus
from test_delivery import wait_trouble
from waiting import matching, wait_for
from wfdb_files import BUILD, run

IN_OPEN = 0x20
STRAP = {"driver": "heart-rate", "address": "A0:9E:1A:00:00:01"}


@pytest.fixture
def clinic(tmp_path):
    made = ClinicBroker(tmp_path / "clinic")
    yield made
    made.close()


@pytest.fixture
def hold(tmp_path):
    """hold(PATH, NAME) has a program of that name keep the file open."""
    made = []

    def start(path, name):
        (tmp_path / name).symlink_to(shutil.which("sleep"))
        descriptor = os.open(path, os.O_RDONLY | os.O_NOCTTY)
        made.append(subprocess.Popen([tmp_path / name, "600"], pass_fds=[descriptor]))
        os.close(descriptor)
        return made[-1].pid
    yield start
    for process in made:
        process.kill()
        process.wait()


def test_a_sound_gateway_passes_before_its_first_start_and_nothing_is_touched(gateway, chest,
                                                                              subscriber):
    libc = ctypes.CDLL(None)
    with open(libc.inotify_init(), "rb") as openings:
        assert libc.inotify_add_watch(openings.fileno(), bytes(chest.link), IN_OPEN) > 0
        findings = examine(gateway)
        assert not select.select([openings], [], [], 0)[0]
        expect_sound(findings)
        expect_sound(findings, "settings", "device", "broker", "api", "files", "reports")
        expect(findings, "daemon", "not running", "systemctl", "warning")
        assert not gateway.data_dir.exists()
        gateway.start()
        wait_for(lambda: select.select([openings], [], [], 0)[0], "the daemon's opening to show")
    subscriber.wait_status(online=True)
    assert all(status["online"] for status in subscriber.statuses())


def test_a_running_daemon_keeps_its_port_and_its_session(gateway, chest, clinic):
    gateway.settings["mqtt"] = clinic.issue("gateway", "home-17")
    gateway.start()
    wait_for(lambda: gateway.get("status")["mqtt"]["connected"], "the connection")

    def receiving():
        chest.send(sinus(1))
        findings = examine(gateway)
        return matching(findings, finding="chest is receiving") and findings
    findings = wait_for(receiving, "doctor to see the signal")
    expect_sound(findings)
    expect_sound(findings, "daemon", "certificate", "broker", "api")
    assert (clinic.folder / "log").read_text().count("New connection") == 1
    assert gateway.get("devices/chest")["counters"]["connections"] == 1


def test_a_daemon_that_is_only_starting_is_not_thrown_off_either(gateway, broker, hold):
    gateway.data_dir.mkdir()
    (gateway.data_dir / "pacegated.lock").touch()
    pid = hold(gateway.data_dir / "pacegated.lock", "pacegated")
    findings = examine(gateway)
    expect(findings, "daemon", f"(pid {pid}) does not answer", "journalctl")
    expect(findings, "broker", "not tried", verdict="warning")
    assert "New connection" not in (broker.folder / "log").read_text()


def test_nor_is_one_that_has_another_data_folder(gateway, chest, broker, hold):
    hold(chest.link, "pacegated")
    expect(examine(gateway), "broker", "not tried", verdict="warning")
    assert "New connection" not in (broker.folder / "log").read_text()


def test_the_text_gives_the_remedy_under_the_finding(gateway, chest):
    chest.unplug()
    done = gateway.cli("doctor")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    at = lines.index(f"WRONG device chest: {chest.link} is absent")
    assert done.returncode == 1 and lines[at + 1].startswith("to mend: plug the device in")
    assert gateway.cli("doctor", "extra").returncode == 2


def test_mistakes_in_the_settings(gateway):
    expect(examine(gateway), "device", "no device", "scan", "warning")
    expect(examine(gateway, "--user", "no one"), "user", "no user 'no one'")
    gateway.settings["api"]["listne"] = "127.0.0.1"
    expect(examine(gateway), "settings", "listne", "mend the file")
    absent = run("pacegate", "--config", gateway.config.with_name("absent.ini"), "doctor")
    assert absent.returncode == 1 and "absent.ini" in absent.stdout


def test_settings_that_were_not_reloaded(gateway, add_device, add_broker):
    gateway.start()
    add_device("chest"), add_broker()
    gateway.write_settings()
    findings = examine(gateway)
    expect(findings, "device", "has not read", "reload")
    expect(findings, "broker", "has not read", "reload")


def test_changes_that_the_daemon_has_not_read(gateway, chest, add_broker, tmp_path):
    authority = Authority(tmp_path / "ca")
    add_broker(served=authority.server("broker"))
    api, mqtt = gateway.settings["api"], gateway.settings["mqtt"]
    api.update(authority.server().settings())
    mqtt.update(authority.client("home-17").settings(), ca_file=authority.ca_file)
    gateway.tls = authority.context()
    gateway.start()
    wait_for(lambda: gateway.get("status")["mqtt"]["connected"], "the connection")
    expect_sound(examine(gateway), "settings", "broker", "api")

    authority.server(days=(-1, 500)), authority.client("home-17", days=(-1, 500))
    findings = examine(gateway)
    for check in ("api", "broker"):
        expect(findings, check, "has not read this certificate", "reload")
    gateway.reload()
    wait_for(lambda: gateway.get("status")["mqtt"]["connected"], "the new connection")
    expect_sound(examine(gateway), "broker", "api")

    api["listen"], mqtt["url"] = "127.0.0.2:0", mqtt["url"][:-1]
    gateway.settings["device chest"] = {"driver": "3k04", "port": chest.link}
    gateway.write_settings()
    findings = examine(gateway)
    expect(findings, "api", "has not read", "restart")
    expect(findings, "broker", "has not read", "reload")
    expect(findings, "device", "has not read", "reload")

    # A reload would be refused.
    gateway.settings["gateway"]["id"] = "home-18"
    gateway.write_settings()
    findings = examine(gateway)
    expect(findings, "settings", "still runs as home-17", "restart")
    expect(findings, "device", "has not read", "restart")


def test_a_port_that_is_none_or_may_change_its_name(gateway, chest):
    gateway.settings["device file"] = {**chest.settings(), "port": gateway.log_file}
    gateway.settings["device numbered"] = {**chest.settings(), "port": "/dev/ttyUSB999"}
    findings = examine(gateway)
    expect(findings, "device", "not a serial port", "scan")
    expect(findings, "device", "/dev/ttyUSB999 can change", "by-id", "warning")


@pytest.mark.parametrize("name, remedy", [("ModemManager", "ID_MM_DEVICE_IGNORE"),
                                          ("agetty", "console"), ("screen", "end that")])
def test_a_port_that_another_program_holds(gateway, chest, hold, name, remedy):
    pid = hold(chest.link, name)
    expect(examine(gateway), "device", f"held by {name} (pid {pid})", remedy)


def test_a_device_that_sends_nothing(gateway, chest):
    gateway.start()
    expect(examine(gateway), "device", "chest is ", "baud")


def test_bluetooth_from_sound_to_gone(gateway, bluez):
    gateway.settings["device strap"] = dict(STRAP)
    expect_sound(examine(gateway), "bluetooth")
    assert bluez.calls() == []
    gateway.settings["device strap"]["adapter"] = "00:11:22:33:44:55"
    expect(examine(gateway), "bluetooth", "no adapter 00:11:22:33:44:55", "bluetoothctl list")
    gateway.settings["device strap"] = STRAP
    bluez.ask("power", False)
    expect(examine(gateway), "bluetooth", "switched off", "rfkill")
    bluez.kill()
    wait_for(lambda: matching(examine(gateway), finding="bluetoothd is not running"), "its end")
    bluez.kill(bus_too=True)
    expect(examine(gateway), "bluetooth", "D-Bus cannot be reached", "dbus")


def test_a_bus_that_denies_access(gateway, bluez):
    bluez.kill(bus_too=True)
    bluez.settings.write_text(bluez.settings.read_text().replace(
        "</policy>", '<deny send_destination="org.bluez"/></policy>'))
    bluez.start()
    gateway.settings["device strap"] = STRAP
    expect(examine(gateway), "bluetooth", "D-Bus keeps", "adduser")


def test_each_broker_in_the_list_is_tried(gateway, add_broker):
    down, guarded, good = add_broker(), add_broker(login=("home", "secret")), add_broker()
    down.stop()
    gateway.settings["mqtt"]["url"] = f"{down.url}, {guarded.url}, {good.url}"
    findings = examine(gateway)
    expect(findings, "broker", f"{down.port}: Connection refused", "firewall")
    expect(findings, "broker", f"{guarded.port}: it refused the login", "password_file")
    expect(findings, "broker", f"{good.port} accepts", verdict="ok")
    gateway.settings["mqtt"]["url"] = guarded.url
    gateway.start()
    wait_trouble(gateway, "login")
    expect(examine(gateway), "broker", "not connected: it refused the login", "password_file")


def test_tls_that_the_broker_or_the_gateway_refuses(gateway, add_broker, tmp_path):
    ours, other = Authority(tmp_path / "ours"), Authority(tmp_path / "other", "Other")
    broker = add_broker(served=ours.server(hosts=[HOST]), client_ca_file=ours.ca_file)
    good = {"url": broker.url, "ca_file": ours.ca_file, **ours.client("home-17").settings()}
    for change, words, remedy in [
            ({"ca_file": other.ca_file}, "unknown authority", "ca_file"),
            ({"url": f"mqtts://localhost:{broker.tls_port}"}, "another name", "url"),
            ({"url": f"mqtts://{HOST}:{broker.port}"}, "handshake", "scheme"),
            (ours.client("old", days=EXPIRED).settings(), "expired", "clock"),
            (other.client("home-17").settings(), "authority of the client", "cert_file")]:
        gateway.settings["mqtt"] = {**good, **change}
        expect(examine(gateway), "broker", words, remedy)


def test_a_refused_certificate_is_named_although_the_refusal_races_with_the_login(
        gateway, add_broker, tmp_path):
    ours = Authority(tmp_path / "ours")
    broker = add_broker(served=ours.server(), client_ca_file=ours.ca_file)
    gateway.settings["mqtt"] = {"url": ",".join([broker.url] * 8), "ca_file": ours.ca_file,
                                **ours.client("home-17", days=EXPIRED).settings()}
    findings = [item for _ in range(3) for item in matching(examine(gateway), check="broker")]
    assert ["certificate expired" in item["finding"] for item in findings] == [True] * 24


def test_a_certificate_for_another_gateway_is_not_used(gateway, clinic):
    gateway.settings["mqtt"] = clinic.issue("gateway", "home-18")
    expect(examine(gateway), "broker", "is for 'home-18'", "common name")
    assert "New connection" not in (clinic.folder / "log").read_text()


def test_certificates_that_are_old_or_mixed_up(gateway, tmp_path):
    authority = Authority(tmp_path / "ca")
    api = gateway.settings["api"]
    api.update(authority.server(days=(-1, 5)).settings())
    expect(examine(gateway), "certificate", "expires soon", "new one", "warning")
    api.update(authority.server(days=EXPIRED).settings())
    api["key_file"].chmod(0o644)
    findings = examine(gateway)
    expect(findings, "certificate", "expired", "new one")
    expect(findings, "settings", "chmod o=", verdict="warning")
    gateway.settings["mqtt"] = {"url": f"mqtts://{HOST}:1", "key_file": api["key_file"],
                                "cert_file": authority.client().cert_file}
    expect(examine(gateway), "certificate", "[mqtt] the key in", "right file")


def test_an_api_port_that_is_taken(gateway):
    with socket.create_server((HOST, 0)) as rival:
        gateway.settings["api"]["listen"] = f"{HOST}:{rival.getsockname()[1]}"
        expect(examine(gateway), "api", "already in use", "ss -ltnp")


def test_a_clock_that_is_adrift_or_has_gone_back(gateway, faults):
    gateway.start()
    expect_sound(examine(gateway), "clock")
    faults.set_synchronised(False)
    expect(examine(gateway), "clock", "not synchronised", "set-ntp", "warning")
    gateway.stop()
    faults.step_clock(-3600)
    expect(examine(gateway), "clock", "earlier", "set-ntp")
    gateway.start()
    expect(examine(gateway), "clock", "earlier", "set-ntp")


def test_a_disk_that_is_full_or_fails(gateway, chest, faults):
    gateway.token("viewer")
    faults.fill_disk(1_000_000)
    expect(examine(gateway), "disk", "is full", "remove")
    faults.mend_disk()
    gateway.start()
    faults.fail_writes()
    wait_for(lambda: chest.send(sinus(3)) or not gateway.get("status")["storage"]["ok"], "failure")
    expect(examine(gateway), "disk", "cannot write", "dmesg")
    faults.mend_disk()


def test_a_data_folder_that_is_a_file_or_open_to_all(gateway):
    gateway.data_dir.touch()
    expect(examine(gateway), "files", "not a folder", "data_dir")
    gateway.data_dir.unlink()
    gateway.data_dir.mkdir()
    gateway.data_dir.chmod(0o755)
    expect(examine(gateway), "files", "open to other users", "chmod go=", "warning")


def test_a_missing_printer(gateway, tmp_path):
    alone = shutil.copy(BUILD / "pacegate", tmp_path)
    expect(examine(gateway, program=alone), "reports", f"{tmp_path}/pacegate-print", "install")
    # It is the daemon that needs it.
    gateway.start()
    expect_sound(examine(gateway, program=alone), "reports")
