"""What reaches the broker and the disk when either side goes away."""
import signal
import socket
import time

import pytest

from ecg import RATE_HZ, beat, sinus
from waiting import matching, wait_for
from wfdb_files import TIMEOUT_S

CONNACK = bytes([0x20, 2, 0, 0])


def pauses(count):
    return sinus(20) + (beat(4) + sinus(20)) * count


def revisions(gateway):
    """Every revision of every alert, in the order stored."""
    return [change["alert"] for change in gateway.items("changes") if change["type"] == "alert"]


def wait_resolved(gateway, count):
    """Until they are stored: on a slow disk, /alerts has them sooner."""
    wait_for(lambda: len({alert["id"] for alert in matching(revisions(gateway), state="resolved")})
             == count, f"{count} resolved alerts")


def wait_all_delivered(gateway, subscriber):
    stored = revisions(gateway)
    wait_for(lambda: len(subscriber.alerts()) >= len(stored), f"{len(stored)} messages")
    assert subscriber.alerts() == stored
    wait_for(lambda: gateway.get("status")["outbox_count"] == 0, "an empty outbox")


def wait_trouble(gateway, words):
    wait_for(lambda: words in (gateway.get("status")["mqtt"]["trouble"] or ""), f"'{words}'")
    assert gateway.get("status")["mqtt"]["connected"] is False


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_alerts_wait_for_the_broker_over_a_restart(gateway, chest, broker, subscriber, how):
    gateway.start()
    subscriber.wait_status(online=True)
    broker.stop()
    wait_trouble(gateway, "refused")
    # More messages than may be in flight at once.
    chest.send(pauses(30))
    wait_resolved(gateway, 30)
    assert gateway.get("status")["outbox_count"] == 60

    gateway.stop(how)
    gateway.start()
    assert subscriber.alerts() == []
    broker.start()
    wait_all_delivered(gateway, subscriber)
    assert len(subscriber.alerts()) == 60


def test_what_the_broker_never_confirmed_is_sent_again(gateway, chest, broker, subscriber):
    gateway.start()
    subscriber.wait_status(online=True)
    broker.process.send_signal(signal.SIGSTOP)
    chest.send(pauses(2))
    wait_resolved(gateway, 2)
    assert gateway.get("status")["outbox_count"] == 4

    broker.process.kill()
    broker.process.wait()
    gateway.stop()
    broker.start()
    afresh = broker.subscribe()
    gateway.start()
    wait_all_delivered(gateway, afresh)


def test_a_status_may_fall_due_during_a_stop(gateway, chest, broker, subscriber):
    """It asks after devices that are already closed."""
    gateway.settings["mqtt"]["status_s"] = 1
    gateway.start()
    subscriber.wait_status(online=True)
    broker.process.send_signal(signal.SIGSTOP)
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    process, gateway.process = gateway.process, None
    process.terminate()
    time.sleep(1.2)  # of the 2 s for which a stop waits for the broker
    broker.process.send_signal(signal.SIGCONT)
    assert process.wait(TIMEOUT_S) == 0


def test_no_more_than_16_messages_are_in_flight(gateway, chest, broker):
    broker.stop()
    gateway.start()
    chest.send(pauses(15))
    wait_resolved(gateway, 15)
    gateway.stop()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(TIMEOUT_S)
        gateway.settings["mqtt"] = {"url": f"mqtt://127.0.0.1:{server.getsockname()[1]}"}
        gateway.start()
        with server.accept()[0] as connection:
            connection.settimeout(TIMEOUT_S)
            connection.recv(4096)
            connection.sendall(CONNACK)
            received = connection.recv(4096)
            assert gateway.get("status")["outbox_count"] == 30
            gateway.stop()
            received += connection.makefile("rb").read()
    assert received.count(b"pacegate/home-17/") == 16


def test_what_was_delivered_is_not_sent_after_a_restart(gateway, chest, broker, subscriber):
    gateway.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    wait_all_delivered(gateway, subscriber)
    gateway.stop()
    later = broker.subscribe()
    gateway.start()
    chest.send(pauses(1))
    second = later.wait_alert(state="resolved")
    assert [alert["id"] for alert in later.alerts()] == [second["id"]] * 2
    assert second["id"] != subscriber.alerts()[0]["id"]


def test_kill_9_loses_under_5_s_of_signal_and_no_alert(gateway, chest, broker, subscriber):
    broker.stop()
    gateway.start()
    sent = pauses(1)
    chest.send(sent)
    alert = gateway.wait_alert(state="resolved")
    # At the device's own pace, and for longer than may be lost.
    live, step = sinus(7.2), RATE_HZ // 5
    for at in range(0, len(live), step):
        time.sleep(step / RATE_HZ)
        chest.send(live[at:at + step])
    gateway.kill()

    broker.start()
    gateway.start()
    stored = gateway.samples("chest")
    assert stored == (sent + live)[:len(stored)]
    assert len(sent + live) - len(stored) <= 5 * RATE_HZ
    assert subscriber.wait_alert(state="resolved") == alert


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["farewell", "last will"])
def test_the_status_is_retained_and_ends_offline(gateway, broker, subscriber, how):
    gateway.start()
    subscriber.wait_status(online=True, gateway="home-17")
    late = broker.subscribe()
    late.wait_status(online=True)
    first = late.messages[0]
    assert (first.topic, first.retain, first.qos) == ("pacegate/home-17/status", True, 1)

    gateway.stop(how)
    assert subscriber.wait_status(online=False) == {"online": False}
    assert broker.subscribe().wait_status() == {"online": False}


def test_a_wrong_password_is_named_and_can_be_put_right(gateway, add_broker):
    subscriber = add_broker(login=("home", "right horse")).subscribe()
    password = gateway.config.with_name("password")
    password.write_text("wrong horse\n")
    gateway.settings["mqtt"].update(username="home", password_file=password.name)
    gateway.start()
    wait_trouble(gateway, "not authorised")
    password.write_text("right horse\n")
    gateway.reload()
    subscriber.wait_status(online=True)
    assert "horse" not in gateway.log() + str(gateway.get("status"))


def test_a_broker_that_never_answers_holds_nothing_up(gateway, chest):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        gateway.settings["mqtt"] = {"url": f"mqtt://127.0.0.1:{mute.getsockname()[1]}"}
        gateway.start()
        chest.send(pauses(1))
        wait_resolved(gateway, 1)
        assert gateway.get("status")["mqtt"]["connected"] is False
        gateway.stop()


def test_without_mqtt_alerts_are_stored_and_nothing_queues(gateway, chest):
    gateway.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    status = gateway.get("status")
    assert (status["mqtt"]["enabled"], status["outbox_count"]) == (False, 0)
