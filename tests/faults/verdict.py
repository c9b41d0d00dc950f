"""Judges the evidence of a fault run. Each check yields a sentence for each breach."""
import json
from collections import Counter, namedtuple

# alerts: the latest revision of each. feed: every revision. shown: what the API showed during the
# run. refusals: its 4xx answers then. heard: each message, as it reached the subscriber.
# waveforms: {source: {channel: all that is stored}}.
Evidence = namedtuple("Evidence", "alerts feed shown refusals heard waveforms integrity counts")
# A segment, with the number of its first frame.
Run = namedtuple("Run", "first samples start end")


def key(alert):
    return alert["id"], alert["revision"]


def named(alert):
    return "revision {revision} of {kind} alert {id} on {device}".format(**alert)


def content(alert):
    return json.dumps({**alert, "revision": None}, sort_keys=True)


def edition(alert):
    return key(alert), content(alert)


def check_stored(evidence):
    """A start after a failing disk raises the number of an open alert's revision, and no more."""
    feed = set(map(content, evidence.feed))
    for alert in evidence.shown + evidence.alerts:
        if content(alert) not in feed:
            yield f"{named(alert)} was shown as stored, but is not in the change feed"
    for refusal in evidence.refusals:
        yield f"the change feed was refused: {refusal}"


def check_delivered(evidence):
    heard = set(map(edition, evidence.heard))
    for alert in evidence.feed:
        if edition(alert) not in heard:
            yield f"{named(alert)} never reached the subscriber"


def check_ids(evidence):
    """What was sent ahead of a stalled disk and lost in a kill may have its number used again."""
    identities, stored, revisions = {}, {}, {}
    for alert in evidence.feed:
        if stored.setdefault(key(alert), alert) is not alert:
            yield f"{named(alert)} is stored twice"
    for alert in evidence.feed + evidence.heard:
        identity = alert["device"], alert["kind"], alert["started"]
        if identities.setdefault(alert["id"], identity) != identity:
            yield f"the id {alert['id']} names two alerts"
        if (first := revisions.setdefault((key(alert), alert["updated"]), alert)) != alert:
            yield f"{named(alert)} has two contents: {first} and {alert}"


def by_start(waveform):
    """After the clock is set back, two segments may start at the same time."""
    seen = Counter()
    for segment in waveform["segments"]:
        seen[segment["start"]] += 1
        yield (segment["start"], seen[segment["start"]]), segment


def runs_of(source, waveforms, channel):
    """`first` is None where the counting channels have no such segment."""
    counters = [dict(by_start(waveforms[counter])) for counter in source.counters]
    for start, segment in by_start(waveforms[channel]):
        digits = [counter[start]["samples"][0] for counter in counters if start in counter]
        if len(digits) == len(counters):
            yield Run(source.number(*digits), segment["samples"], segment["start"], segment["end"])
        # Channels are stored in order, so a kill can leave a first digit without its second.
        elif channel not in source.counters[:-1]:
            yield Run(None, segment["samples"], segment["start"], segment["end"])


def check_samples(source, channel, run):
    for number, sample in enumerate(run.samples, run.first):
        if sample != source.value(channel, number):
            yield f"frame {number} was sent as {source.value(channel, number)}, not {sample}"
            return


def check_hole(source, channel, after, until):
    """A board's signal is lost only with the gateway's life: no other fault excuses it."""
    if source.breaks is None or any(after <= at <= until for at in source.breaks):
        return
    if any(source.value(channel, number) is not None for number in range(after, until)):
        yield f"frames {after} to {until - 1} are lost, though the gateway lived"


def has_gap(waveform, start, end):
    """The API ends a gap early where a clock that was set back has since put signal."""
    def has_signal(time):
        return any(each["start"] <= time < each["end"] for each in waveform["segments"])
    return any(gap["end"] == end or gap["end"] < end and has_signal(gap["end"])
               for gap in waveform["gaps"] if gap["start"] == min(start, end))


def check_channel(source, waveforms, channel):
    last = due = None
    for run in runs_of(source, waveforms, channel):
        if run.first is None:
            yield f"the signal at {run.start} cannot be traced"
            continue
        yield from check_samples(source, channel, run)
        if last and run.first < due:
            yield f"frame {run.first} is stored twice, or out of order"
        elif last and run.first > due:
            if not has_gap(waveforms[channel], last.end, run.start):
                yield f"frames {due} to {run.first - 1} are missing, and in no gap"
            yield from check_hole(source, channel, due, run.first)
        elif not last and source.sent:
            # A text device's first line may be taken for a cut one.
            yield from check_hole(source, channel, 1, run.first)
        last, due = run, run.first + len(run.samples)
    if not last:
        yield "nothing is stored"
    elif source.sent:
        yield from check_hole(source, channel, due, source.sent)


def check_signal(evidence):
    for source, waveforms in evidence.waveforms.items():
        for channel in source.channels:
            for breach in check_channel(source, waveforms, channel):
                yield f"{source.name}/{channel}: {breach}"


def check_database(evidence):
    if evidence.integrity != ["ok"]:
        yield f"the database is damaged: {evidence.integrity}"


def breaches(evidence):
    checks = check_stored, check_delivered, check_ids, check_signal, check_database
    return [breach for check in checks for breach in check(evidence)]


def figures(evidence):
    traces = [waveform for each in evidence.waveforms.values() for waveform in each.values()]
    stored, heard = set(map(edition, evidence.feed)), Counter(map(edition, evidence.heard))
    latest = {alert["id"]: alert for alert in sorted(evidence.heard, key=key)}
    known = {alert["id"] for alert in evidence.alerts}
    return {
        **dict(sorted(evidence.counts.items())),
        "alerts stored": len(evidence.alerts),
        "revisions stored": len(stored),
        "revisions heard more than once": sum(count > 1 for count in heard.values()),
        "revisions heard but never stored": len(heard.keys() - stored),
        "revision numbers used twice": len(heard) - len(set(map(key, evidence.heard))),
        "alerts never stored, and left open at the subscriber": sum(
            alert["state"] != "resolved" for alert in latest.values() if alert["id"] not in known),
        "samples compared": sum(len(segment["samples"]) for trace in traces
                                for segment in trace["segments"]),
        **Counter(f"gaps: {gap['cause']}" for trace in traces for gap in trace["gaps"]),
    }
