"""What `pacegate analyze` costs on record 208 of the MIT-BIH Arrhythmia Database."""
import os
import re
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PACEGATE_BUILD", ROOT / "build")) / "pacegate"
RECORD = Path(os.environ.get("PACEGATE_DATA", ROOT.parent / "shared/data")) / "mitdb/208.hea"
HALF_HOURS_A_DAY = 48
BYTES_PER_KIB = 1024


def header_fields() -> list[list[str]]:
    return [line.split() for line in RECORD.read_text().splitlines() if not line.startswith("#")]


def instructions_a_frame() -> float:
    """Of the whole program, from its start to its exit."""
    with tempfile.NamedTemporaryFile("r") as profile:
        subprocess.run(["valgrind", "-q", "--tool=callgrind",
                        f"--callgrind-out-file={profile.name}", str(PROGRAM), "analyze", "--json",
                        str(RECORD)], stdout=subprocess.DEVNULL, check=True)
        total = re.search(r"^summary: (\d+)", profile.read(), re.MULTILINE)
    assert total, "callgrind gave no total"
    return int(total[1]) / int(header_fields()[0][3])


def peak_bytes_and_beats(header: Path) -> tuple[int, int]:
    """Measured by time(1), since a child of this process would inherit its peak."""
    done = subprocess.run(["time", "-f", "%M", str(PROGRAM), "analyze", "--json", str(header)],
                          capture_output=True, text=True, check=True)
    return int(done.stderr) * BYTES_PER_KIB, done.stdout.count('"class"')


def growth_bytes_a_beat() -> float:
    """From the record to a day of it repeated. The beats are the results, so must be kept."""
    lines = header_fields()
    lines[0][3] = str(int(lines[0][3]) * HALF_HOURS_A_DAY)
    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder) / RECORD.name
        day.write_text("".join(" ".join(line) + "\n" for line in lines))
        day.with_suffix(".dat").write_bytes(
            RECORD.with_suffix(".dat").read_bytes() * HALF_HOURS_A_DAY)
        day_bytes, day_beats = peak_bytes_and_beats(day)
    short_bytes, short_beats = peak_bytes_and_beats(RECORD)
    return (day_bytes - short_bytes) / (day_beats - short_beats)
