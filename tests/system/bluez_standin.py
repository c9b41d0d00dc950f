"""A small stand-in for bluetoothd, as a program. `bluez.py` runs it and says how to use it.

Its errors and their order follow BlueZ 5.66. Each line of input is a JSON list, a method of `World`
and its arguments, and is answered by a line.
"""
import json
import sys
import time

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
MANAGER = "org.freedesktop.DBus.ObjectManager"
LATER = {"async_callbacks": ("done", "fail")}


def error(name, message):
    return dbus.DBusException(message, name=f"org.bluez.Error.{name}")


class Node(dbus.service.Object):
    def __init__(self, world, path, interface, **properties):
        super().__init__(world.connection, path)
        self.world, self.path, self.interface, self.properties = world, path, interface, properties
        world.nodes[path] = self
        world.InterfacesAdded(path, {interface: properties})

    def set(self, **changes):
        self.properties.update(changes)
        self.PropertiesChanged(self.interface, changes, [])

    @dbus.service.signal("org.freedesktop.DBus.Properties", "sa{sv}as")
    def PropertiesChanged(self, interface, changes, invalidated):
        pass


class Adapter(Node):
    @dbus.service.method(ADAPTER, "a{sv}")
    def SetDiscoveryFilter(self, _):
        pass

    @dbus.service.method(ADAPTER)
    def StartDiscovery(self):
        self.world.note("StartDiscovery")
        if not self.properties["Powered"]:
            raise error("NotReady", "Resource Not Ready")
        if self.properties["Discovering"] or self.world.stuck:
            raise error("InProgress", "Operation already in progress")
        self.set(Discovering=True)
        GLib.idle_add(self.world.advertise)

    @dbus.service.method(ADAPTER)
    def StopDiscovery(self):
        self.world.note("StopDiscovery")
        self.set(Discovering=False)


class Device(Node):
    pending = None

    def __init__(self, world, path, spec):
        self.spec, self.address = spec, spec["address"]
        super().__init__(world, path, DEVICE, Address=self.address, Name=spec["name"],
                         RSSI=dbus.Int16(spec["rssi"]), Connected=False, ServicesResolved=False,
                         Paired=False, UUIDs=dbus.Array(spec["services"], "s"))

    def resolve(self):
        self.properties["Connected"] = True  # without a signal, as often in BlueZ
        self.set(ServicesResolved=True)  # before the services, as can happen in BlueZ
        for i, (uuid, characteristics) in enumerate(self.spec["services"].items()):
            path = f"{self.path}/service{i:04x}"
            if path not in self.world.nodes:
                Node(self.world, path, SERVICE, UUID=uuid)
                for j, (each, spec) in enumerate(characteristics.items()):
                    Characteristic(self, f"{path}/char{j:04x}", each, spec)

    def drop(self):
        if self.properties["Connected"]:
            self.set(ServicesResolved=False, Connected=False)

    @dbus.service.method(DEVICE, **LATER)
    def Connect(self, done, fail):
        self.world.note("Connect", self.address)
        if self.pending or self.world.stuck:
            fail(error("Failed", "Operation already in progress"))
        elif self.spec["hangs"]:
            self.spec["hangs"] -= 1
            self.pending = fail
        elif self.spec["aborts"] or not self.spec["in_range"]:
            self.spec["aborts"] = max(self.spec["aborts"] - 1, 0)
            self.set(Connected=True)
            self.drop()
            fail(error("Failed", "le-connection-abort-by-local"))
        else:
            self.resolve()
            done()

    @dbus.service.method(DEVICE)
    def Disconnect(self):
        self.world.note("Disconnect", self.address)
        if self.pending:
            self.pending(error("Failed", "br-connection-canceled"))
        self.pending = None
        self.drop()

    @dbus.service.method(DEVICE, **LATER)
    def Pair(self, done, fail):
        self.world.note("Pair", self.address)
        if self.world.ask_agent(self.address):
            self.set(Paired=True)
            done()
        else:
            fail(error("AuthenticationRejected", "Authentication Rejected"))


