"""Interrogations and vital signs as HL7 v2 and FHIR, read by programs that are not ours."""
import re
from datetime import datetime

import hl7
import pytest

from export_readers import NAME, PATIENT, export, fhir_faults, name_patient, resources
from pacemaker import Pacemaker
from test_followup import ask, interrogations
from waiting import wait_for
from wfdb_files import DATA, ROOT

LINK = "--protocol link --heart complete-block"


def read_hl7(gateway, **query):
    """The message, and its observations by reference id."""
    message = hl7.parse(export(gateway, "pacemaker", "hl7", **query).decode())
    return message, {str(obx[3][0][1]).removeprefix("MDC_IDC_"): obx
                     for obx in message.segments("OBX")}


def test_an_interrogation(gateway, pacemaker):
    simulator = pacemaker(f"{LINK} --set mode=DDD --set lrl=70")
    gateway.start()
    name_patient(gateway)
    since = ask(gateway)["time"]
    wait_for(lambda: len(gateway.items("devices/pacemaker/markers", from_=since)) > 4, "paces")
    gateway.wait_samples("pacemaker", 1)
    last = ask(gateway)
    simulator.stop()
    device = gateway.get("devices/pacemaker")

    message, rows = read_hl7(gateway)
    assert [message[key] for key in ("MSH.F9.R1.C3", "MSH.F18", "OBR.F25")] == [
        "ORU_R01", "UNICODE UTF-8", "F"]
    assert [message[f"PID.F{key}"] for key in ("5.R1.C1", "5.R1.C2", "7", "8", "3.R2.C1")] == [
        NAME, PATIENT["given_name"], "19500309", "F", PATIENT["id"]]
    assert message["PID.F3.R1.C1"] == f"model:{device['model']}/serial:{device['serial']}"
    assert message["PID.F3.R1.C5"] == "U"
    assert hl7.parse_datetime(message["OBR.F7"]) == datetime.fromisoformat(last["time"]).replace(
        microsecond=0)
    assert all(str(obx[11]) == "F" and str(obx[14]) == message["OBR.F7"] for obx in rows.values())
    assert float(str(rows["MSMT_BATTERY_VOLTAGE"][5])) == last["measurements"]["battery_v"]
    assert str(rows["MSMT_LEADCHNL_RV_IMPEDANCE_VALUE"][6]) == "Ohm^^UCUM"
    assert str(rows["SET_BRADY_MODE"][5]) == "754760^MDC_IDC_ENUM_BRADY_MODE_DDD^MDC"
    assert str(rows["SET_BRADY_LOWRATE"][5]) == "70" and "SET_BRADY_MAX_SENSOR_RATE" not in rows
    assert float(str(rows["STAT_BRADY_RV_PERCENT_PACED"][5])) == last["period"]["v_paced_percent"]
    earlier = interrogations(gateway)[-2]
    assert read_hl7(gateway, to=last["time"])[0]["OBR.F3"] == f"home-17/pacemaker/{earlier['id']}"

    bundle = export(gateway, "pacemaker", "fhir")
    assert fhir_faults(bundle) == []
    assert resources(bundle, "Patient")[0]["name"] == [
        {"family": NAME, "given": [PATIENT["given_name"]]}]
    [session] = resources(bundle, "Observation", "754051")
    assert [each["code"]["coding"][0]["code"] for each in session["component"]] == [
        str(obx[3][0][0]) for obx in message.segments("OBX")]
    addresses = {entry["fullUrl"] for entry in bundle["entry"]}
    assert len(addresses) == len(bundle["entry"])
    assert set(re.findall(r"'reference': '(.*?)'", str(bundle))) < addresses
    assert resources(bundle, "Observation", "131328")
    assert not resources(export(gateway, "pacemaker", "fhir", signal="false"), "Observation",
                         "131328")


def test_a_mode_without_a_code_goes_as_text_and_an_alert_as_a_note(gateway, pacemaker):
    pacemaker(f"{LINK} --set mode=VVIR --fault lead-fracture@0")
    gateway.start()
    gateway.wait_alert(kind="lead_impedance")
    ask(gateway)
    message, rows = read_hl7(gateway)
    assert str(rows["SET_BRADY_MODE"][5]) == "^VVIR" and "SET_BRADY_MAX_SENSOR_RATE" in rows
    assert "SET_LEADCHNL_RA_PACING_AMPLITUDE" not in rows
    assert any("Alert lead_impedance, red" in str(note[3]) for note in message.segments("NTE"))


def test_a_board_that_only_reports_its_settings(gateway, pacemaker):
    pacemaker("--protocol 3k04 --set mode=VVI --set lrl=55")
    gateway.start()
    wait_for(lambda: gateway.items("devices/pacemaker/settings/history"), "its settings")
    _, rows = read_hl7(gateway)
    assert str(rows["SET_BRADY_LOWRATE"][5]) == "55" and "MSMT_BATTERY_VOLTAGE" not in rows


def test_vital_signs_of_a_patient_without_a_name(gateway, tmp_path):
    shirt = Pacemaker(tmp_path, "shirt", "wearable").start("--seconds 30 --speed max")
    try:
        gateway.settings["device shirt"] = shirt.settings
        gateway.start()
        shirt.wait_end()
    finally:
        shirt.kill()
    bundle = export(gateway, "shirt", "fhir")
    stored = gateway.items("devices/shirt/measurements", name="spo2_percent")
    found = resources(bundle, "Observation", "2708-6")
    assert stored and [(each["effectiveDateTime"], each["valueQuantity"]["value"])
                       for each in found] == [(each["time"], each["value"]) for each in stored]
    assert resources(bundle, "Observation", "8867-4")[0]["valueQuantity"]["code"] == "/min"

    # Both validators must object to this one entry, and to nothing else.
    del found[0]["status"]
    faults = fhir_faults(bundle)
    assert [fault.split(":")[0] for fault in faults] == ["fhir", "medplum"]
    assert all("status" in fault for fault in faults), faults


def test_every_code_is_a_known_one():
    table = DATA.parent / "reference/idc-terms.tsv"
    if not table.exists():
        pytest.skip(f"needs {table}; set PACEGATE_DATA")
    known = {tuple(line.split("\t")[:2]) for line in table.read_text().splitlines()
             if "doubtful" not in line}
    used = re.findall(r"TERM(?:_OF)?\((\d+), (\w+)\)", (ROOT / "formats/export/idc.c").read_text())
    assert len(used) > 40 and {(code, f"MDC_IDC_{name}") for code, name in used} <= known
