"""The alarms, notes and markers of a run, and which of them fit on a page of bounded size."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.core.results import PRIORITY_RANK, Alarm, LogEntry
from eegwatch.datasets.review import Record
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
    verdict: bool | None = None
    credit: str = ""
    """Who last corrected it, and how."""
    detected: bool = True

    @property
    def clinical(self) -> bool:
        """A patient alarm or a note, which technical alarms and markers must not bury."""
        return self.rank > PRIORITY_RANK["high"]

    def span_s(self, run_end_s: float) -> tuple[float, float]:
        return self.alarm.span_s(run_end_s) if self.alarm else (self.time_s, self.time_s)


def collect_events(record: Record, log: Sequence[LogEntry]) -> list[Event]:
    acknowledged = {entry.alarm_id: entry.time_s for entry in reversed(log) if entry.event == "acknowledge"}
    events = []
    for alarm in record.alarms:
        verdict = record.marks.get(alarm.id)
        grave = alarm.kind in ("seizure", "status") and verdict is not False
        rank = PRIORITY_RANK[alarm.priority] if alarm.technical else 6 if grave else 4
        title = alarm_title(alarm) if verdict is False else record.title(alarm)
        review = (acknowledged.get(alarm.id), verdict, record.credit(alarm.id), alarm.id not in record.added)
        events.append(Event(alarm.raised_s, title, alarm_detail(alarm), rank, alarm, *review))
    events += [
        Event(note.time_s, "Note", note.text, 5, credit=record.credit(key)) for key, note in record.notes.items()
    ]
    titles = {"marker": ("Marker", 0), "control": ("Change", 3)}
    for entry in log:
        if entry.event in titles and (entry.control or {}).get("kind") != "mark":
            events.append(Event(entry.time_s, titles[entry.event][0], entry.text, titles[entry.event][1]))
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
            style = "rejected" if event.verdict is False else alarm.priority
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
