"""The daemon's memory over 30 simulated days, with TLS, a broker, alerts, and a reader each day."""
from common import DAY_S, RATE_HZ, Figure, bench, packets, signal, visit
from simulated import STEP_S, Simulation, idle, steps

DAYS = 30
# By then each cache has filled.
SETTLED_DAYS = 5
RESIDENT_MB = 20
# What the heap wanders by. A byte lost for each beat of a month would be 3 MB.
GROWTH_MB = 0.25


def measure(hours_a_day=2):
    script = packets(signal(), round(RATE_HZ * STEP_S))
    script_s = len(script) * STEP_S
    worn, rounds = steps(script), round(hours_a_day * 3600 / script_s)
    resident_mb = []
    with bench() as stand:
        stand.use_tls()
        simulation = Simulation(stand, stand.device())
        for _ in range(DAYS):
            for _ in range(rounds):
                simulation.play(worn)
            visit(stand.gateway)
            resident_mb.append(stand.memory_mb())
            if rounds * script_s < DAY_S:
                simulation.play(idle(DAY_S - rounds * script_s))
        signal_s = stand.gateway.get("devices/chest")["counters"]["frames"] / RATE_HZ
    assert signal_s == DAYS * rounds * script_s, "the daemon did not take all the signal"
    yield Figure(f"most resident in {DAYS} simulated days, worn {hours_a_day} h a day",
                 max(resident_mb), "MB", RESIDENT_MB)
    yield Figure(f"growth from days 1-{SETTLED_DAYS} to the last {SETTLED_DAYS}, peak to peak",
                 max(resident_mb[-SETTLED_DAYS:]) - max(resident_mb[:SETTLED_DAYS]),
                 "MB", GROWTH_MB)
