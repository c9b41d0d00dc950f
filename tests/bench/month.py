"""The daemon's memory over 30 simulated days, with TLS, a broker, alerts and clients."""
from itertools import cycle

from common import DAY_S, RATE_HZ, Figure, bench, packets, signal, visit
from simulated import STEP_S, Simulation, idle, steps

DAYS = 30
HOUR_S = 3600
# By then each cache has filled.
SETTLED_DAYS = 5
POLLS_A_DAY = 288  # each on a new connection
RESIDENT_MB = 20
# What the heap wanders by. The least allocation, lost at each commit, would be 1.7 MB.
GROWTH_MB = 0.25


def measure(hours_a_day=1):
    script, hour = packets(signal(), round(RATE_HZ * STEP_S)), round(HOUR_S / STEP_S)
    hours = cycle([steps(script[at:at + hour]) for at in range(0, len(script) - hour + 1, hour)])
    resident_mb, cursor = [], {}
    with bench() as stand:
        stand.use_tls()
        simulation = Simulation(stand, stand.device())
        for _ in range(DAYS):
            for _ in range(hours_a_day):
                simulation.play(next(hours))
            for _ in range(POLLS_A_DAY):
                cursor = {"after": stand.gateway.get("changes", **cursor)["next"]}
            visit(stand.gateway)
            resident_mb.append(stand.memory_mb())
            if hours_a_day * HOUR_S < DAY_S:
                simulation.play(idle(DAY_S - hours_a_day * HOUR_S))
        signal_s = stand.gateway.get("devices/chest")["counters"]["frames"] / RATE_HZ
    assert signal_s == DAYS * hours_a_day * HOUR_S, "the daemon did not take all the signal"
    yield Figure(f"most resident in {DAYS} simulated days, worn {hours_a_day} h a day",
                 max(resident_mb), "MB", RESIDENT_MB)
    yield Figure(f"growth from days 1-{SETTLED_DAYS} to the last {SETTLED_DAYS}, peak to peak",
                 max(resident_mb[-SETTLED_DAYS:]) - max(resident_mb[:SETTLED_DAYS]),
                 "MB", GROWTH_MB)
