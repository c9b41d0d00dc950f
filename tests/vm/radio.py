"""Real bluetoothd on a private bus, with virtual controllers that hear each other."""
import subprocess
import threading
from pathlib import Path

import dbus
import dbus.mainloop.glib
from gi.repository import GLib

from waiting import wait_for
from wfdb_files import TIMEOUT_S

BLUEZ, ADAPTER, DEVICE = "org.bluez", "org.bluez.Adapter1", "org.bluez.Device1"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
# btvirt 5.66 carries no data on a controller's second link, so each link has a pair of its own.
CONTROLLERS = 4
TO_STRAP, ON_STRAP, TO_SHIRT, ON_SHIRT = (f"/org/bluez/hci{n}" for n in range(CONTROLLERS))
SOCKET = Path("/run/bus")
BUS_SETTINGS = f"""<busconfig><listen>unix:path={SOCKET}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
BLUEZ_SETTINGS = "[General]\nControllerMode=le\nReverseServiceDiscovery=false\n"


class Radio:
    """Peripherals are served on a thread of their own."""

    def __init__(self, folder):
        self.folder, self.log_file = folder, folder / "log"
        self.helpers = []
        self.start_bus()
        self.helpers.append(self.spawn("btvirt", "-L", f"-l{CONTROLLERS}"))
        dbus.mainloop.glib.threads_init()
        self.bus = dbus.SystemBus(private=True, mainloop=dbus.mainloop.NULL_MAIN_LOOP)
        threading.Thread(target=GLib.MainLoop().run, daemon=True).start()
        self.start_bluetoothd()

    def spawn(self, *command):
        with self.log_file.open("a") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)

    def start_bus(self):
        settings = self.folder / "bus.conf"
        settings.write_text(BUS_SETTINGS)
        self.helpers.append(self.spawn("/usr/bin/dbus-daemon", "--config-file", settings))
        wait_for(SOCKET.exists, "the bus")

    def spawn_bluetoothd(self):
        (self.folder / "main.conf").write_text(BLUEZ_SETTINGS)
        return self.spawn("bluetoothd", "-n", "-f", self.folder / "main.conf")

    def start_bluetoothd(self):
        self.bluetoothd = self.spawn_bluetoothd()
        wait_for(lambda: self.bus.name_has_owner(BLUEZ), "bluetoothd")
        wait_for(lambda: sum(bool(each["Powered"]) for each in self.objects(ADAPTER).values())
                 == CONTROLLERS, "the adapters to be powered")

    def kill_bluetoothd(self):
        self.bluetoothd.kill()
        self.bluetoothd.wait()
        wait_for(lambda: not self.bus.name_has_owner(BLUEZ), "bluetoothd to leave the bus")

    def call(self, path, interface, method, signature="", *arguments):
        return self.bus.call_blocking(BLUEZ, path, interface, method, signature, arguments,
                                      timeout=TIMEOUT_S)

    def objects(self, interface, under="/"):
        """{path: properties}"""
        return {path: interfaces[interface]
                for path, interfaces in self.call("/", OBJECT_MANAGER, "GetManagedObjects").items()
                if interface in interfaces and path.startswith(under)}

    def address(self, adapter):
        return str(self.objects(ADAPTER)[adapter]["Address"])

    def drop_links(self, adapter):
        for path, device in self.objects(DEVICE, adapter).items():
            if device["Connected"]:
                self.call(path, DEVICE, "Disconnect")

    def forget_devices(self):
        for path, device in self.objects(DEVICE).items():
            try:
                self.call(device["Adapter"], ADAPTER, "RemoveDevice", "o", path)
            except dbus.DBusException as error:
                assert error.get_dbus_name().endswith("DoesNotExist"), error

    def close(self):
        self.bus.close()
        for process in self.bluetoothd, *self.helpers:
            process.kill()
            process.wait()
