"""The facts at the top of the report."""

from collections import Counter
from collections.abc import Mapping, Sequence

from eegwatch.core.results import RISK_WORDS
from eegwatch.core.timeline import clock_text
from eegwatch.datasets.stored_run import RunSummary
from eegwatch.report.events import Event
from eegwatch.report.markup import Markup, tag


def summary_table(summary: RunSummary, events: Sequence[Event], risk_s: Mapping[str, int]) -> Markup:
    groups = (_findings(summary, events, risk_s), _circumstances(summary))
    tables = (
        tag("table", *(tag("tr", tag("th", key), tag("td", text)) for key, text in rows.items())) for rows in groups
    )
    return tag("div", *tables, class_="facts")


def _findings(summary: RunSummary, events: Sequence[Event], risk_s: Mapping[str, int]) -> dict[str, str]:
    settings, vigilance = summary.settings, summary.vigilance
    watched = {"drowsy" if settings.profile == "drowsiness" else "seizure", *settings.alarms.also}
    technical = Counter(event.title.lower() for event in events if event.alarm and event.alarm.technical)
    onset_s = vigilance.sleep_onset_latency_s
    states_s = {state: time_s for state, time_s in vigilance.seconds.items() if state != "unknown"}
    levels_s = {word: risk_s[letter] for letter, word in RISK_WORDS.items() if risk_s.get(letter)}
    return {
        "Seizure alarms": _seizures(summary, events, bool(risk_s)) if "seizure" in watched else "off in this profile",
        "Time by risk": _times(levels_s, summary.duration_s),
        "Time by vigilance": _times(states_s, summary.duration_s),
        "Drowsiness alerts": str(vigilance.alerts) if "drowsy" in watched else "off in this profile",
        "Sleep-onset latency": "no sleep onset found" if onset_s is None else clock_text(onset_s),
        "Technical alarms": ", ".join(f"{count} {title}" for title, count in technical.items()) or "none",
    }


def _times(known_s: Mapping[str, float], duration_s: float) -> str:
    times_s = {**known_s, "unknown": max(0.0, duration_s - sum(known_s.values()))}
    return ", ".join(f"{state}\N{NO-BREAK SPACE}{clock_text(time_s)}" for state, time_s in times_s.items())


def _seizures(summary: RunSummary, events: Sequence[Event], any_analysed: bool) -> str:
    kinds = [event.alarm and event.alarm.kind for event in events]
    seizures = [event for event, kind in zip(events, kinds, strict=True) if kind == "seizure"]
    if not seizures:
        return "none" if any_analysed else "unknown: no signal could be analysed"
    lengths_s = [stop_s - start_s for start_s, stop_s in (event.span_s(summary.duration_s) for event in seizures)]
    burden = sum(lengths_s) / max(1.0, summary.duration_s)
    text = f"{len(seizures)}, in all {clock_text(sum(lengths_s))} (burden {burden:.1%})"
    text += f", longest {clock_text(max(lengths_s))}"
    verdicts = Counter(event.verdict.removesuffix(" alarm") for event in seizures if event.verdict)
    text += "".join(f"; {count} marked {verdict}" for verdict, count in verdicts.items())
    return text + "; possible status epilepticus" * ("status" in kinds)


def _circumstances(summary: RunSummary) -> dict[str, str]:
    source, settings = summary.source, summary.settings
    samples = f"{summary.samples_received:,} received, {summary.samples_lost:,} lost"
    models = "".join(f", {name} model {version}" for name, version in summary.model_versions.items())
    return {
        "Source": source.name,
        "Start": f"{source.start_time:%Y-%m-%d %H:%M:%S}" if source.start_time else "unknown",
        "Length": clock_text(summary.duration_s),
        "Signal": f"{len(source.channels)} channels at {source.rate_hz:g} Hz",
        "Samples": samples + f", {summary.samples_unanalysed:,} not analysed" * bool(summary.samples_unanalysed),
        "Settings": f"{settings.profile} profile, {settings.analysis.sensitivity} sensitivity",
        "Versions": f"eegwatch {summary.program_version}{models}",
    }
