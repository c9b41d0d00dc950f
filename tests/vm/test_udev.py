"""The udev rule that keeps ModemManager away, on a real ttyACM port under various USB ids."""
import shutil
import subprocess

import pytest

from usb_serial import UsbSerial, links
from waiting import wait_for
from wfdb_files import ROOT


def load_gadget(*options):
    subprocess.run(["rmmod", "g_serial"], check=True)
    wait_for(lambda: not links(), "the link to go")
    subprocess.run(["insmod", "/modules/g_serial.ko", *options], check=True)
    return wait_for(links, "udev's link")[0]


@pytest.fixture(scope="module")
def udev():
    shutil.copy(ROOT / "deploy/system/77-pacegate.rules", "/etc/udev/rules.d")
    usb = UsbSerial()
    yield
    load_gadget()
    usb.close()


@pytest.mark.parametrize("vendor, product, name, ignored", [
    ("2341", "0043", "Uno", True),
    ("0d28", "0204", "DAPLink", True),
    ("1209", "0001", "Shirt-for-Pacegate", True),
    ("1bc7", "0021", "Telit-modem", False),
    ("0483", "0204", "Another-product-of-a-listed-vendor", False),
])
def test_only_our_kinds_of_device_are_kept_from_modemmanager(udev, vendor, product, name, ignored):
    link = load_gadget(f"idVendor=0x{vendor}", f"idProduct=0x{product}", f"iProduct={name}")

    def properties():
        found = subprocess.run(["udevadm", "info", "--query=property", link], text=True,
                               stdout=subprocess.PIPE).stdout.splitlines()
        return f"ID_MODEL={name}" in found and found
    assert ("ID_MM_DEVICE_IGNORE=1" in wait_for(properties, "udev's record")) == ignored
