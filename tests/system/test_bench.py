"""`pacegate-sim trace`, its lists, and `pacemaker` against the real daemon."""
import os
import re
import select

import pytest

from wfdb_files import TIMEOUT_S, run

HEARTS = """normal sinus-bradycardia sinus-tachycardia sa-block first-degree-block wenckebach
    mobitz-2 complete-block bundle-branch-block atrial-flutter af avnrt pvcs vt vf retrograde
    asystole bench""".split()
FAULTS = """lead-fracture insulation-break threshold-rise lead-displacement crosstalk noise
    undersensing battery-depletion magnet reset runaway exercise""".split()
PACKET_SIZE = 109


def lines(words):
    done = run("pacegate-sim", *words.split())
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.mark.parametrize("command, names", [("hearts", HEARTS), ("faults", FAULTS)])
def test_a_list_has_a_line_for_each_name(command, names):
    assert [line.split()[0] for line in lines(command)] == names


def test_every_listed_nominal_value_can_be_set():
    nominal = re.findall(r"^(\w+) .*\(nominal (.*)\)$", "\n".join(lines("settings")), re.M)
    assert ("a_amplitude", "3.5") in nominal and ("hysteresis", "off") in nominal
    flags = "".join(f" --set {name}={value}" for name, value in nominal)
    assert lines("trace --seconds 9" + flags) == lines("trace --seconds 9")


def test_trace_prints_milliseconds_and_markers():
    assert lines("trace --seconds 2 --heart asystole --set mode=voo --set lrl=120") == [
        "500 VP", "1000 VP", "1500 VP", "2000 VP"]


def test_only_the_seed_changes_a_trace_and_not_the_order_of_flags():
    flags = ["--seconds 30", "--set lrl=130", "--set url=150", "--set heart_rate=140",
             "--heart pvcs", "--heart af@20", "--fault noise@5-8", "--fault magnet@10+2"]
    trace = lines("trace " + " ".join(flags))
    assert trace == lines("trace " + " ".join(reversed(flags)))
    assert trace != lines("trace --seed 2 " + " ".join(flags))


@pytest.mark.parametrize("words, message", [
    ("trace", "--seconds N is needed"),
    ("trace --seconds -1", "--seconds takes"),
    ("trace --seconds 1 extra", "unexpected 'extra'"),
    ("trace --seconds 1 --seed x", "--seed takes"),
    ("trace --seconds 1 --heart stone", "unknown heart 'stone'"),
    ("trace --seconds 1 --heart af@soon", "not 'soon'"),
    ("trace --seconds 1 --set lrl", "NAME=VALUE"),
    ("trace --seconds 1 --set rate=60", "unknown setting 'rate'"),
    ("trace --seconds 1 --set lrl=25", "lrl takes 30 to 175"),
    ("trace --seconds 1 --set lrl=60.5", "lrl takes 30 to 175"),
    ("trace --seconds 1 --set lrl=off", "lrl takes 30 to 175"),
    ("trace --seconds 1 --set a_amplitude=69.036", "0.5 to 7.5 V"),
    ("trace --seconds 1 --set a_width=nan", "0.05 to 1.9 ms"),
    ("trace --seconds 1 --set mode=XYZ", "DDDR"),
    ("trace --seconds 1 --set lrl=130", "is below lrl"),
    ("trace --seconds 1 --set heart_rate=5", "heart_rate takes"),
    ("trace --seconds 1 --heart vt@5 --set heart_rate=50@9", "heart_rate"),
    ("trace --seconds 1 --fault rust@1", "unknown fault 'rust'"),
    ("trace --seconds 1 --fault noise", "noise@10"),
    ("trace --seconds 1 --fault noise@", "a time is"),
    ("trace --seconds 1 --fault noise@-1", "not '-1'"),
    ("trace --seconds 1 --fault noise@5-4", "must end after"),
    ("trace --seconds 1 --fault reset@5+1", "takes no end"),
    ("trace --seconds 1 --fault magnet:atrial@1", "takes no lead"),
    ("trace --seconds 1 --fault undersensing:left@1", "not 'left'"),
    pytest.param("trace --seconds 1" + " --fault noise@1" * 65, "at most 64", id="many faults"),
    pytest.param("trace --seconds 1" + " --heart af@1" * 65, "at most 64", id="many hearts"),
    ("hearts all", "unexpected 'all'"),
    ("pacemaker", "--pty LINK is needed"),
    ("pacemaker --pty PORT --key-file /dev/null", "must hold 64 hex digits"),
    ("pacemaker --pty PORT --key-file /", "cannot read the key"),
    ("pacemaker --pty PORT --serial a/b", "--serial takes"),
    ("pacemaker --pty PORT --buffer 511", "--buffer takes 512"),
    ("pacemaker --pty PORT --out-of-range 9-3", "must end after"),
    ("pacemaker --pty PORT --serial A --protocol 3k04", "only for --protocol link"),
    ("pacemaker --pty PORT --protocol morse", "unknown protocol"),
    ("pacemaker --pty PORT --protocol 3k04 --set mode=DDD", "not DDD"),
    ("pacemaker --pty PORT --protocol 3k04 --set v_amplitude=7", "0.5 to 5"),
])
def test_wrong_usage_is_named(tmp_path, words, message):
    port = tmp_path / "port"
    done = run("pacegate-sim", *(port if word == "PORT" else word for word in words.split()))
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[0]
    assert not port.is_symlink()


def test_a_trace_that_cannot_be_written_fails():
    with open("/dev/full", "w") as full:
        done = run("pacegate-sim", "trace", "--seconds", "1e9", stdout=full)
    assert done.returncode == 1 and "cannot write" in done.stderr


def test_the_board_is_programmed_through_its_port(pacemaker):
    board = pacemaker("--protocol 3k04 --speed 20")
    with open(os.open(board.port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
        def packet():
            data = b""
            while len(data) < PACKET_SIZE:
                assert select.select([port], [], [], TIMEOUT_S)[0]
                data += port.read(PACKET_SIZE - len(data))
            return data
        first = packet()
        assert list(first[:3]) == [7, 1, 60]
        port.write(bytes([40, 4, 25]) + first[3:29])
        assert any(list(packet()[:3]) == [7, 4, 30] for _ in range(5000))
    board.stop()
    assert board.process.returncode == 0 and not os.path.lexists(board.port)


def test_the_daemon_stores_the_boards_pulses_and_sees_its_reset(gateway, pacemaker):
    board = pacemaker("--protocol 3k04 --speed max --seconds 20 --heart asystole --set mode=VVI "
                      "--set lrl=75 --fault reset@10", "bench")
    gateway.start()
    board.wait_end()
    samples = gateway.wait_samples("bench", 20 * 500, channel="ventricular")
    pulses = [i for i in range(1, len(samples)) if abs(samples[i - 1]) < 2e4 and samples[i] > 3e5]
    intervals_ms = [2 * (b - a) for a, b in zip(pulses, pulses[1:])]
    assert intervals_ms[:3] == [800] * 3 and set(intervals_ms[-5:]) == {922, 924}
    assert gateway.get("devices/bench/settings").items() >= {
        "mode": "VVI", "lrl": 65, "v_amplitude": 5, "v_width": 0.4}.items()
