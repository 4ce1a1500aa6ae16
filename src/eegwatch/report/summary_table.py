"""The facts at the top of the report."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from eegwatch.core.alarm_words import alarm_title, duration_text, length_text
from eegwatch.core.results import RISK_WORDS
from eegwatch.core.timeline import clock_text
from eegwatch.datasets.review import Record, Review
from eegwatch.datasets.stored_run import RunSummary
from eegwatch.report.markup import Markup, tag
from eegwatch.report.trends import RunTrends


def summary_table(summary: RunSummary, record: Record, review: Review, trends: RunTrends) -> Markup:
    groups = (_findings(summary, record, trends), _circumstances(summary, review))
    tables = (
        tag("table", *(tag("tr", tag("th", key), tag("td", text)) for key, text in rows.items())) for rows in groups
    )
    return tag("div", *tables, class_="facts")


def _findings(summary: RunSummary, record: Record, trends: RunTrends) -> dict[str, str]:
    settings, vigilance, risk_s = summary.settings, summary.vigilance, trends.risk_s
    watched = {"drowsy" if settings.profile == "drowsiness" else "seizure", *settings.alarms.also}
    technical = Counter(alarm_title(replace(alarm, message="")).lower() for alarm in record.alarms if alarm.technical)
    rejected = Counter(alarm.kind for alarm in record.alarms if record.marks.get(alarm.id) is False)
    alerts = f"{vigilance.alerts - rejected['drowsy']}" + f"; {rejected['drowsy']} rejected" * bool(rejected["drowsy"])
    onset_s = vigilance.sleep_onset_latency_s
    states_s = {state: time_s for state, time_s in vigilance.seconds.items() if state != "unknown"}
    levels_s = {word: risk_s[letter] for letter, word in RISK_WORDS.items() if risk_s.get(letter)}
    return {
        **_seizures(record, trends, watched="seizure" in watched),
        "Time by risk": _times(levels_s, summary.duration_s),
        "Time by vigilance": _times(states_s, summary.duration_s),
        "Drowsiness alerts": alerts if "drowsy" in watched else "off in this profile",
        "Sleep-onset latency": "no sleep onset found" if onset_s is None else clock_text(onset_s),
        "Technical alarms": ", ".join(f"{count} {title}" for title, count in technical.items()) or "none",
    }


def _times(known_s: Mapping[str, float], duration_s: float) -> str:
    times_s = {**known_s, "unknown": max(0.0, duration_s - sum(known_s.values()))}
    return ", ".join(f"{state}\N{NO-BREAK SPACE}{clock_text(time_s)}" for state, time_s in times_s.items())


def _seizures(record: Record, trends: RunTrends, *, watched: bool) -> dict[str, str]:
    """Time without a result counts neither as seizure nor as free of it."""
    seizures = record.joined_seizures()
    if not watched and not seizures:
        return {"Seizures": "alarms off in this profile"}
    seizing_s, known_s = trends.coverage.seizure_time(map(record.span, seizures), 0, record.end_s)
    unknown_s = max(0.0, math.floor(record.end_s) - known_s)
    if not known_s:
        return {"Seizures": "unknown: no signal could be analysed"}
    text = "none" + " in the time that could be assessed" * (unknown_s >= 1)
    if seizures:
        longest = max(seizures, key=lambda each: record.span(each)[1] - record.span(each)[0])
        least = "at least " * (not all(each.end_known for each in seizures))
        text = (
            f"{len(seizures)}, in all {least}{duration_text(seizing_s)}, longest {length_text(longest, record.end_s)}"
        )
    if any(alarm.kind == "status" and record.marks.get(alarm.id, True) for alarm in record.alarms):
        text += "; possible status epilepticus"
    burden = f"{seizing_s / known_s:.1%} of the {clock_text(known_s)} assessed"
    words = {True: "confirmed", False: "rejected", None: "not reviewed"}
    verdicts = Counter(
        "added" if alarm.id in record.added and record.marks[alarm.id] else words[record.marks.get(alarm.id)]
        for alarm in record.alarms
        if alarm.kind == "seizure"
    )
    verdicts["like one marked false"] = sum(alarm.kind == "repeat" for alarm in record.alarms)
    rows = {
        "Seizures": text + "; alarms off in this profile" * (not watched),
        "Burden": burden + f"; {clock_text(unknown_s)} unknown" * (unknown_s >= 1) if watched else "",
        "Review": ", ".join(f"{count} {word}" for word, count in verdicts.items() if count),
    }
    return {name: text for name, text in rows.items() if text}


def _circumstances(summary: RunSummary, review: Review) -> dict[str, str]:
    source, settings = summary.source, summary.settings
    samples = f"{summary.samples_received:,} received, {summary.samples_lost:,} lost"
    models = "".join(f", {name} model {version}" for name, version in summary.model_versions.items())
    reviewers = ", ".join(dict.fromkeys(correction.reviewer for correction in review.standing))
    return {
        **({"Patient": settings.patient} if settings.patient else {}),
        **({"Reviewed by": reviewers} if reviewers else {}),
        "Source": source.name,
        "Start": f"{source.start_time:%Y-%m-%d %H:%M:%S}" if source.start_time else "unknown",
        "Length": clock_text(summary.duration_s),
        "Signal": f"{len(source.channels)} channels at {source.rate_hz:g} Hz",
        "Samples": samples + f", {summary.samples_unanalysed:,} not analysed" * bool(summary.samples_unanalysed),
        "Settings": f"{settings.profile} profile, {settings.analysis.sensitivity} sensitivity",
        "Versions": f"eegwatch {summary.program_version}{models}",
    }
