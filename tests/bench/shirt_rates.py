"""How much of real recordings the shirt gets through a line: shirt_rates.py [RECORDS OF EACH SET].

Each plays through `pacegate-sim wearable` into a real daemon."""
import array
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from gateway import Gateway  # noqa: E402
from pacemaker import Pacemaker  # noqa: E402
from wfdb_files import DATA, write_record  # noqa: E402

# The recordings are 10 s long, and the shirt's buffer would hide a line that is too slow for that.
REPEATS = 10
SECONDS = 90
LEADS = ["i", "ii", "v1", "v5"]
CASES = [(960, 131), (960, 250), (960, 262), (11520, 1000)]


def repeated(header, folder):
    """The shirt's leads of a recording in format 16, several times over."""
    top, *rows = [line.split() for line in header.read_text().splitlines() if line[0] != "#"]
    form, _, offset = rows[0][1].partition("+")
    assert form.split("x")[0] == "16", header
    samples = array.array("h", header.with_name(rows[0][0]).read_bytes()[int(offset or 0):])
    leads = {row[-1]: samples[n::len(rows)] * REPEATS for n, row in enumerate(rows)
             if row[-1].lower() in LEADS}
    return write_record(folder / header.stem, leads, int(top[2]), {row[-1]: row[2] for row in rows})


def frames_through(headers, link_rate, rate_hz):
    with tempfile.TemporaryDirectory() as name:
        gateway = Gateway(Path(name) / "gateway")
        shirts = {f"s{n}": Pacemaker(Path(name), f"s{n}", "wearable").start(
            f"--record {header} --rate {rate_hz} --link-rate {link_rate} --seconds {SECONDS}"
            " --speed max") for n, header in enumerate(headers)}
        try:
            for key, shirt in shirts.items():
                gateway.settings[f"device {key}"] = shirt.settings
            gateway.start()
            for shirt in shirts.values():
                shirt.wait_end()
            gateway.restart()
            return [len(gateway.samples(key)) for key in shirts]
        finally:
            for shirt in shirts.values():
                shirt.kill()
            gateway.close()


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 5
    headers = [header for name in ["ludb", "chapman"]
               for header in sorted((DATA / name).rglob("*.hea"))[:count]]
    if not headers:
        sys.exit(f"there is no ludb or chapman in {DATA}")
    with tempfile.TemporaryDirectory() as folder:
        records = [repeated(header, Path(folder)) for header in headers]
        for link_rate, rate_hz in CASES:
            shares = [n / (SECONDS * rate_hz) for n in frames_through(records, link_rate, rate_hz)]
            print(f"{link_rate:5} bytes/s {rate_hz:4} Hz: {shares.count(1)} of {len(shares)} whole,"
                  f" the worst {min(shares):.1%}", flush=True)


if __name__ == "__main__":
    main()
