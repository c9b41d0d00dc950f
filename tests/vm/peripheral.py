"""A GATT server that advertises on one of the virtual controllers."""
from concurrent.futures import Future

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

from radio import BLUEZ, DEVICE, OBJECT_MANAGER
from wfdb_files import TIMEOUT_S

SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
ROOT = "/peripheral"


def on_radio_thread(work):
    """Returns what `work()` does, having run it where the peripherals live."""
    done = Future()

    def run():
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)
    GLib.idle_add(run, priority=GLib.PRIORITY_HIGH)
    return done.result(TIMEOUT_S)


class Characteristic(dbus.service.Object):
    def __init__(self, bus, path, value, written):
        super().__init__(bus, path)
        self.value, self.written, self.subscribed = value, written, False

    def notify(self, value):
        self.PropertiesChanged(CHARACTERISTIC, {"Value": dbus.ByteArray(value)}, [])

    @dbus.service.signal(dbus.PROPERTIES_IFACE, "sa{sv}as")
    def PropertiesChanged(self, interface, changed, invalidated):
        pass

    @dbus.service.method(CHARACTERISTIC, "a{sv}", "ay")
    def ReadValue(self, options):
        return self.value[options.get("offset", 0):]

    @dbus.service.method(CHARACTERISTIC, "aya{sv}", byte_arrays=True)
    def WriteValue(self, value, options):
        self.written(bytes(value))

    @dbus.service.method(CHARACTERISTIC)
    def StartNotify(self):
        self.subscribed = True

    @dbus.service.method(CHARACTERISTIC)
    def StopNotify(self):
        self.subscribed = False


class Advertisement(dbus.service.Object):
    def __init__(self, bus, name, uuid):
        super().__init__(bus, "/advertisement")
        self.properties = {"Type": "peripheral", "LocalName": name, "Discoverable": True,
                           "ServiceUUIDs": dbus.Array([uuid], "s")}

    @dbus.service.method(dbus.PROPERTIES_IFACE, "s", "a{sv}")
    def GetAll(self, interface):
        return self.properties


class Peripheral(dbus.service.Object):
    """A subclass adds its services, and has `tick()` and `link_lost()`."""

    def __init__(self, adapter, name, advertised_uuid, tick_ms):
        self.bus = dbus.SystemBus(private=True, mainloop=DBusGMainLoop())
        self.bus.set_exit_on_disconnect(False)
        super().__init__(self.bus, ROOT)
        self.adapter, self.objects, self.characteristics = adapter, {}, []
        self.advertisement = Advertisement(self.bus, name, advertised_uuid)
        self.bus.add_signal_receiver(self.on_device, "PropertiesChanged", arg0=DEVICE,
                                     path_keyword="path")
        self.timer = GLib.timeout_add(tick_ms, lambda: self.tick() or GLib.SOURCE_CONTINUE)

    def add_service(self, uuid):
        self.service = dbus.ObjectPath(f"{ROOT}/service{len(self.objects)}")
        self.objects[self.service] = {SERVICE: {"UUID": uuid, "Primary": True}}

    def add_characteristic(self, uuid, flags, value=b"", written=None):
        path = f"{self.service}/characteristic{len(self.objects)}"
        self.objects[path] = {CHARACTERISTIC: {"UUID": uuid, "Service": self.service,
                                               "Flags": dbus.Array(flags.split(), "s")}}
        self.characteristics.append(Characteristic(self.bus, path, value, written))
        return self.characteristics[-1]

    @dbus.service.method(OBJECT_MANAGER, "", "a{oa{sa{sv}}}")
    def GetManagedObjects(self):
        return self.objects

    def on_device(self, interface, changed, invalidated, path):
        if path.startswith(self.adapter) and not changed.get("Connected", True):
            self.link_lost()

    def switch_on(self):
        """Again after each start of bluetoothd, which serves this end of the link too."""
        def forget():
            for characteristic in self.characteristics:
                characteristic.subscribed = False
            self.link_lost()
        on_radio_thread(forget)
        self.call(self.adapter, "GattManager1.RegisterApplication", "oa{sv}", ROOT, {})
        self.call(self.adapter, "LEAdvertisingManager1.RegisterAdvertisement", "oa{sv}",
                  "/advertisement", {})

    def call(self, path, method, signature, *arguments):
        done = Future()
        on_radio_thread(lambda: self.bus.call_async(
            BLUEZ, path, *f"{BLUEZ}.{method}".rsplit(".", 1), signature, arguments,
            lambda: done.set_result(None), done.set_exception, timeout=TIMEOUT_S))
        done.result()

    def accept_pairing(self):
        """bluetoothd asks one agent for both ends of the link, and the gateway's refuses for this
        end, to which the gateway is a stranger. This one accepts for this end alone."""
        self.call("/org/bluez", "AgentManager1.RegisterAgent", "os", ROOT, "NoInputNoOutput")
        self.call("/org/bluez", "AgentManager1.RequestDefaultAgent", "o", ROOT)

    @dbus.service.method(f"{BLUEZ}.Agent1", "o")
    def RequestAuthorization(self, device):
        if not device.startswith(self.adapter):
            raise dbus.DBusException(name="org.bluez.Error.Rejected")

    def close(self):
        on_radio_thread(lambda: (GLib.source_remove(self.timer), self.bus.close()))