class Characteristic(Node):
    subscribed = busy = False

    def __init__(self, device, path, uuid, spec):
        self.device, self.uuid, self.spec = device, uuid, spec
        super().__init__(device.world, path, CHARACTERISTIC, UUID=uuid, Flags=spec["flags"],
                         MTU=dbus.UInt16(device.spec["mtu"]))

    def check(self, *flags):
        if not self.device.properties["Connected"]:
            raise error("Failed", "Not connected")
        if not set(flags) & set(self.spec["flags"]):
            raise error("NotSupported", "Operation is not supported")
        if self.spec.get("secure") and not self.device.properties["Paired"]:
            raise error("NotPermitted", "Not paired")
        if self.busy:
            raise error("InProgress", "In Progress")

    def emit(self, value):
        self.set(Value=dbus.ByteArray(bytes.fromhex(value)))

    @dbus.service.method(CHARACTERISTIC, "a{sv}", "ay")
    def ReadValue(self, _):
        self.check("read")
        self.emit(self.spec["value"])
        return self.properties["Value"]

    @dbus.service.method(CHARACTERISTIC, "aya{sv}", byte_arrays=True, **LATER)
    def WriteValue(self, value, options, done, fail):
        self.check({"request": "write", "command": "write-without-response"}[options["type"]])
        self.busy = True

        def arrive():
            self.busy = False
            if not self.device.properties["Connected"]:
                return fail(error("Failed", "Not connected"))
            self.world.note("WriteValue", self.device.address, uuid=self.uuid, value=value.hex(),
                            type=options["type"])
            done()
            if value.hex() in self.spec.get("answers", {}):
                self.emit(self.spec["answers"][value.hex()])
        GLib.timeout_add(1, arrive)

    @dbus.service.method(CHARACTERISTIC)
    def StartNotify(self):
        self.check("notify", "indicate")
        self.world.note("StartNotify", self.device.address, uuid=self.uuid)
        self.subscribed = True
        for value in self.spec.get("first", []):
            self.emit(value)


class AgentManager(dbus.service.Object):
    agent = None

    @dbus.service.method("org.bluez.AgentManager1", "os", sender_keyword="sender")
    def RegisterAgent(self, path, _, sender):
        self.agent = sender, path


class World(dbus.service.Object):
    stuck = False

    def __init__(self, bus):
        super().__init__(bus, "/")
        self.nodes, self.specs, self.noted, self.adapter = {}, {}, [], None
        self.agents = AgentManager(bus, "/org/bluez")

    @dbus.service.method(MANAGER, "", "a{oa{sa{sv}}}")
    def GetManagedObjects(self):
        return {path: {node.interface: node.properties} for path, node in self.nodes.items()}

    @dbus.service.signal(MANAGER, "oa{sa{sv}}")
    def InterfacesAdded(self, path, interfaces):
        pass

    @dbus.service.signal(MANAGER, "oas")
    def InterfacesRemoved(self, path, interfaces):
        pass

    def note(self, method, address=None, **details):
        self.noted.append({"method": method, "address": address, "at_s": time.monotonic(),
                           **details})

    def all(self, kind):
        return [node for node in self.nodes.values() if isinstance(node, kind)]

    def path(self, address):
        return f"{self.adapter.path}/dev_{address.replace(':', '_')}"

    def advertise(self):
        for address, spec in self.specs.items():
            if self.adapter and self.adapter.properties["Discovering"] and spec["in_range"]:
                path = self.path(address)
                device = self.nodes.get(path) or Device(self, path, spec)
                device.set(RSSI=dbus.Int16(spec["rssi"]))

    def publish(self):
        self.connection.request_name("org.bluez")

    def jam(self):
        """Until it is plugged in again, the adapter is busy with whatever it is asked."""
        self.stuck = True

    def plug(self, number, address):
        self.stuck = False
        self.adapter = Adapter(self, f"/org/bluez/hci{number}", ADAPTER, Address=address,
                               Powered=True, Discovering=False)

    def unplug(self):
        while self.nodes:
            path, node = self.nodes.popitem()
            node.remove_from_connection()
            self.InterfacesRemoved(path, [node.interface])
        self.adapter = None

    def power(self, on):
        for device in self.all(Device):
            device.drop()
        self.adapter.set(Powered=on, Discovering=False)

    def end_discovery(self):
        self.adapter.set(Discovering=False)

    def change(self, address, changes):
        self.specs.setdefault(address, {}).update(changes)
        for device in self.all(Device):
            if not device.spec["in_range"]:
                device.drop()
        self.advertise()

    def notify(self, address, uuid, values):
        ready = [each for each in self.all(Characteristic)
                 if (each.device.address, each.uuid) == (address, uuid) and each.subscribed
                 and each.device.properties["Connected"]]
        for each in ready:
            for value in values:
                each.emit(value)
        return bool(ready)

    def ask_agent(self, address):
        try:
            self.connection.call_blocking(*self.agents.agent, "org.bluez.Agent1",
                                          "RequestAuthorization", "o", [self.path(address)])
        except dbus.DBusException as refusal:
            assert refusal.get_dbus_name() == "org.bluez.Error.Rejected", refusal
            return False
        return True

    def calls(self):
        return self.noted


def main():
    world = World(dbus.bus.BusConnection(sys.argv[1], mainloop=DBusGMainLoop()))
    loop = GLib.MainLoop()

    def obey(*_):
        try:
            name, *arguments = json.loads(sys.stdin.readline())
            print(json.dumps(getattr(world, name)(*arguments)), flush=True)
        except BaseException:
            loop.quit()
            raise
        return True
    GLib.io_add_watch(sys.stdin.fileno(), GLib.PRIORITY_DEFAULT, GLib.IO_IN | GLib.IO_HUP, obey)
    loop.run()


if __name__ == "__main__":
    main()
