"""Load from wrk."""
import re
import subprocess


def start(url, connections, seconds, token, core=None):
    pin = ["taskset", "-c", str(core)] if core is not None else []
    return subprocess.Popen([*pin, "wrk", "-t1", f"-c{connections}", f"-d{seconds}s",
                             "--timeout=30s", "-H", f"Authorization: Bearer {token}", url],
                            stdout=subprocess.PIPE, text=True)


def rate_hz(process):
    """Waits for its end. Every request must have been answered with success."""
    report = process.communicate()[0]
    assert process.returncode == 0 and not re.search("Non-2xx|Socket errors", report), report
    return float(re.search(r"Requests/sec:\s*(\S+)", report)[1])
