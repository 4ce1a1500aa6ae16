"""The alarms, notes and markers of a run, and which of them fit on a page of bounded size."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.core.results import PRIORITY_RANK, Alarm, LogEntry
from eegwatch.render.trend_strips import Band

MOST_ROWS = 1000
MOST_PICTURED = 100


@dataclass(frozen=True)
class Event:
    time_s: float
    title: str
    text: str
    rank: int
    """Where there are too many, the highest are kept."""
    alarm: Alarm | None = None
    acknowledged_s: float | None = None
    verdict: str = ""

    @property
    def clinical(self) -> bool:
        """A patient alarm or a note, which technical alarms and markers must not bury."""
        return self.rank > PRIORITY_RANK["high"]

    def span_s(self, run_end_s: float) -> tuple[float, float]:
        """An alarm counts from its estimated onset, as in the window and in events.tsv."""
        if not (alarm := self.alarm):
            return self.time_s, self.time_s
        start_s = alarm.raised_s if alarm.onset_s is None else alarm.onset_s
        return start_s, run_end_s if alarm.cleared_s is None else alarm.cleared_s


def collect_events(alarms: Sequence[Alarm], log: Sequence[LogEntry]) -> list[Event]:
    acknowledged = {entry.alarm_id: entry.time_s for entry in reversed(log) if entry.event == "acknowledge"}
    verdicts = {entry.alarm_id: f"{entry.text} alarm" for entry in log if entry.event == "mark"}
    events = []
    for alarm in alarms:
        title = alarm_title(alarm)
        rank = PRIORITY_RANK[alarm.priority] if alarm.technical else 4 if alarm.kind == "drowsy" else 6
        detail = alarm_detail(alarm)
        events.append(
            Event(alarm.raised_s, title, detail, rank, alarm, acknowledged.get(alarm.id), verdicts.get(alarm.id, ""))
        )
    ranks = {"note": 5, "marker": 0}
    events += [Event(e.time_s, e.event.capitalize(), e.text, ranks[e.event]) for e in log if e.event in ranks]
    return sorted(events, key=lambda event: (not event.clinical, event.time_s))


def event_lanes(events: Sequence[Event], run_end_s: float) -> dict[str, list[Band]]:
    """Sort the events into the strips above the trends."""
    names = seizures, drowsiness, technical, others = (
        "Seizures",
        "Drowsiness alerts",
        "Technical alarms",
        "Notes, markers",
    )
    lanes: dict[str, list[Band]] = {name: [] for name in names}
    for event in events:
        lane, style = others, "level"
        if alarm := event.alarm:
            lane = technical if alarm.technical else drowsiness if alarm.kind == "drowsy" else seizures
            style = alarm.priority
        lanes[lane].append(Band(*event.span_s(run_end_s), style))
    return lanes


def most_important(events: Sequence[Event], limit: int) -> list[int]:
    """Their places, in order. Of a rank that fits only in part, some are taken from all through the run."""
    kept: list[int] = []
    for rank in sorted({event.rank for event in events}, reverse=True):
        places = [place for place, event in enumerate(events) if event.rank == rank]
        n_taken = min(len(places), limit - len(kept))
        kept += [places[index * len(places) // n_taken] for index in range(n_taken)]
    return sorted(kept)
