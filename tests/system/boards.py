"""Plays a script (firmware/boards/script.h) on each board's image, and reads the report."""
import re
import struct
import subprocess
import tempfile
from collections import namedtuple
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "build" / "firmware"
TIMEOUT_S = 300
CLOCK_WRAP_MS = 1 << 32
ICOUNT_SHIFT = 3  # QEMU's clock advances by 2**3 ns for each instruction, and skips every sleep
ATRIUM, VENTRICLE = 0, 1
MSP430_FLASH = range(0x4000, 0xFFE0)  # below the vectors
MSP430_RAM = range(0x1100, 0x3900)
STACK_PAINT = 0xA5

Line = namedtuple("Line", "ms word numbers")  # ms from the script's start
Run = namedtuple("Run", "lines wake_ups instructions stack_bytes", defaults=[None])


def enumeration(header, prefix):
    names = re.findall(rf"^    {prefix}_(\w+),", (ROOT / "firmware" / header).read_text(), re.M)
    return {name.lower(): number for number, name in enumerate(names)}


STEPS = enumeration("boards/script.h", "STEP")
SETTINGS = enumeration("pacing/settings.h", "SETTING")
MODES = enumeration("pacing/settings.h", "MODE")


class Script:
    """Starts the pacemaker on these settings, with its clock at `clock_ms`."""

    def __init__(self, seconds, clock_ms=0, **settings):
        self.end_ms, self.clock_ms, self.steps = 1000 * seconds, clock_ms, []
        self.draft(0, settings)
        self.add(0, "start")

    def add(self, ms, kind, value=0, which=0):
        if ms < self.end_ms:
            self.steps.append((ms, STEPS[kind], which, value))

    def draft(self, ms, settings):
        for name, value in settings.items():
            self.add(ms, "setting", MODES[value.lower()] if name == "mode" else value,
                     SETTINGS[name])

    def program(self, ms, **settings):
        self.draft(ms, settings)
        self.add(ms, "program")

    def beats(self, chamber, times_ms, size_uv=12000):
        for ms in times_ms:
            self.add(ms, "signal", size_uv, chamber)

    def __bytes__(self):
        steps = [*sorted(self.steps, key=lambda step: step[0]), (self.end_ms, STEPS["halt"], 0, 0)]
        return b"".join(struct.pack("<IBBH", (self.clock_ms + ms) % CLOCK_WRAP_MS, *rest)
                        for ms, *rest in steps)


def image(board, name="pacemaker"):
    path = IMAGES / f"{name}-{board}.elf"
    assert path.exists(), f"{path} is missing; ./run firmware builds it"
    return path


def output_of(command, given=b""):
    done = subprocess.run(command, input=given, capture_output=True, timeout=TIMEOUT_S)
    assert done.returncode == 0, f"{command[0]}: status {done.returncode}, {done.stderr.decode()}"
    return done.stdout.decode()


def symbols(path):
    rows = (line.split() for line in output_of(["nm", "--defined-only", path]).splitlines())
    return {row[2]: int(row[0], 16) for row in rows if len(row) == 3}


def sizes(path):
    """Bytes of flash, and of RAM without the stack."""
    text, data, bss = map(int, output_of(["size", path]).splitlines()[1].split()[:3])
    return text + data, data + bss


def provision(key, seed, serial):
    """As `struct provision` in board.h."""
    return struct.pack("32s32s24s", key, seed, serial.encode())


def read_report(text, script):
    """Leaves out what the board did between power-on and the script's start."""
    rows = [line.split() for line in text.rpartition(" start\n")[2].splitlines()]
    *lines, last = [Line((int(tick) - script.clock_ms) % CLOCK_WRAP_MS, word,
                         tuple(map(int, numbers))) for tick, word, *numbers in rows]
    assert last.word == "halt", f"the board stopped early, after {last}"
    wake_ups, busy_ns = last.numbers
    return Run(lines, wake_ups, busy_ns >> ICOUNT_SHIFT)


def run_host(script):
    return read_report(output_of([image("host")], bytes(script)), script)


def qemu_command(path, telemetry, fixture):
    """`telemetry` and `fixture` say where UART0 and UART1 go, as QEMU's -serial takes it."""
    return ["qemu-system-arm", "-M", "mps2-an385", "-display", "none", "-monitor", "none",
            "-nic", "none", "-no-reboot", "-serial", telemetry, "-serial", fixture, "-kernel", path]


def run_mps2(script):
    # Into a file, since a full pipe would hold the UART up while the board's clock ran on.
    with tempfile.NamedTemporaryFile("r") as report:
        command = qemu_command(image("mps2"), "null", "stdio")
        done = subprocess.run([*command, "-icount", f"shift={ICOUNT_SHIFT},sleep=off"],
                              input=bytes(script), stdout=report, stderr=subprocess.PIPE,
                              timeout=TIMEOUT_S)
        assert done.returncode == 0, done.stderr.decode()
        return read_report(Path(report.name).read_text(), script)


def simulate_msp430(path, before=(), after=()):
    """Runs the image up to board_halt, between those commands of mspdebug. Returns what it wrote to
    the fixture's port, and all that mspdebug said."""
    at = symbols(path)
    commands = ["simio add tracer port", "simio config port verbose", f"prog {path}", *before,
                f"setbreak {at['board_halt']:#x}", "run", *after]
    with tempfile.NamedTemporaryFile("w") as file:
        print(*commands, sep="\n", file=file, flush=True)
        said = output_of(["mspdebug", "-n", "sim", f"read {file.name}"])
    written = re.findall(rf"write\.b => {at['uart1_send']:#06x} 0x(\w\w)", said)
    return bytes.fromhex("".join(written)).decode(), said


def run_msp430(script):
    """With the link on, though no gateway answers. Also measures the stack, by how much of the
    painted RAM was overwritten."""
    at, steps = symbols(image("msp430")), bytes(script)
    assert at["loaded_script"] + len(steps) <= MSP430_FLASH.stop, "the script does not fit in flash"
    load = [f"mw {at['loaded_script'] + offset:#x} {steps[offset:offset + 32].hex(' ')}"
            for offset in range(0, len(steps), 32)]
    load.append(f"mw {at['board_provision']:#x} {provision(b'key', b'seed', 'MSP-1').hex(' ')}")
    free = f"{at['bss_end']:#x} {at['stack_top'] - at['bss_end']}"
    paint = f"fill {MSP430_RAM.start:#x} {len(MSP430_RAM)} {STACK_PAINT:#x}"
    with tempfile.NamedTemporaryFile() as dump:
        report, _ = simulate_msp430(image("msp430"), [*load, paint],
                                    [f"save_raw {free} {dump.name}"])
        stack_bytes = len(dump.read().lstrip(bytes([STACK_PAINT])))
    return read_report(report, script)._replace(stack_bytes=stack_bytes)
