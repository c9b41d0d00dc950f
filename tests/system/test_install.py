"""What `meson install` leaves, and what the daemon tells systemd. `./run trial` tries the rest."""
import os
import re
import socket
import subprocess

import pytest

import gateway as gateway_module
import wfdb_files
from ecg import beat, sinus
from gateway import GATEWAY_ID
from wfdb_files import BUILD, ROOT, TIMEOUT_S, run

WORST_EXPOSURE_TENTHS = 20


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    output("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", stage)
    return next(stage.rglob("bin/pacegated")).parents[1]


def manual(prefix, name):
    """As one line of plain text, which groff must have set without a warning."""
    [page] = prefix.glob(f"share/man/man?/{name}.?")
    text = output("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=2000n", page)
    assert "warning:" not in text and not re.search("@[A-Z]+@", text)
    return " ".join(text.split())


def commands(program):
    listed = run(program, "--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S+)", listed, re.MULTILINE)


def test_the_installed_programs_do_their_job_away_from_the_source(
        prefix, monkeypatch, tmp_path, gateway, chest, subscriber):
    monkeypatch.chdir(tmp_path)
    for module in gateway_module, wfdb_files:
        monkeypatch.setattr(module, "BUILD", prefix / "bin")
    gateway.start()
    assert os.readlink(f"/proc/{gateway.process.pid}/exe") == str(prefix / "bin/pacegated")
    chest.send(sinus(20) + beat(4) + sinus(10))
    alert = subscriber.wait_alert(kind="pause", state="resolved")
    assert b"<title>Pacegate" in gateway.request("GET", "/", role=None).body
    assert gateway.get(f"alerts/{alert['id']}/report").startswith(b"%PDF-")


def test_installing_cannot_overwrite_settings(prefix):
    assert [path.relative_to(prefix).as_posix() for path in prefix.parents[1].rglob("*.ini")] == [
        "share/doc/pacegate/config/pacegate.ini"]


def test_each_program_has_a_manual_page(prefix):
    for program in (prefix / "bin").iterdir():
        assert f"NAME {program.name} - " in manual(prefix, program.name)


@pytest.mark.parametrize("program", ["pacegate", "pacegated", "pacegate-sim"])
def test_a_manual_page_holds_all_of_the_help(prefix, program):
    page = manual(prefix, program).lower()
    for command in [[], *([name] for name in commands(program))]:
        for line in run(program, *command, "--help").stdout.splitlines():
            for part in re.split("  +", line.removeprefix("Usage:").rstrip(":").lower()):
                assert part.strip() in page


def test_the_settings_page_holds_all_of_the_sample(prefix):
    page = manual(prefix, "pacegate.ini")
    for line in (ROOT / "config/pacegate.ini").read_text().partition("\n\n")[2].splitlines():
        assert " ".join(line.lstrip("#").replace("; example", "(an example)").split()) in page


@pytest.mark.parametrize("typed, offered", [
    ("pacegate ", lambda: commands("pacegate")),
    ("pacegate-sim ", lambda: commands("pacegate-sim")),
    ("pacegate --config token sno", "snooze"),
    ("pacegate --config ", ""),
    ("pacegated --c", "--check --config"),
    ("pacegate token ", "create list revoke"),
    ("pacegate token create a --r", "--role"),
    ("pacegate token create a --role ", "admin clinician viewer"),
    ("pacegate export a --format ", "csv edf fhir hl7 pdf wfdb"),
    ("pacegate record st", "start stop"),
    ("pacegate analyze ", ""),
    ("pacegate nonsense --", ""),
    ("pacegate-sim pacemaker --protocol ", "3k04 link"),
])
def test_completion(prefix, typed, offered):
    script = """source "$0/share/bash-completion/completions/$1"; PATH=$0/bin:$PATH
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _pacegate "$1"; echo "${COMPREPLY[@]}" """
    assert sorted(output("bash", "-c", script, prefix, *typed.split(" ")).split()) == sorted(
        offered() if callable(offered) else offered.split())


def test_the_unit_is_understood_and_tightly_confined(prefix):
    report = output("systemd-analyze", "security", "--offline=true",
                    f"--threshold={WORST_EXPOSURE_TENTHS}",
                    prefix / "lib/systemd/system/pacegate.service")
    assert "Overall exposure" in report and not re.search(r"pacegate\.service:\d+:", report)


@pytest.fixture
def told(tmp_path_factory, monkeypatch):
    """told() is the daemon's next message to systemd, but for those in `skipping`."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path_factory.mktemp("notify") / "socket"))
        systemd.settimeout(TIMEOUT_S)
        monkeypatch.setenv("NOTIFY_SOCKET", systemd.getsockname())
        monkeypatch.setenv("WATCHDOG_USEC", "1000000")

        def receive(skipping=()):
            while (message := systemd.recv(4096).decode()) in skipping:
                pass
            return message
        yield receive


def test_systemd_is_told_of_readiness_life_reload_and_stop(told, gateway):
    alive = "WATCHDOG=1"
    gateway.start()
    assert told([alive]) == "READY=1"
    assert [told(), told()] == [alive, alive]
    refusal = "Reload refused: a change of the gateway's id needs a restart"
    for name, status in ("other", refusal), (GATEWAY_ID, ""):
        gateway.settings["gateway"]["id"] = name
        gateway.try_reload()
        assert [told([alive]), told([alive])] == ["RELOADING=1", f"READY=1\nSTATUS={status}"]
    gateway.stop()
    assert told([alive]) == "STOPPING=1"
