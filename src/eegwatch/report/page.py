"""Putting the report together."""

import math
from collections.abc import Iterator
from importlib.resources import files
from itertools import groupby
from pathlib import Path

from eegwatch.core.alarm_words import length_text
from eegwatch.core.errors import EegwatchError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import PRIORITY_RANK, LogEntry
from eegwatch.core.signal import Annotation
from eegwatch.core.timeline import clock_text
from eegwatch.datasets.review import Review
from eegwatch.datasets.stored_run import load_run_summary, open_run_signal
from eegwatch.formats import output
from eegwatch.formats.output.files import replace_text
from eegwatch.formats.output.reading import read_alarms, read_controls, read_log, read_marks
from eegwatch.formats.timed import TimedRecording
from eegwatch.render.drawing import cut, time_of_day
from eegwatch.render.eeg_page import MOST_CHANNELS, PAGE_S, eeg_page
from eegwatch.render.excerpts import AS_ANALYSED, FilteredSignal
from eegwatch.render.trend_strips import trend_strips
from eegwatch.report.events import MOST_PICTURED, MOST_ROWS, Event, collect_events, event_lanes, most_important
from eegwatch.report.markup import Markup, join, svg, svg_style, tag
from eegwatch.report.summary_table import summary_table
from eegwatch.report.trends import SAMPLED_S, RunTrends

# A second line of defence: whatever the page holds, it can neither run nor fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_REMARKS = 20
_BEFORE_ONSET_S = 4
_AFTER_ALARM_S = 5
_COLUMNS = ("No.", "Time", "Event", "Lasted", "Details", "Review")


def write_report(folder: Path | str) -> Path:
    """Write report.html into an output folder. Without the signal, the page holds the results alone and says so."""
    path = Path(folder) / output.REPORT
    write_reviewed_report(Path(folder), Review(Path(folder)), path)
    return path


def write_reviewed_report(folder: Path, review: Review, path: Path) -> None:
    """Write the page of a folder's results with these corrections, and bring their SzCORE table up to date."""
    report = _Report(folder, review)
    replace_text(path, report.page())
    if review.corrections or report.record.marks:
        review.write_table(report.record, load_run_summary(folder).source.start_time)


def _style(title: str) -> Markup:
    """Every printed page says whose it is. Each character is escaped, so that the title stays text."""
    boxes = {"top-left": "".join(f"\\{ord(letter):06x}" for letter in cut(title, 120)), "bottom-left": RESEARCH_NOTICE}
    margins = "".join(f'@{place} {{ content: "{text}"; font: 8pt sans-serif; }}' for place, text in boxes.items())
    sheet = (files(__package__) / "style.css").read_text(encoding="utf-8")
    return Markup(f"{sheet}{svg_style()}@page {{ {margins} }}")


