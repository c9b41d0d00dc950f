"""Runs a broker, simulated devices and the gateway in a temporary folder, and shows the alerts."""
import argparse
import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from demo_children import Child, Children, Failure, Stopped
from demo_day import HOUR_S, Day
from demo_ecg import Scene, timeline, write_record

BUILD = Path(__file__).resolve().parents[1] / "build"
GATEWAY = "demo"
LOOPBACK = "127.0.0.1"
API_PORT = 8470
ANY_PORT = 0
BROKER_ATTEMPTS = 3
# Debian puts mosquitto in /usr/sbin, which only root has on PATH.
SYSTEM_PATH = "/usr/local/sbin:/usr/sbin:/usr/bin"
PACEMAKER = "simulated-pacemaker"
SHIRT = "simulated-shirt"
PATIENT = {"given_name": "Simulated", "family_name": "Patient"}
HISTORY_HOURS = 24
HISTORY_HOURS_MIN = 0.1
# An import into a live device must have ended over a minute ago.
IMPORT_MARGIN_S = 70
REQUEST_LIMIT_S = 60
COLOURS = {"red": "\033[1;31m", "yellow": "\033[33m"}
PLAIN = "\033[0m"


@dataclass(frozen=True)
class Device:
    name: str
    about: str
    # Arguments of pacegate-sim, less --pty. {record} is the recording drawn from `scenes`, and
    # {at} the time of the first caption on the device's clock.
    simulator: tuple[str, ...]
    settings: tuple[str, ...] = ()  # lines to add to the section that the simulator prints
    scenes: tuple[Scene, ...] = ()
    captions: tuple[tuple[float, str], ...] = ()  # seconds and words, beside those of the scenes
    has_backlog: bool = False


DEVICES = (
    Device("simulated-ecg", "a synthetic two-lead ECG, from no person, played in a loop",
           ("replay", "{record}", "--loop"),
           scenes=(Scene(7.5, 72), Scene(3.2, 0, "a pause of 4 s"),
                   Scene(10, 72), Scene(7.2, 0, "a pause of 8 s, which turns red"),
                   Scene(15, 72), Scene(3, 110), Scene(25, 168, "tachycardia"), Scene(3, 110),
                   Scene(15, 72), Scene(5, 72, "the electrodes come off", electrodes_on=False),
                   Scene(15, 72), Scene(30, 34, "bradycardia"), Scene(45, 72))),
    Device(PACEMAKER, "the pacing firmware in DDD, on a virtual heart in complete block",
           ("pacemaker", "--heart", "complete-block", "--fault", "lead-fracture@{at}+20"),
           settings=("programming = on",),
           captions=((13, "the ventricular lead breaks, for 20 s"),), has_backlog=True),
    Device(SHIRT, "the ECG shirt's firmware, with four leads and an oximeter, on a virtual heart",
           ("wearable", "--event", "button@25", "--event", "off:V1@45+15",
            "--event", "spo2:86@80+60"),
           captions=((25, "the wearer presses the button"), (45, "V1 comes off, for 15 s"),
                     (80, "SpO2 falls to 86%, for a minute"))),
)


def installed(program: str) -> str:
    path = shutil.which(program) or shutil.which(program, path=SYSTEM_PATH)
    if not path:
        raise Failure(f"{program} is not installed; ./run demo installs it")
    return path


def built(program: str) -> Path:
    if not (BUILD / program).exists():
        raise Failure(f"{BUILD / program} is missing; ./run demo builds it")
    return BUILD / program


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, ANY_PORT))
        return int(probe.getsockname()[1])


def start_broker(children: Children, folder: Path, attempts: int = BROKER_ATTEMPTS) -> int:
    """Returns its port. Given a port and no settings, Mosquitto 2 listens on loopback alone."""
    port = free_port()
    try:
        # Mosquitto would give up root by itself, but that would undo its tie to this process.
        children.start(folder / "mosquitto.log", [installed("mosquitto"), "-p", str(port)],
                       ready=r" running$", user="nobody" if os.geteuid() == 0 else None)
    except Failure:
        if attempts == 1:
            raise
        # Another program may have taken the port since it was found free.
        return start_broker(children, folder, attempts - 1)
    return port


def subscription(broker_port: int, topic: str) -> list[str]:
    return ["-h", LOOPBACK, "-p", str(broker_port), "-q", "1", "-t", f"pacegate/{GATEWAY}/{topic}"]


def start_device(children: Children, folder: Path, device: Device, day: Day) -> str:
    """Returns the device's section of the settings."""
    record = folder / device.name
    if device.scenes:
        write_record(record, device.scenes)
    at_s = day.seconds + device.captions[0][0] if device.has_backlog else None
    arguments = [argument.format(record=record, at=at_s) for argument in device.simulator]
    if device.has_backlog:
        arguments += day.pacemaker_backlog()
    simulator = children.start(folder / f"{device.name}.log",
                               [built("pacegate-sim"), *arguments, "--pty", f"{record}.port"])
    keys = children.wait_for(simulator, r"^\[device .*\]\n((?:\w+ = .*\n)+)")[1]
    return "\n".join([f"[device {device.name}]", *keys.splitlines(), *device.settings, ""])


def start_gateway(children: Children, settings: Path, sections: list[str], port: int) -> str:
    """Returns the API's address: on `port` if that is free, otherwise on any."""
    settings.write_text("\n".join([f"[gateway]\nid = {GATEWAY}\ndata_dir = data\n",
                                   f"[api]\nlisten = {LOOPBACK}:{port}\n", *sections]))
    try:
        gateway = children.start(settings.with_name("pacegated.log"),
                                 [built("pacegated"), "--config", settings], ready=r": ready\b")
    except Failure:
        if port == ANY_PORT:
            raise
        return start_gateway(children, settings, sections, ANY_PORT)
    return children.wait_for(gateway, r"listening on (http://\S+)")[1]


