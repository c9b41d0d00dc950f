"""From writing the sample that decides an alert to the alert's arrival at a subscriber.

The signal repeats, with a pause in each cycle. A first run in simulated time, a frame at a step,
finds the frame that decides. Then a daemon on the real clock is sent each cycle at full speed up to
shortly before that frame, and from there a line at a time, as a device would."""
import json
import os
import queue
import random
import signal as signals
import time

import numpy as np

import wrk
from common import RATE_HZ, Figure, bench, ecg, paced, packets, resample, wait_for
from poll import idle_poll
from reads import STRIP_S, WIDTH, waveform_path
from simulated import SETTLE, Simulation, step

ALERTS = 300
TARGET_MS = 100
REAL_TIME_FRAMES = (15, 25)
LEARNING_CYCLES = 6
LEARNING_STEP_S = 0.025  # too long for a port to gather frames
BEFORE_PAUSE_S = 8
LOAD_MOST_S = 600
TIMEOUT_S = 30


def cycle():
    lead = ecg.sinus(BEFORE_PAUSE_S) + ecg.beat(4) + ecg.sinus(4)
    return packets(resample(np.array([lead, lead]).T, ecg.RATE_HZ), 1)


def deciding_frame(lines):
    with bench() as stand:
        simulation = Simulation(stand, stand.device())
        first = BEFORE_PAUSE_S * RATE_HZ
        lead_in = lines * LEARNING_CYCLES + lines[:first]
        simulation.play(b"".join(step(LEARNING_STEP_S, SETTLE, b"".join(lead_in[i:i + 100]))
                                 for i in range(0, len(lead_in), 100)))
        since = len(stand.gateway.log())
        for number, line in enumerate(lines[first:], first):
            simulation.play(step(LEARNING_STEP_S, data=line))
            if "alert: pause" in stand.gateway.log()[since:]:
                return number
    raise AssertionError("the pause raised no alert")


def listen(subscriber):
    """A queue of the times at which new pause alerts arrive."""
    arrivals = queue.Queue()

    def note(client, _, message):
        arrived_s, alert = time.perf_counter(), json.loads(message.payload)
        if alert.get("kind") == "pause" and alert["revision"] == 1:
            arrivals.put(arrived_s)
    subscriber.client.on_message = note
    return arrivals


def latencies_ms(chest, arrivals, lines):
    """`lines` end with the deciding frame."""
    chance = random.Random(1)
    for _ in range(ALERTS):
        slow = lines[-chance.randint(*REAL_TIME_FRAMES):]
        chest.write(b"".join(lines[:-len(slow)]))
        for number in paced(len(slow), 1 / RATE_HZ):
            assert arrivals.empty(), "an alert came before its deciding frame"
            began_s = time.perf_counter()
            os.write(chest.master, slow[number])
        yield 1000 * (arrivals.get(timeout=TIMEOUT_S) - began_s)


def start_load(stand, first_s):
    gateway = stand.gateway
    urls = {idle_poll(gateway)[0]: 16,
            f"http://{gateway.address}{waveform_path(first_s, STRIP_S)}": 4,
            f"http://{gateway.address}{waveform_path(first_s, 1800, width=WIDTH)}": 4}
    loads = [wrk.start(url, count, LOAD_MOST_S, gateway.token("viewer"))
             for url, count in urls.items()]
    for load in loads:
        stand.cleanup.callback(load.kill)
    return loads


def figures(name, taken_ms):
    yield Figure(f"deciding sample to subscriber, {name}: 99th percentile of {len(taken_ms)}",
                 np.percentile(taken_ms, 99, method="higher"), "ms", TARGET_MS)
    yield Figure("  median", np.median(taken_ms), "ms")


def measure():
    lines = cycle()
    after = deciding_frame(lines) + 1
    turned = lines[after:] + lines[:after]
    with bench() as stand:
        chest, first_s = stand.device(), time.time()
        arrivals = listen(stand.broker().subscribe())
        stand.start()
        chest.write(b"".join(lines * LEARNING_CYCLES + lines[:after]))
        wait_for(lambda: arrivals.qsize() == LEARNING_CYCLES + 1, "the first alerts")
        arrivals.queue.clear()
        yield from figures("idle", list(latencies_ms(chest, arrivals, turned)))
        loads = start_load(stand, first_s + STRIP_S)
        yield from figures("API under load", list(latencies_ms(chest, arrivals, turned)))
        for load in loads:
            load.send_signal(signals.SIGINT)
        yield Figure("  the load: polls, strips, envelopes", sum(map(wrk.rate_hz, loads)),
                     "a second")
