"""Writes small WFDB records, and finds the programs that read them."""
import os
import struct
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PACEGATE_BUILD", ROOT / "build")).resolve()
DATA = Path(os.environ.get("PACEGATE_DATA", ROOT.parent / "shared/data"))
INVALID = -32768
TIMEOUT_S = 30


def write_record(stem, signals, rate_hz=250, scales=None):
    """Writes {label: samples} in format 16, and returns the header's path."""
    frames = list(zip(*signals.values()))
    data, header = Path(f"{stem}.dat"), Path(f"{stem}.hea")
    data.write_bytes(b"".join(struct.pack(f"<{len(frame)}h", *frame) for frame in frames))
    lines = [f"{stem.name} {len(signals)} {rate_hz} {len(frames)}"]
    lines += [f"{data.name} 16 {(scales or {}).get(label, '200/mV')} 16 0 0 0 0 {label}"
              for label in signals]
    header.write_text("\n".join(lines) + "\n")
    return header


def run(program, *arguments, stdout=subprocess.PIPE, cwd=None):
    return subprocess.run([BUILD / program, *arguments], stdout=stdout, stderr=subprocess.PIPE,
                          text=True, timeout=TIMEOUT_S, cwd=cwd)
