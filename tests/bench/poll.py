"""An authenticated poll with nothing new, against one nginx worker serving the same few bytes.
Each server has the first core and wrk has the last."""
import json
import os
import socket
import subprocess

import numpy as np

import wrk
from common import BUILD, Figure, bench, cpu_s, ecg, reserve_port, wait_for

NGINX = BUILD / "nginx/usr/sbin/nginx"
ROUNDS = 5
ROUND_S = 2
CONNECTIONS = 16
# As fast as it can plainly be made: no log, the file kept open, no limit to a connection's use.
NGINX_SETTINGS = """
daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
http {{
    access_log off; open_file_cache max=10; keepalive_requests 1000000000;
    client_body_temp_path {folder}; fastcgi_temp_path {folder}; proxy_temp_path {folder};
    scgi_temp_path {folder}; uwsgi_temp_path {folder};
    server {{ listen 127.0.0.1:{port}; root {folder}; }}
}}"""


def start_nginx(stand, core, body):
    folder = stand.folder / "nginx"
    folder.mkdir()
    address = stand.cleanup.enter_context(reserve_port()).getsockname()
    (folder / "poll.json").write_text(json.dumps(body))
    (folder / "nginx.conf").write_text(NGINX_SETTINGS.format(folder=folder, port=address[1]))
    process = stand.cleanup.enter_context(subprocess.Popen(
        ["taskset", "-c", str(core), NGINX, "-e", "stderr", "-c", folder / "nginx.conf"]))
    stand.cleanup.callback(process.terminate)

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(address) == 0
    wait_for(listens, "nginx")
    return f"http://127.0.0.1:{address[1]}/poll.json", process


def idle_poll(gateway):
    """The URL of a poll that has seen everything, and its answer."""
    page = gateway.get("changes", after="now")
    answer = gateway.get("changes", after=page["next"])
    assert not answer["items"]
    return f"http://{gateway.address}/api/v1/changes?after={page['next']}", answer


def load(url, process, token, core):
    """Requests a second, and the server's microseconds of CPU for each."""
    before_s = cpu_s(process)
    rate_hz = wrk.rate_hz(wrk.start(url, CONNECTIONS, ROUND_S, token, core))
    return rate_hz, 1e6 * (cpu_s(process) - before_s) / (rate_hz * ROUND_S)


def measure():
    cores = sorted(os.sched_getaffinity(0))
    with bench() as stand:
        chest = stand.device(rate_hz=ecg.RATE_HZ, channels="ecg")
        stand.start(core=cores[0])
        chest.send(ecg.sinus(20) + ecg.beat(4) + ecg.sinus(10))
        stand.gateway.wait_alert(kind="pause", state="resolved")
        url, answer = idle_poll(stand.gateway)
        servers = [(url, stand.gateway.process), start_nginx(stand, cores[0], answer)]
        token = stand.gateway.token("viewer")
        rounds = [[load(*server, token, cores[-1]) for server in servers] for _ in range(ROUNDS)]
    (ours_hz, ours_us), (theirs_hz, theirs_us) = np.median(rounds, axis=0)
    yield Figure("a poll with nothing new", ours_hz / theirs_hz, "of nginx's rate", 0.5, least=True)
    yield Figure("  pacegated", ours_hz, "a second")
    yield Figure("  nginx", theirs_hz, "a second")
    # On a busy machine the rates flatter the server with more threads, and this does not.
    yield Figure("  the same ratio by CPU time", theirs_us / ours_us, "of nginx's rate")
