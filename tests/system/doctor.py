"""Runs `pacegate doctor`, and reads its findings."""
import json
import os
import subprocess

from waiting import matching
from wfdb_files import BUILD, TIMEOUT_S


def examine(gateway, *arguments, before=(), program=BUILD / "pacegate", **options):
    """The findings. It shares the daemon's environment, and so any bad disk or clock."""
    if not gateway.running():
        gateway.write_settings()
    done = subprocess.run(
        [*before, program, "--config", gateway.config, "doctor", "--json", *arguments], text=True,
        capture_output=True, timeout=2 * TIMEOUT_S, env={**os.environ, **gateway.environment},
        **options)
    assert done.stderr == ""
    report = json.loads(done.stdout)
    wrong = matching(report["items"], verdict="wrong")
    assert (done.returncode, report["ok"]) == ((1, False) if wrong else (0, True))
    assert all((item["verdict"] == "ok") == (item["remedy"] is None) for item in report["items"])
    return report["items"]


def expect(findings, check, words, remedy="", verdict="wrong"):
    assert [item for item in matching(findings, check=check, verdict=verdict)
            if words in item["finding"] and remedy in (item["remedy"] or "")], findings


def expect_sound(findings, *checks):
    """That nothing is wrong; or that these checks were made, and found nothing at all."""
    if not checks:
        assert matching(findings, verdict="wrong") == []
    for check in checks:
        assert {item["verdict"] for item in matching(findings, check=check)} == {"ok"}, findings
