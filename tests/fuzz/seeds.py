"""Writes the inputs that the fuzz targets start from: seeds.py FOLDER. All are made up here."""
import json
import re
import struct
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WAVE = bytes(i * i % 251 for i in range(240))


def step(action, content=b""):
    return bytes([action, len(content)]) + content


def crc(content, bits, polynomial):
    value = 0
    for byte in content:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ (polynomial if value >> bits - 1 else 0)) % (1 << bits)
    return value.to_bytes(bits // 8, "big")


def flac_frame(channels):
    """Twenty 16-bit samples for each channel, verbatim."""
    head = bytes([0xff, 0xf8, 0x64, (channels - 1) << 4 | 0x08, 0, 19])
    frame = head + crc(head, 8, 0x07) + (b"\x02" + WAVE[:40]) * channels
    return frame + crc(frame, 16, 0x8005)


def text():
    return [b"\x00512\r\n!\r\n-3\r\n600\r\n", b"\x0212, -7 9\n!\n1\t2\t3\nready\n4,!,6\n"]


def k04():
    header = struct.pack("<3B4f2H5B", 4, 60, 120, 3.5, 0.4, 3.5, 0.4, 320, 250, 120, 30, 8, 5, 3)
    return [(b"\x07" + header + struct.pack("<20f", *[0.1] * 20)) * 4, b"\x28" + header]


def straps():
    def frame(kind, second, samples):
        return step(1, struct.pack("<BQB", kind, second * 10**9, kind // 2) + samples)

    started = b"".join(step(0, bytes([0xf0, 2, kind, 0, 0])) for kind in (0, 2))
    pulse = b"\x16\x48\x00\x03\x10\x03"
    return [started + frame(0, 1, WAVE[:219]) + frame(2, 1, WAVE[:216]) + step(10)
            + frame(0, 2, WAVE[:219]) + frame(2, 3, WAVE[:216]) + step(2, pulse),
            step(0, pulse) + step(0, b"\x00\x61\x00\x48\x00") + step(1, b"\x00\x61\x00\x48\x00")]


def link():
    run, message, tamper, command = 0, 2, 8, 10
    opened = step(run, bytes(24))
    seeds = [opened + step(command, bytes(n)) + step(run, bytes(60)) for n in range(3)]
    for side, kinds in enumerate([range(1, 6), range(0x41, 0x48)]):
        for kind in kinds:
            seeds.append(step(tamper + side, bytes([kind, 3, 1])) + opened + step(command)
                         + step(command, bytes(2)) + step(run, bytes(4)))
            seeds.append(opened + step(message + side, bytes([kind, 1, 0, 1, 2, 1, 1, 1, 1])))
    stored = b"\x47\x00\x00\x0a\x90\x03\x02\x05noise\x02" + bytes(6)
    return seeds + [opened + step(message + 1, stored)]


def csv():
    tables = [
        "time (s),II (mV)\n" + "".join(f"{i / 250},{i % 7 / 10}\n" for i in range(12)),
        'Title\r\n\r\n"Time [ms]";"I [µV]";V1 [µV]\r\n'
        + "".join(f"{i * 4};{i},5;\r\n" for i in (0, 1, 2, 3, 9, 10, 11)),
        "time\tecg_uv\n" + "".join(f"2024-01-01T10:00:00.{i * 4:03}Z\t{i}\n" for i in range(9)),
        "Sample Rate,512 hertz\nLead,Lead I\nUnit,µV\n\n1.5\n-2\nNaN\n3e1\n",
    ]
    return [bytes([options]) + table.encode(encoding) for table in tables
            for options, encoding in [(0, "utf-8"), (3, "utf-8-sig"), (2, "utf-16")]]


def edf_file(version, reserved, signals, record):
    head = [(version, 8), ("X X X X", 80), ("Startdate 01-JAN-2024 X X X", 80), ("01.01.24", 8),
            ("10.00.00", 8), (256 * (len(signals) + 1), 8), (reserved, 44), (1, 8), (0.1, 8),
            (len(signals), 4)]
    widths = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32]
    head += [(signal[i], width) for i, width in enumerate(widths) for signal in signals]
    return "".join(str(value).ljust(width) for value, width in head).encode("latin-1") + record


def edf():
    def signal(label, unit, samples):
        return [label, "", unit, -5, 5, -32768, 32767, "", samples, ""]

    ecg, notes = signal("ECG II", "mV", 25), signal("EDF Annotations", "", 10)
    return [edf_file("0", "", [ecg, signal("EKG", "uV", 50)], WAVE[:150]),
            edf_file("0", "EDF+C", [ecg, notes], WAVE[:50] + b"+0\x14\x14".ljust(20, b"\0")),
            edf_file("\xffBIOSEMI", "24BIT", [ecg], WAVE[:75])]


def wfdb():
    def header(name, form):
        return (f"{name} 2 250/10(0) 20 10:00:00 01/01/2024\n# note\n"
                f"a.dat {form} 200(0)/mV 12 0 0\na.dat {form} 100/uV 12 0 0 0 0 V5\n")

    forms = ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "16x2:1+4"]
    records = [header("a", form) + "\f" for form in forms]
    records.append("a/3 2 250 50\nb 20\n~ 10\nb 20\n\f" + header("b", 16))
    stream = struct.pack(">4sI2H6xQ16x", b"fLaC", 0x80000022, 20, 20,
                         8000 << 44 | 1 << 41 | 15 << 36 | 20) + flac_frame(2)
    return [record.encode() + b"\f" + WAVE for record in records] + [
        header("a", 516).encode() + b"\f\f" + stream]


def settings():
    sample = (ROOT / "config/pacegate.ini").read_text()
    used = re.sub(r"^#(?=\[|\w+ = )|^# .*\n", "", sample, flags=re.M)
    used = re.sub(r"(_file =) \S+", r"\1 key", used)
    sections = ["[" + section for section in used.split("\n[")[1:]]
    options = "2024-02-29T23:59:59.5+01:00\nlrl=50\naf@10\nlead-fracture:ventricular@5+3\n"
    return [text.encode() for text in [used, options, *sections]] + [sections[0].encode("utf-16")]


def stored():
    return [b"\x13\x00" + bytes([codec]) + content for codec in range(4)
            for content in (b"\x02\x04\x03\x80\x01" * 5, flac_frame(1), bytes(40))]


def request():
    routes = re.findall(r'\{"([A-Z]+)", PREFIX "([^"]+)"', (ROOT / "api/routes.c").read_text())
    span = "from=2023-11-14T22:13:20Z&to=2023-11-14T22:13:27Z"
    queries = {"GET": ["", f"?{span}&limit=5&after=1&channel=ecg&name=heart_rate_bpm",
                       f"?{span}&width=20&era=0&bucket=hour&device=chest&tag=walk",
                       "?state=open&severity=red&kind=pause&acknowledged=false&type=alert"]}
    sign_in = {"name": "ward", "password": "a long enough one"}
    bodies = [{"note": "seen"}, {"duration_s": 60}, {"duration_s": 60, "tags": ["walk"]},
              {"tags": ["run"]}, {"settings": {"lrl": 70}}, {"pause_s": 4},
              {"given_name": "A", "birth_date": "1950-01-31", "sex": "female"},
              sign_in, {**sign_in, "role": "viewer"}, {"password": "another long one"},
              {"name": "ward", "role": "viewer", "expires": "2099-01-01T00:00:00Z"}, {}]
    seeds = ["GET /api/v1/status\nBearer pg_0123\n", "GET /\nhttps://a.example\n"]
    for method, path in routes:
        path = path.format(device="chest", alert="feed-1", request="1", recording="1", name="ward")
        seeds += [f"{method} /api/v1{path}{query}\n\n{'' if method == 'GET' else json.dumps(body)}"
                  for query in queries.get(method, [""]) for body in bodies]
    seeds += [f"GET /api/v1/devices/chest/export?format={form}&{span}\n\n"
              for form in ("edf", "csv", "fhir", "hl7", "pdf", "wfdb")]
    return [seed.encode() for seed in dict.fromkeys(seeds)]


def fleet():
    time = "2023-11-14T22:13:20Z"
    alert = {"id": "a-1", "revision": 2, "severity": "red", "state": "open", "started": time,
             "updated": time, "acknowledged": None, "device": "d", "kind": "vf", "summary": "VF"}
    status = {"online": True, "time": time, "status_s": 60, "outbox_count": 0, "version": "1",
              "session": "s", "devices": {"total": 2, "receiving": 1}, "storage": {"ok": False},
              "unresolved_alerts": {"red": 1, "yellow": 2}, "alerts": [alert]}
    lines = [json.dumps({"gateway": "a", "status": status}),
             json.dumps({"gateway": "a", "alert": alert, "heard_revision": 1}),
             "!pacegate/a/status " + json.dumps(status), "wait",
             "pacegate/b/alerts/red/d " + json.dumps(alert), "",
             'pacegate/a/status {"online": false, "session": "s"}', "wait"]
    return ["\n".join(lines[start:]).encode() for start in range(len(lines))]


MAKERS = {"3k04": k04, "csv": csv, "edf": edf, "fleet": fleet, "link": link, "request": request,
          "settings": settings, "stored": stored, "straps": straps, "text": text, "wfdb": wfdb}

if __name__ == "__main__":
    for target, make in MAKERS.items():
        folder = Path(sys.argv[1]) / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(make()):
            (folder / f"seed-{number}").write_bytes(seed)
