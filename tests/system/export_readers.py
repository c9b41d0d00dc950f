"""Exports, and programs that are not ours to read them. Signals come back as {name: microvolts},
with NaN in a gap."""
import csv
import io
import json
import subprocess
import tarfile
from pathlib import Path

import biosig
import numpy

NAME = r"O'Brien|^~\&<b>=1+1"
PATIENT = {"family_name": NAME, "given_name": "Zoë Ann", "birth_date": "1950-03-09",
           "sex": "female", "id": "=7|A"}


def name_patient(gateway):
    reply = gateway.request("PUT", "patient", "clinician", {"Content-Type": "application/json"},
                            json.dumps(PATIENT))
    assert reply.status == 200, reply.body


def export(gateway, device, format, **query):
    return gateway.get(f"devices/{device}/export", format=format, **query)


def read_csv(content):
    header, *rows = csv.reader(io.StringIO(content.decode()))
    return {name.removesuffix(" (uV)"): numpy.array([float(row[column] or "nan") for row in rows])
            for column, name in enumerate(header) if column >= 2}


def read_edf(content, folder):
    """BioSig's view of the header, and the signals."""
    path = folder / "export.edf"
    path.write_bytes(content)
    described = subprocess.run(["save2gdf", "-JSON", path], capture_output=True, check=True).stdout
    # It does not escape the patient's name.
    header = json.loads(described[described.index(b"{"):].replace(b"\\", b"\\\\"), strict=False)
    signals, count = {}, int(content[252:256])
    for index, signal in enumerate(biosig.data(str(path)).T):
        channel = header["CHANNEL"][index]
        # BioSig gives a gap as the physical minimum, which its JSON has to too few digits.
        least = float(content[256 + 104 * count + 8 * index:][:8])
        signal = numpy.where(signal < least + channel["scaling"] / 2, numpy.nan, signal)
        signals[channel["Label"]] = signal * {"uV": 1, "mV": 1000}[channel["PhysicalUnit"]]
    return header, signals


def read_wfdb(content, folder):
    """The header's path, and the signals as header(5) and signal(5) of WFDB define them."""
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    [header] = folder.glob("*.hea")
    record, *lines = [line.split() for line in header.read_text().splitlines() if line[0] != "#"]
    kind = numpy.dtype({"16": "<i2", "32": "<i4"}[lines[0][1]])
    frames = numpy.fromfile(folder / lines[0][0], kind).reshape(int(record[3]), int(record[1]))
    signals = {}
    for (_, _, scale, _, _, first, checksum, _, name), counts in zip(lines, frames.T):
        gain, baseline = map(float, scale.removesuffix(")/mV").split("("))
        assert counts[0] == int(first) and (counts.sum() - int(checksum)) % 65536 == 0
        signals[name] = numpy.where(counts == numpy.iinfo(kind).min, numpy.nan,
                                    (counts - baseline) / gain * 1000)
    return header, signals


def resources(bundle, kind, code=None):
    found = [entry["resource"] for entry in bundle["entry"]]
    return [each for each in found if each["resourceType"] == kind and
            (not code or each["code"]["coding"][0]["code"] == code)]


def read_fhir(bundle):
    signals = {}
    for observation in resources(bundle, "Observation", "131328"):
        for component in observation["component"]:
            data = component["valueSampledData"]
            assert data["origin"]["code"] == "mV" and len(data["data"]) < 2 ** 20
            signals.setdefault(component["code"]["text"], []).extend(
                numpy.nan if word == "E" else
                1000 * (data["origin"]["value"] + data["factor"] * int(word))
                for word in data["data"].split(" "))
    return signals


def fhir_faults(bundle):
    done = subprocess.run(["node", Path(__file__).with_name("validate_fhir.js")], text=True,
                          input=json.dumps(bundle), capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