class _Report:
    def __init__(self, folder: Path, review: Review) -> None:
        self._review = review
        self._summary = summary = load_run_summary(folder)
        self._log = read_log(folder)
        self._trends = RunTrends(folder, summary.duration_s)
        self._warnings = [] if summary.finished else ["The run had not finished, so its last results may be missing."]
        self._signal: FilteredSignal | None = None
        try:
            self._take_signal(folder)
        except (EegwatchError, OSError) as error:
            self._warnings.append(f"The signal is not available, so there are no EEG pictures or spectra. {error}")
        detected = [*map(self._trends.coverage.noting_cut_off, read_alarms(folder))]
        self.record = review.record(summary.duration_s, detected, self._log, read_marks(folder))
        self._events = collect_events(self.record, self._log)
        self._listed = most_important(self._events, MOST_ROWS)
        listed = [self._events[place] for place in self._listed]
        self._pictured = [self._listed[index] for index in most_important(listed, MOST_PICTURED if self._signal else 0)]

    def _take_signal(self, folder: Path) -> None:
        recording = open_run_signal(folder)
        if not self._summary.source.live and not any(entry.event == "marker" for entry in self._log):
            within = (note for note in recording.annotations if 0 <= note.onset_s <= self._summary.duration_s)
            self._log += [LogEntry(note.onset_s, "marker", note.text) for note in within]
        signal = FilteredSignal(TimedRecording(recording), self._summary.settings)
        self._trends.add_signal(signal, read_controls(folder))
        self._signal = signal

    def page(self) -> str:
        source, settings = self._summary.source, self._summary.settings
        place = settings.bed or (Path(source.path).name if source.path else source.name)
        title = f"EEG report: {', '.join(filter(None, (settings.patient, place)))}"
        head = tag(
            "head",
            tag("meta", charset="utf-8"),
            tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
            tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
            tag("title", title),
            tag("style", _style(title)),
        )
        body = tag(
            "body",
            tag("h1", title),
            tag("p", f"{RESEARCH_NOTICE} It misses seizures and raises false alarms.", class_="notice"),
            *(tag("p", warning, class_="warning") for warning in self._warnings),
            tag("h2", "Summary"),
            summary_table(self._summary, self.record, self._review, self._trends),
            self._trend_section(),
            self._event_section(),
            self._remark_section(),
            *self._picture_section(),
        )
        return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"

    def _trend_section(self) -> Markup:
        trends = self._trends
        caption = (
            f"A column is {trends.column_s} s and shows its highest probability and mean drowsiness. Grey is unknown."
        )
        if self._signal:
            caption += " Spectra are in dB re 1\N{NO-BREAK SPACE}µV²/Hz."
            if trends.column_s > SAMPLED_S:
                caption += f" They and the strips below them are taken from the first {SAMPLED_S} s of each column."
        lanes = event_lanes(self._events, self._summary.duration_s)
        picture = svg(trend_strips(trends.columns(), lanes, self._summary.source.start_time))
        return tag("figure", tag("h2", "Trends"), picture, tag("figcaption", caption))

    def _event_section(self) -> Markup:
        if not self._events:
            return join([tag("h2", "Events"), tag("p", "There are no alarms, notes or markers.")])
        shortened = (
            f"{len(self._listed)} of {len(self._events)} events are listed; "
            f"{output.ALARMS}, {output.LOG} and the recording hold the rest."
        )
        parts = [tag("p", shortened, class_="warning")] * (len(self._listed) < len(self._events))
        for clinical, places in groupby(self._listed, key=lambda place: self._events[place].clinical):
            head = tag("thead", tag("tr", *(tag("th", column) for column in _COLUMNS)))
            parts.append(tag("h3", "Patient alarms and notes" if clinical else "Technical alarms, changes and markers"))
            parts.append(tag("table", head, tag("tbody", *map(self._event_row, places)), class_="events"))
        return join([tag("h2", "Events"), *parts])

    def _event_row(self, place: int) -> Markup:
        event, number = self._events[place], str(place + 1)
        alarm, clock = event.alarm, time_of_day(self._summary.source.start_time, event.time_s)
        lasted = mark = ""
        if alarm:
            lasted = length_text(alarm, self._summary.duration_s)
            mark = tag("span", "*" * PRIORITY_RANK[alarm.priority], class_=f"priority {alarm.priority}")
        onset = ""
        if alarm and alarm.id in self.record.timed:
            onset = "From {} to {}".format(*map(clock_text, self.record.span(alarm)))
        elif alarm and alarm.onset_s is not None:
            onset = f"Onset about {clock_text(alarm.onset_s)}"
        verdict = event.credit or {True: "marked true", False: "marked false", None: ""}[event.verdict]
        seen = "" if event.acknowledged_s is None else f"acknowledged {clock_text(event.acknowledged_s)}"
        cells = (
            tag("a", number, href=f"#event-{number}") if place in self._pictured else number,
            join([clock_text(event.time_s), clock and tag("small", f"clock {clock}")]),
            join([mark, event.title]),
            lasted,
            "; ".join(filter(None, (onset, event.text))),
            join([verdict and tag("b", verdict), seen and tag("small", seen)]),
        )
        return tag("tr", *(tag("td", cell) for cell in cells), class_="rejected" * (event.verdict is False))

    def _remark_section(self) -> Markup | None:
        notices = (entry.text for entry in self._log if entry.event == "notice")
        remarks = list(dict.fromkeys([*self._summary.source.notes, *notices]))
        if len(remarks) > _MOST_REMARKS:
            remarks[_MOST_REMARKS:] = [f"{len(remarks) - _MOST_REMARKS} more are in {output.LOG}."]
        return join([tag("h2", "Remarks"), tag("ul", *(tag("li", text) for text in remarks))]) if remarks else None

    def _picture_section(self) -> Iterator[Markup]:
        if not (self._signal and self._pictured):
            return
        about = f"{AS_ANALYSED}, left blue, right orange. Each has its own scale."
        if len(self._signal.montage.names) > MOST_CHANNELS:
            about += f" {MOST_CHANNELS} of {len(self._signal.montage.names)} channels are shown."
        if len(self._pictured) < len(self._events):
            about += f" {len(self._pictured)} of {len(self._events)} events are shown; `eegwatch view` shows any."
        heading = [tag("h2", "EEG of the events"), tag("p", about)]
        for place in self._pictured:
            event = self._events[place]
            clock = time_of_day(self._summary.source.start_time, event.time_s)
            moment = clock_text(event.time_s) + f" (clock {clock})" * bool(clock)
            caption = [
                tag("b", f"{place + 1}. {event.title}{' (rejected)' * (event.verdict is False)} at {moment} "),
                cut(event.text, 300),
            ]
            first, *more = self._pictures(self._signal, event)
            yield tag("figure", *heading, tag("figcaption", *caption), first, id=f"event-{place + 1}")
            yield from (tag("figure", tag("figcaption", caption[0], "continued"), picture) for picture in more)
            heading = []

    def _pictures(self, signal: FilteredSignal, event: Event) -> list[Markup]:
        """A seizure gets its onset, and a second page if the alarm came later than the first one ends."""
        alarm = event.alarm
        marks = [Annotation(event.time_s, "alarm" if alarm else event.title.lower())] * event.detected
        starts_s = [math.floor(event.time_s) + (_AFTER_ALARM_S - PAGE_S if alarm else -_AFTER_ALARM_S)]
        if alarm and alarm.kind == "seizure" and alarm.onset_s is not None:
            marks.append(Annotation(alarm.onset_s, "onset"))
            onset_page_s = max(0, math.floor(alarm.onset_s) - _BEFORE_ONSET_S)
            late = event.time_s > onset_page_s + PAGE_S
            starts_s = [onset_page_s, *[max(starts_s[0], onset_page_s + PAGE_S)] * late]
        try:
            excerpts = [signal.excerpt(max(0, start_s), max(0, start_s) + PAGE_S) for start_s in starts_s]
        except (EegwatchError, OSError) as error:
            return [tag("p", f"This part of the signal cannot be read. {error}", class_="warning")]
        return [svg(eeg_page(excerpt, marks, alarm.channels if alarm else ())) for excerpt in excerpts]
