"""The day behind the demo, as arguments of pacegate-sim. A shorter history is that day squeezed."""
import math
import time
from dataclasses import dataclass

DAY_S = 86400
HOUR_S = 3600
RATE_STEPS = 40  # with the episodes, within the simulator's 64 changes of the heart
MEAN_BPM = 70
SWING_BPM = 12
FASTEST_HOUR = 15


@dataclass(frozen=True)
class Episode:
    hour: float  # of the 24
    seconds: float
    heart: str


SHIRT_EPISODES = (
    Episode(4.5, 2400, "af"),
    Episode(10.1, 5, "asystole"),
    Episode(14.3, 600, "pvcs"),
    Episode(19.1, 180, "avnrt"),
    Episode(22.1, 8, "vt"),
)
SHIRT_OFF_HOURS = (16.5, 17.25)
WALK_HOURS = ((3, 3.5), (15, 15.75), (21, 21.25))


def rate_bpm(time_s: float) -> float:
    """Slow at night and faster by day, on this machine's clock."""
    local = time.localtime(time_s)
    hour = local.tm_hour + local.tm_min / 60
    return MEAN_BPM + SWING_BPM * math.cos(2 * math.pi * (hour - FASTEST_HOUR) / 24)


@dataclass(frozen=True)
class Day:
    start_s: float  # since 1970
    seconds: float

    def at_s(self, day_s: float) -> float:
        return round(day_s * self.seconds / DAY_S, 3)

    def period(self, hours: tuple[float, float]) -> str:
        return "-".join(str(self.at_s(hour * HOUR_S)) for hour in hours)

    def rate(self, day_s: float) -> str:
        at_s = self.at_s(day_s)
        return f"--set=heart_rate={rate_bpm(self.start_s + at_s):.0f}@{at_s}"

    def rates(self, episodes: tuple[Episode, ...] = ()) -> list[str]:
        """None falls in an episode, whose heart has a rate of its own."""
        return [self.rate(step_s) for step_s in range(0, DAY_S, DAY_S // RATE_STEPS)
                if not any(0 <= step_s - each.hour * HOUR_S <= each.seconds for each in episodes)]

    def shirt_record(self) -> list[str]:
        """One lead, since storing and analysing all four would keep the user waiting."""
        arguments = [f"--seconds={self.seconds}", "--leads=1",
                     f"--gap={self.period(SHIRT_OFF_HOURS)}", *self.rates(SHIRT_EPISODES)]
        for episode in SHIRT_EPISODES:
            start_s = episode.hour * HOUR_S
            end_s = start_s + episode.seconds
            arguments += [f"--heart={episode.heart}@{self.at_s(start_s)}",
                          f"--heart=normal@{self.at_s(end_s)}", self.rate(end_s)]
        return arguments

    def pacemaker_backlog(self) -> list[str]:
        return [f"--head-start={self.seconds}", "--buffer=4194304", *self.rates(),
                *(f"--fault=exercise@{self.period(hours)}" for hours in WALK_HOURS)]
