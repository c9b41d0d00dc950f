"""The daemon and libserialport on a real ttyACM port."""
import os
import termios
import tty

import pytest

from ecg import RATE_HZ, UV_PER_COUNT, sinus
from usb_serial import UsbSerial


@pytest.fixture(scope="module")
def usb():
    made = UsbSerial()
    yield made
    made.close()


def test_the_by_id_link_is_followed_through_an_unplug_and_a_renumbering(gateway, usb):
    gateway.settings["device chest"] = {"driver": "text", "port": usb.link, "baud": 57600,
                                        "rate_hz": RATE_HZ, "uv_per_count": UV_PER_COUNT}
    sent = []

    def is_heard_on(node, since):
        gateway.wait_log(r"chest.*\bconnected", since)
        assert usb.node() == node
        sent.extend(part := sinus(2, bpm=60 + len(sent) // 50))
        usb.send(part)
        assert gateway.wait_samples("chest", len(sent)) == sent

    def replug():
        since = len(gateway.log())
        usb.unplug()
        gateway.wait_log("unplugged|is absent", since)
        since = len(gateway.log())
        usb.plug()
        return since

    gateway.start()
    is_heard_on("ttyACM0", 0)
    # The same number again, so the daemon had let go of the old port.
    is_heard_on("ttyACM0", replug())
    with open(os.open(usb.link, os.O_RDONLY | os.O_NOCTTY), "rb") as another_program:
        assert termios.tcgetattr(another_program)[tty.OSPEED] == termios.B57600
        is_heard_on("ttyACM1", replug())
