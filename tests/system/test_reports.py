"""The PDF reports, as Poppler renders and reads them."""
import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest

from ecg import RATE_HZ, UV_PER_COUNT, lead_off, sinus
from pacemaker import Pacemaker
from waiting import wait_for

PIXELS_PER_MM = 10


def poppler(*command, pdf):
    done = subprocess.run(command, input=pdf, capture_output=True, check=True)
    assert not done.stderr
    return done.stdout


def text_of(pdf):
    return " ".join(poppler("pdftotext", "-raw", "-", "-", pdf=pdf).decode().split())


def render(pdf, page):
    picture = poppler("pdftoppm", "-r", str(25.4 * PIXELS_PER_MM), "-f", page, "-l", page, "-",
                      pdf=pdf)
    _, size, _, pixels = picture.split(b"\n", 3)
    width, height = map(int, size.split())
    return numpy.frombuffer(pixels, numpy.uint8).reshape(height, width, 3).astype(int)


def runs(flags):
    """The middle of each run of true values, in mm."""
    edges = numpy.flatnonzero(numpy.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2).mean(axis=1) / PIXELS_PER_MM


def fetch(gateway, path, **query):
    reply = gateway.request("GET", path, **query)
    assert (reply.status, reply.headers["Content-Type"]) == (200, "application/pdf"), reply.body
    return reply.body


def event(gateway, kind):
    return fetch(gateway, f"alerts/{gateway.wait_alert(kind=kind)['id']}/report")


def followup(gateway, device, **query):
    return fetch(gateway, f"devices/{device}/export", format="pdf", **query)


def name_patient(gateway, **details):
    reply = gateway.request("PUT", "patient", "clinician", {"Content-Type": "application/json"},
                            json.dumps(details))
    assert reply.status == 200, reply.body


