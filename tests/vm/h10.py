"""A Polar H10 as Polar's documents describe it, and the ECG that it plays."""
import itertools
import struct

from gi.repository import GLib

import ecg
from peripheral import Peripheral
from wfdb_files import DATA

RATE_HZ, FRAME_SAMPLES = 130, 73
ECG, ACCELEROMETER = 0, 2
GET_SETTINGS, START, STOP = 1, 2, 3
OK, BAD_OPCODE, BAD_TYPE, BAD_PARAMETER, ALREADY = 0, 1, 2, 5, 6
SETTINGS = {ECG: bytes.fromhex("00018200 01010e00"),
            ACCELEROMETER: bytes.fromhex("0004190032006400c800 01011000 0203020004000800")}
# Its clock after every shutdown: 2019, in nanoseconds since 2000.
FIRST_TIME_NS = 599616000 * 10**9
RECORD, RECORD_RATE_HZ, RECORD_ZERO, RECORD_UV_PER_COUNT = DATA / "mitdb/101.dat", 360, 1024, 5
SOURCE = "MIT-BIH 101" if RECORD.exists() else "a synthetic ECG, for want of PACEGATE_DATA"
LENGTH_S = 60


def pmd_uuid(number):
    return f"fb005c8{number}-02e7-f387-1cad-8acd2d8df0c8"


def recording_uv():
    """SOURCE at the H10's rate, by the nearest sample."""
    if RECORD.exists():
        with RECORD.open("rb") as file:
            pairs = struct.iter_unpack("<HB", file.read(3 * RECORD_RATE_HZ * LENGTH_S))
        rate_hz = RECORD_RATE_HZ
        uv = [((first & 0xFFF) - RECORD_ZERO) * RECORD_UV_PER_COUNT for first, _ in pairs]
    else:
        rate_hz, uv = ecg.RATE_HZ, [count * ecg.UV_PER_COUNT for count in ecg.sinus(LENGTH_S)]
    return [uv[round(n * rate_hz / RATE_HZ)] for n in range(RATE_HZ * LENGTH_S)]


class H10(Peripheral):
    """`runs` has the samples sent since each start of the ECG. It sends no acceleration."""

    def __init__(self, adapter, samples_uv, encrypted=False):
        super().__init__(adapter, "Polar H10 0A1B2C3D", "180d", 1000 * FRAME_SAMPLES // RATE_HZ)
        self.samples, self.clock_samples = itertools.cycle(samples_uv), 0
        self.streaming, self.stopped, self.runs = set(), set(), []
        self.add_service("180d")
        self.heart_rate = self.add_characteristic("2a37", "notify")
        self.add_service("180f")
        self.add_characteristic("2a19", "read notify", bytes([87]))
        self.add_service(pmd_uuid(0))
        access = "encrypt-read encrypt-write" if encrypted else "read write"
        self.control = self.add_characteristic(pmd_uuid(1), f"{access} indicate",
                                               bytes.fromhex("0f05") + bytes(15), self.command)
        self.data = self.add_characteristic(pmd_uuid(2), "notify")

    def command(self, value):
        opcode, stream = value[:2]
        status = self.obey(opcode, stream, value[2:])
        parameters = SETTINGS[stream] if (opcode, status) == (GET_SETTINGS, OK) else b""
        GLib.idle_add(self.control.notify, bytes([0xF0, opcode, stream, status, 0]) + parameters,
                      priority=GLib.PRIORITY_HIGH)

    def obey(self, opcode, stream, settings):
        if opcode not in (GET_SETTINGS, START, STOP):
            return BAD_OPCODE
        if stream not in SETTINGS:
            return BAD_TYPE
        if opcode == (START if stream in self.streaming else STOP):
            return ALREADY
        if (opcode, stream) == (START, ECG):
            if settings != SETTINGS[ECG]:
                return BAD_PARAMETER
            self.runs.append([])
        if opcode == START:
            self.streaming.add(stream)
            self.stopped.discard(stream)
        elif opcode == STOP:
            self.streaming.remove(stream)
            self.stopped.add(stream)
        return OK

    def link_lost(self):
        self.streaming.clear()

    def tick(self):
        self.clock_samples += FRAME_SAMPLES
        if self.heart_rate.subscribed:
            self.heart_rate.notify(bytes([0x06, 70]))  # skin contact, 70/min
        if ECG in self.streaming and self.data.subscribed:
            samples = list(itertools.islice(self.samples, FRAME_SAMPLES))
            last_ns = FIRST_TIME_NS + self.clock_samples * 10**9 // RATE_HZ
            self.runs[-1] += samples
            self.data.notify(struct.pack("<BQB", ECG, last_ns, 0) + b"".join(
                sample.to_bytes(3, "little", signed=True) for sample in samples))
