"""A USB serial device: the kernel's gadget, wired to its own host controller and named by udev."""
import os
import subprocess
import termios
import tty
from pathlib import Path

from waiting import wait_for

BY_ID = Path("/dev/serial/by-id")
CONTROL = Path("/run/udev/control")
AUTHORIZED = Path("/sys/bus/usb/devices/1-1/authorized")


def links():
    """Not the hidden name under which udev makes a link, and which it then renames."""
    return list(BY_ID.glob("usb-*"))


class UsbSerial:
    def __init__(self):
        self.udev = subprocess.Popen(["systemd-udevd", "--resolve-names=never"],
                                     executable="udevadm")
        wait_for(CONTROL.exists, "udev")
        wait_for(Path("/dev/ttyACM0").exists, "the port")
        subprocess.run(["udevadm", "trigger", "--action=add", "--sysname-match=ttyACM*"],
                       check=True)
        self.link = wait_for(links, "udev's link")[0]

    def node(self):
        return self.link.resolve().name

    def unplug(self):
        AUTHORIZED.write_text("0")
        wait_for(lambda: not self.link.is_symlink(), "the link to go")

    def plug(self):
        AUTHORIZED.write_text("1")
        wait_for(self.link.exists, "the link to return")

    def send(self, samples):
        """From the device's end of the cable."""
        with open(os.open("/dev/ttyGS0", os.O_RDWR | os.O_NOCTTY), "wb") as end:
            tty.setraw(end)
            end.write("".join(f"{sample}\n" for sample in samples).encode())
            end.flush()
            termios.tcdrain(end)

    def close(self):
        self.udev.kill()
        self.udev.wait()
        CONTROL.unlink()
