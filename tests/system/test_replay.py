"""`pacegate-sim replay`, read from its pseudo-terminal."""
import os
import random
import select
import signal
import subprocess
import time

import pytest

from wfdb_files import BUILD, DATA, INVALID, TIMEOUT_S, run, write_record


class Replay:
    def __init__(self, link, arguments):
        self.link = link
        self.process = subprocess.Popen(
            [BUILD / "pacegate-sim", "replay", "--pty", link.name, *arguments], cwd=link.parent,
            stdout=subprocess.PIPE, text=True)
        # The settings are printed once the link is there.
        self.settings = [self.process.stdout.readline().rstrip() for _ in range(7)]

    def read(self, size=2**30, chunk=4096):
        """Opens the port, reads `size` bytes or up to the hang-up, and closes it."""
        port = os.open(self.link, os.O_RDONLY | os.O_NOCTTY)
        data = bytearray()
        try:
            while len(data) < size:
                assert select.select([port], [], [], TIMEOUT_S)[0]
                try:
                    data += (part := os.read(port, min(chunk, size - len(data))))
                except OSError:
                    break
                if not part:
                    break
        finally:
            os.close(port)
        return data.decode()

    def stays_for(self, seconds):
        with pytest.raises(subprocess.TimeoutExpired):
            self.process.wait(seconds)

    def ends_cleanly(self):
        assert self.process.wait(TIMEOUT_S) == 0
        assert not os.path.lexists(self.link)


@pytest.fixture
def replay(tmp_path):
    started = []

    def start(*arguments):
        started.append(Replay(tmp_path / "port", arguments))
        return started[-1]
    yield start
    for each in started:
        each.process.kill()
        each.process.communicate()


@pytest.fixture
def short(tmp_path):
    return write_record(tmp_path / "short", {"I": [1, INVALID, -3], "lead 2": [4, 5, INVALID]},
                        rate_hz=100, scales={"lead 2": "-400(-7)/mV"})


def counting(tmp_path, count):
    """A record at 250 Hz, and the text that it should give."""
    return (write_record(tmp_path / "count", {"II": range(count)}),
            "".join(f"{n}\n" for n in range(count)))


def test_it_prints_settings_and_sends_every_signal(replay, short):
    sim = replay(short)
    assert sim.settings == ["[device short]", "driver = text", f"port = {sim.link}",
                            "rate_hz = 100", "uv_per_count = 5, 2.5", "baseline = 0, -7",
                            "channels = I, lead_2"]
    assert sim.read() == "1,4\n!,5\n-3,!\n"
    sim.ends_cleanly()


def test_one_signal_loops_for_the_seconds_asked(replay, short):
    sim = replay(short, "--signal", "lead 2", "--loop", "--seconds", "10", "--speed", "max")
    assert sim.settings[4:] == ["uv_per_count = 2.5", "baseline = -7", "channels = lead_2"]
    assert sim.read() == "4\n5\n!\n" * 333 + "4\n"
    sim.ends_cleanly()


def test_a_slow_reader_that_comes_and_goes_loses_nothing(replay, tmp_path):
    record, text = counting(tmp_path, 30000)
    sim = replay(record, "--speed", "max")
    sizes = random.Random(1)
    parts = [sim.read(sizes.randint(1, 9000), chunk=7) for _ in range(10)]
    assert "".join(parts) + sim.read(chunk=7) == text
    sim.ends_cleanly()


def test_it_stays_until_the_last_byte_is_taken(replay, tmp_path):
    record, text = counting(tmp_path, 2000)
    sim = replay(record, "--speed", "max")
    assert sim.read(len(text) - 1) == text[:-1]
    sim.stays_for(0.3)
    assert sim.read() == "\n"
    sim.ends_cleanly()


@pytest.mark.parametrize("size_before", [0, 2], ids=["at the start", "after a close"])
def test_time_with_no_reader_is_not_caught_up(replay, tmp_path, size_before):
    """Sending ahead or in a burst would end the second of play early. Load only lengthens it."""
    record, text = counting(tmp_path, 500)
    sim = replay(record, "--speed", "2")
    started = time.monotonic()
    before = sim.read(size_before) if size_before else ""
    open_s = time.monotonic() - started
    sim.stays_for(0.6)
    started = time.monotonic()
    assert before + sim.read() == text
    assert open_s + time.monotonic() - started > 0.9


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("size", [0, 100], ids=["waiting", "playing"])
def test_a_signal_removes_the_link(replay, short, stop, size):
    sim = replay(short, "--loop", "--speed", "max")
    assert len(sim.read(size)) == size
    sim.process.send_signal(stop)
    sim.ends_cleanly()


def test_a_link_is_taken_over_and_its_former_owner_leaves_it(replay, short):
    first, second = replay(short), replay(short, "--signal", "I")
    first.process.terminate()
    assert first.process.wait(TIMEOUT_S) == 0
    assert second.read() == "1\n!\n-3\n"


def test_a_file_is_never_overwritten(short):
    before = short.read_text()
    done = run("pacegate-sim", "replay", short, "--pty", short)
    assert done.returncode == 1 and "not a symbolic link" in done.stderr
    assert short.read_text() == before


def test_a_truncated_record_makes_no_port(short, tmp_path):
    os.truncate(short.with_suffix(".dat"), 5)
    done = run("pacegate-sim", "replay", short, "--pty", tmp_path / "port")
    assert done.returncode == 1 and "short.dat is truncated" in done.stderr
    assert not os.path.lexists(tmp_path / "port")


@pytest.mark.parametrize("arguments, cause", [
    ("play", "unknown command"), ("replay r", "--pty LINK is needed"),
    ("replay --pty p", "one recording"), ("replay r --pty p --speed 0", "--speed takes"),
    ("replay r --pty p --seconds 1,5", "--seconds takes"), ("replay r --pty p --fast", "--fast")])
def test_wrong_usage_exits_with_2(arguments, cause):
    done = run("pacegate-sim", *arguments.split())
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.skipif(not DATA.is_dir(), reason="no recordings: set PACEGATE_DATA")
def test_a_real_record_arrives_with_its_headers_checksums(replay):
    sim = replay(DATA.resolve() / "mitdb/101", "--speed", "max")
    samples = [int(field) for field in sim.read().replace(",", " ").split()]
    assert len(samples) == 2 * 650000
    assert [sum(samples[n::2]) % 2**16 for n in (0, 1)] == [29832, 19589]
    sim.ends_cleanly()