@pytest.mark.parametrize("mv, mm_per_mv", [(2, 10), (8, 5)])
def test_the_scale_is_true_on_the_rendered_page(gateway, chest, mv, mm_per_mv):
    gateway.start()
    second = [0] * (RATE_HZ // 2) + [mv * 1000 // UV_PER_COUNT] * (RATE_HZ // 2)
    chest.send(second * 30 + lead_off(15) + second)
    gateway.restart()
    pdf = event(gateway, "lead_off")
    assert f"25 mm/s · {mm_per_mv} mm/mV" in text_of(pdf)
    assert ("reduced gain" in text_of(pdf)) == (mm_per_mv != 10)
    assert "No signal: Lead off" in text_of(pdf)

    page = render(pdf, "2")
    assert page.shape[:2] == pytest.approx((2100, 2970), abs=1)
    red, green, blue = page.transpose(2, 0, 1)
    heavy = (red - green > 50) & (green > 110) & (abs(green - blue) < 10)
    lines = runs(heavy.mean(axis=1) > 0.4)
    lines = lines[:1 + numpy.argmax(abs(numpy.diff(lines, append=999) - 5) > 0.2)]
    assert len(lines) > 4
    lane = slice(int(lines[0] * PIXELS_PER_MM), int(lines[-1] * PIXELS_PER_MM))
    columns = runs(heavy[lane].mean(axis=0) > 0.4)
    assert numpy.median(numpy.diff(columns)) == pytest.approx(5, abs=0.1)

    ink = red[lane] < 140
    signal_from = int((columns[0] + 10) * PIXELS_PER_MM)
    pulse, signal = ink[:, :signal_from - 3], ink[:, signal_from:]
    assert numpy.diff(runs(pulse.sum(axis=1) > 25)) == pytest.approx([10], abs=0.15)
    assert numpy.diff(runs(pulse.sum(axis=0) > 50)) == pytest.approx([5], abs=0.15)
    assert numpy.diff(runs(signal.mean(axis=1) > 0.3)) == pytest.approx([mv * mm_per_mv], abs=0.15)
    edges = runs(signal[len(signal) // 2])
    assert edges[16] - edges[0] == pytest.approx(8 * 25, abs=0.3)


def test_names_stay_text_in_every_script_and_at_any_length(gateway, chest):
    gateway.start()
    chest.send(sinus(12))
    gateway.wait_samples("chest", RATE_HZ)
    gateway.symptom("chest")
    for family, given in [("Παπαδοπούλου", "Ἑλένη"), ("Ґалущенко-Ёлкина", "Дарья"),
                          ("O'Brien|^~\\&<b>=1+1", "Łucja (%s%n) Nguyễn"), ("W" * 100, "Щ" * 100)]:
        name_patient(gateway, family_name=family, given_name=given, id=family)
        for pdf in event(gateway, "symptom"), followup(gateway, "chest"):
            text = text_of(pdf)
            pages = re.findall(r"Page (\d+) of (\d+)", text)
            assert pages == [(str(n + 1), str(len(pages))) for n in range(len(pages))] != []
            assert text.count("not a certified medical device") == len(pages)
            name = f"{family},{given}".replace(" ", "")
            assert text.replace(" ", "").count(name) == len(pages)
    assert render(pdf, "1")[:, -10 * PIXELS_PER_MM:].min() == 255
    fonts = poppler("pdffonts", "-", pdf=pdf).decode().splitlines()[2:]
    assert {font.split()[-5] for font in fonts} == {"yes"}  # embedded

    name_patient(gateway, family_name="a\uffffb\ufdd0c\U0010fffe")
    assert re.search(r"a\?+b\?+c\?+", text_of(followup(gateway, "chest")))


def test_without_data_the_reports_say_so(gateway, chest):
    gateway.start()
    text = text_of(followup(gateway, "chest", from_="2020-01-01T00:00:00Z",
                            to="2020-02-01T00:00:00Z"))
    assert "Days monitored 0 of 31" in text and "Nothing was received" in text
    assert "Name not recorded" in text and "burden" not in text
    gateway.symptom("chest")
    assert "No signal is stored" in text_of(event(gateway, "symptom"))
    assert gateway.request("GET", "alerts/none/report").status == 404


def test_the_shirt(gateway, tmp_path):
    shirt = Pacemaker(tmp_path, "shirt", "wearable")
    try:
        gateway.settings["device shirt"] = shirt.start(
            "--speed max --seconds 70 --heart vt@30 --heart normal@50 "
            "--event spo2:91@35-45").settings
        gateway.start()
        shirt.wait_end()
    finally:
        shirt.kill()
    gateway.restart()
    alert = gateway.wait_alert(kind="vt")
    with ThreadPoolExecutor(3) as pool:
        texts = [text_of(pdf) for pdf in pool.map(event, [gateway] * 3, ["vt"] * 3)]
    for text in texts:
        assert alert["summary"] in text and "Red: urgent review" in text
        assert f"Signal quality {alert['signal_quality']['level']}" in text
        assert "SpO2 91 to 97 %" in text and text.split().count("V") > 20
    assert "cairo" not in Path(f"/proc/{gateway.process.pid}/maps").read_text()
    text = text_of(followup(gateway, "shirt"))
    assert f"Beats {len(gateway.items('devices/shirt/beats'))} " in text
    assert re.search(r"Days monitored (\d) of \1 ", text) and "Ventricular tachycardia 1 " in text

    saved = tmp_path / "event.pdf"
    done = gateway.cli("export", "--alert", alert["id"], "--output", saved)
    assert done.returncode == 0, done.stderr
    assert alert["summary"] in text_of(saved.read_bytes())


def test_a_pacemaker(gateway, pacemaker):
    pacemaker("--protocol link --heart complete-block --set mode=DDD --speed 4", programming="on")
    gateway.start()
    gateway.program("pacemaker", lrl=70)
    wait_for(lambda: len(gateway.items("devices/pacemaker/markers")) > 10, "markers")
    wait_for(lambda: gateway.request(
        "POST", "devices/pacemaker/interrogate", "clinician").status == 200, "an interrogation")
    device = gateway.get("devices/pacemaker")
    text = text_of(followup(gateway, "pacemaker"))
    for words in (device["serial"], f"Battery voltage {device['battery_v']:.2f} V", "Mode DDD",
                  "Ventricular pacing 100.0 %", "Ventricular lead impedance", "Rate histograms",
                  "Lower rate 60 /min 70 /min"):
        assert words in text
    gateway.symptom("pacemaker")
    assert {"VP", "atrial", "ventricular"} <= set(text_of(event(gateway, "symptom")).split())
