"""The live stream of server-sent events."""
import socket

from ecg import RATE_HZ, UV_PER_COUNT, beat, lead_off, sinus
from event_stream import EventStream
from gateway import seconds


def catch_up(stream, gateway, **query):
    """Checks that the stream gives the changes that /changes lists."""
    stored = gateway.items("changes", **query)
    stream.read_until(lambda: len(stream.data("change")) >= len(stored))
    assert stored and stream.data("change")[:len(stored)] == stored


def test_signal_beats_and_changes_come_as_they_are_stored(gateway, chest, add_device):
    other = add_device("other")
    heart = sinus(16) + beat(4) + sinus(8)
    gateway.start()
    stream, plain = EventStream(gateway, "signal=chest"), EventStream(gateway)
    other.send(sinus(4))
    chest.send(heart + lead_off(0.2))
    sent = heart + [None] * (RATE_HZ // 5)
    stream.read_until(lambda: len(stream.samples()) >= len(sent) and len(stream.data("beat")) >= 25)
    assert stream.samples() == sent
    for signal in stream.data("signal"):
        channel, = signal["channels"]
        assert (signal["device"], signal["rate_hz"], channel["name"], channel["uv_per_count"],
                channel["baseline"]) == ("chest", RATE_HZ, "ecg", UV_PER_COUNT, 0)
        assert abs(seconds(signal["start"], signal["end"]) * RATE_HZ / len(channel["samples"]) - 1
                   ) < 0.3

    gateway.wait_alert(kind="pause", state="resolved")
    for each in stream, plain:
        catch_up(each, gateway)
    assert all(event.name == "change" and event.id == event.data["cursor"]
               for event in plain.events)
    gateway.restart()
    assert stream.data("beat")[:25] == [{"device": "chest", **each}
                                        for each in gateway.items("devices/chest/beats")[:25]]


def test_a_pacemakers_markers_come(gateway, pacemaker):
    pacemaker()
    stream = EventStream(gateway.start(), "signal=all")
    stream.read_until(lambda: stream.data("marker"))
    marker = stream.data("marker")[0]
    gateway.restart()
    assert marker.pop("device") == "pacemaker"
    assert marker in gateway.items("devices/pacemaker/markers")


def test_it_ends_at_a_stop_and_resumes_where_it_was(gateway, chest):
    gateway.start().symptom("chest")
    start = gateway.get("changes", after="now")["next"]
    first = EventStream(gateway)
    gateway.stop()
    first.read_to_end()
    assert first.last_id == start and not first.events
    gateway.start().symptom("chest")
    catch_up(EventStream(gateway, "after=0&limit=1", headers={"Last-Event-ID": start}), gateway,
             after=start)
    catch_up(EventStream(gateway, "after=0&type=alert"), gateway, type="alert")


def test_it_ends_when_the_listener_moves(gateway):
    stream = EventStream(gateway.start())
    with socket.create_server(("127.0.0.1", 0)) as free:
        gateway.settings["api"]["listen"] = f"127.0.0.1:{free.getsockname()[1]}"
    gateway.reload()
    stream.read_to_end()


def test_it_ends_when_its_token_is_revoked(gateway, chest):
    stream = EventStream(gateway.start())
    assert gateway.cli("token", "revoke", "a-viewer").returncode == 0
    gateway.symptom("chest")
    stream.read_to_end()
    assert not stream.events


def test_a_client_that_does_not_read_loses_signal_but_no_change(gateway, add_device):
    """The channels are long numbers, so that the kernel's buffers fill soon."""
    wide = add_device("chest", channels="I, II")
    stream = EventStream(gateway.start(), "signal=all", buffer_bytes=4096)
    heart = [1000000 + sample for sample in sinus(200)]
    sent = 0
    while b"\npacegate_live_dropped_total 0\n" in gateway.get("metrics"):
        assert sent < 100 * len(heart)
        wide.send(heart, heart)
        sent += len(heart)
    gateway.symptom("chest")
    catch_up(stream, gateway)
    assert 0 < len(stream.samples()) < sent


def test_bad_parameters_are_named(gateway):
    gateway.start()
    for name in ["after", "signal", "type", "device"]:
        reply = gateway.request("GET", "stream", **{name: "x"})
        assert (reply.status, reply.body["parameter"]) == (400, name)
    assert gateway.request("GET", "stream", role=None).status == 401