def create_token(settings: Path) -> str:
    done = subprocess.run(
        [built("pacegate"), "--config", settings, "token", "create", "demo", "--role", "admin"],
        capture_output=True, text=True, start_new_session=True)
    if done.returncode != 0:
        raise Failure(f"cannot create a token: {done.stderr.strip()}")
    return done.stdout.strip()


def name_patient(address: str, token: str) -> None:
    request = urllib.request.Request(
        f"{address}/api/v1/patient", json.dumps(PATIENT).encode(), method="PUT",
        headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"})
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    without_proxy.open(request, timeout=REQUEST_LIMIT_S).close()


def start_import(children: Children, settings: Path, recorder: Child, day: Day) -> Child:
    while recorder.process.poll() is None:
        children.rest()
    recorder.check()
    start = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(day.start_s))
    return children.start_job(settings.with_name("import.log"), [
        built("pacegate"), "--config", settings, "import", settings.with_name("history.hea"),
        "--device", SHIRT, "--start", start])


def introduce(address: str, token: str, broker_port: int, settings: Path) -> None:
    pacegate = os.path.relpath(built("pacegate"))
    print("\nPacegate demo. Every signal is simulated.\n")
    for device in DEVICES:
        print(f"  {device.name}: {device.about}")
        of_scenes = [(start_s, scene.caption) for start_s, scene in timeline(device.scenes)]
        for start_s, caption in [*of_scenes, *device.captions]:
            if caption:
                print(f"    at {start_s:3.0f} s  {caption}")
    print(f"""
  Dashboard {address}/#token={token}
  Address   {address}
  Token     {token}
  Folder    {settings.parent} (settings, logs and data; removed at the end)

Try, in another terminal:

  curl -H 'Authorization: Bearer {token}' {address}/api/v1/alerts
  {shlex.join([pacegate, "--config", str(settings), "status"])}
  {shlex.join([pacegate, "--config", str(settings), "interrogate", PACEMAKER])}
  {shlex.join(["mosquitto_sub", "-v", *subscription(broker_port, "#")])}

The simulated history is being stored.
Alerts appear below as they come from the broker. Ctrl-C stops everything.
""", flush=True)


def describe(message: str) -> str | None:
    """A line for an alert; None for the status, or whatever else a user publishes."""
    try:
        alert = json.loads(message)
        line = (f"{time.strftime('%H:%M:%S')}  {alert['severity']:6}  {alert['state']:12}  "
                f"{alert['id']}  {alert['device']}  {alert['kind']}: {alert['summary']}")
        if alert["acknowledged_by"]:
            line += f" (acknowledged by {alert['acknowledged_by']})"
    except (ValueError, KeyError, TypeError):
        return None
    if sys.stdout.isatty() and alert["state"] == "open" and not os.environ.get("NO_COLOR"):
        return f"{COLOURS.get(alert['severity'], '')}{line}{PLAIN}"
    return line


def show_alerts(children: Children, subscriber: Child, importer: Child) -> NoReturn:
    while True:
        for line in importer.new_lines():
            print(line, flush=True)
        for line in filter(None, map(describe, subscriber.new_lines())):
            print(line, flush=True)
        children.rest()


def run(children: Children, folder: Path, api_port: int, history_s: int) -> NoReturn:
    print("Simulating the past...", flush=True)
    day = Day(time.time() - IMPORT_MARGIN_S - history_s, history_s)
    recorder = children.start_job(folder / "record.log", [
        built("pacegate-sim"), "record", "--out", folder / "history", *day.shirt_record()])
    broker_port = start_broker(children, folder)
    subscriber = children.start(folder / "mosquitto_sub.log",
                                [installed("mosquitto_sub"), *subscription(broker_port, "#")])
    sections = [f"[mqtt]\nurl = mqtt://{LOOPBACK}:{broker_port}\n"]
    sections += [start_device(children, folder, device, day) for device in DEVICES]
    settings = folder / "pacegate.ini"
    address = start_gateway(children, settings, sections, api_port)
    children.wait_for(subscriber, r'"online":\s*true')
    token = create_token(settings)
    name_patient(address, token)
    importer = start_import(children, settings, recorder, day)
    introduce(address, token, broker_port, settings)
    show_alerts(children, subscriber, importer)


def port_number(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 0xFFFF):
        raise argparse.ArgumentTypeError(f"'{text}' is not a port from 0 to 65535")
    return int(text)


def history_hours(text: str) -> float:
    if not HISTORY_HOURS_MIN <= float(text) <= HISTORY_HOURS:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not from {HISTORY_HOURS_MIN} to {HISTORY_HOURS} hours")
    return float(text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=port_number, default=API_PORT,
                        help="the API's port, if it is free (default: %(default)s)")
    parser.add_argument("--history", type=history_hours, default=HISTORY_HOURS, metavar="HOURS",
                        help="how much of the past to simulate (default: %(default)s)")
    options = parser.parse_args()
    children = Children()
    with tempfile.TemporaryDirectory(prefix="pacegate-demo-") as folder:
        try:
            run(children, Path(folder), options.port, round(options.history * HOUR_S))
        except Stopped:
            return 0
        except (Failure, OSError) as failure:
            print(f"demo: {failure}", file=sys.stderr)
            return 1
        finally:
            children.stop()


if __name__ == "__main__":
    sys.exit(main())
