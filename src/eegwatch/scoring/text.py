"""The score sheet as tables for a terminal."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from eegwatch.core.text import terminal_safe
from eegwatch.render.printing import number, text_table
from eegwatch.scoring.alarms import WHOLE_HEAD_CHANNELS

_Figures: TypeAlias = Mapping[str, Any]
_Columns: TypeAlias = Mapping[str, Callable[[_Figures], str]]

_MOST_NAMES = 30
_MONTAGES = {
    "whole_head": f"{WHOLE_HEAD_CHANNELS} or more",
    "few_channels": f"under {WHOLE_HEAD_CHANNELS}",
    "unknown": "unknown",
}
_CAVEATS = {
    "missing": "No result, so counted as nothing detected",
    "other_length": "Result of another length than the reference; any time that it lacks counts as nothing detected",
    "unlabelled": "No seizure annotations, so taken to be seizure-free",
    "other_profile": "Analysed with a profile that raises fewer kinds of alarm than the others",
    "events_only": "Events without alarms; their onsets stand in, so delays may be too short",
    "not_scored": "Result that pairs with no reference, so not scored",
}


def _figure(section: str, name: str, form: str) -> Callable[[_Figures], str]:
    def cell(group: _Figures) -> str:
        interval = group[section]["intervals"][name]
        spread = f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval else ""
        return number(group[section][name], form) + spread

    return cell


_ALARM_COLUMNS: _Columns = {
    "hours": lambda group: f"{group['hours']:.2f}",
    "caught": lambda group: f"{group['alarms']['caught']}/{group['alarms']['seizures']}",
    "sensitivity": _figure("alarms", "sensitivity", ".0%"),
    "false": lambda group: str(group["alarms"]["false_alarms"]),
    "false a day": _figure("alarms", "false_alarms_per_day", ".1f"),
    "median delay, s": _figure("alarms", "median_delay_s", ".1f"),
}


def _szcore_columns(section: str) -> _Columns:
    return {
        "sensitivity": _figure(section, "sensitivity", ".2f"),
        "precision": _figure(section, "precision", ".2f"),
        "F1": _figure(section, "f1", ".2f"),
        "false a day": _figure(section, "false_per_day", ".1f"),
        "always-on F1": lambda group: number(group.get("always_on", group)[section]["f1"], ".2f"),
    }


_PAPER_COLUMNS: _Columns = {
    "PI, %": _figure("paper", "performance_index", ".1f"),
    "QV": _figure("paper", "quality_value", ".1f"),
}
_SEIZURE_TABLES = {
    "SzCORE events (mean of subjects)": _szcore_columns("szcore_event"),
    "SzCORE samples, in seconds (mean of subjects)": _szcore_columns("szcore_sample"),
    "Performance index and quality value": _PAPER_COLUMNS,
    "Seizure alarms": _ALARM_COLUMNS,
}
_KAPPA_COLUMNS: _Columns = {
    "kappa": _figure("drowsiness", "kappa", ".2f"),
}
_ALERT_COLUMNS: _Columns = {
    "onsets caught": lambda group: f"{group['drowsiness']['onsets_caught']}/{group['drowsiness']['onsets']}",
    "median delay, s": _figure("drowsiness", "median_delay_s", ".0f"),
    "false alerts": lambda group: str(group["drowsiness"]["false_alerts"]),
    "an hour awake": _figure("drowsiness", "false_alerts_per_hour", ".2f"),
}


def sheet_text(sheet: _Figures) -> str:
    """Subjects come first, so that the totals are what stays on the screen."""
    total = sheet["total"]
    subjects = sheet["subjects"] if len(sheet["subjects"]) > 1 else {}
    sets = [(name + " (apart)" * (name in sheet["sets_apart"]), group) for name, group in sheet["sets"].items()]
    sets = sets if len(sets) > 1 else []
    blocks = []
    if "alarms" in total:
        eventful = [(name, g) for name, g in subjects.items() if g["alarms"]["seizures"] or g["alarms"]["raised"]]
        blocks += [_block(title, "subject", eventful, columns) for title, columns in _SEIZURE_TABLES.items()]
        if quiet := len(subjects) - len(eventful):
            blocks.append(f"{quiet} more subjects had neither a seizure nor an alarm.")
        rows = [*sets, ("total", total), ("always on", {"hours": total["hours"], **total["always_on"]})]
        blocks += [_block(title, "set", rows, columns) for title, columns in _SEIZURE_TABLES.items()]
        montages = [(words, sheet["montages"][key]) for key, words in _MONTAGES.items() if key in sheet["montages"]]
        blocks.append(
            _block("Seizure alarms, by the number of analysed channels", "channels", montages, _ALARM_COLUMNS)
        )
    else:
        blocks.append("Seizures are not scored, because the drowsiness profile raises no seizure alarms.")
    if "drowsiness" in total:
        blocks += _drowsiness_blocks(list(subjects.items()), [*sets, ("total", total)])
    blocks += [_names(text, sheet[cause]) for cause, text in _CAVEATS.items() if sheet[cause]]
    blocks.append("\n".join(map(terminal_safe, sheet["notes"])))
    blocks.append("Brackets hold 95% intervals.")
    return "\n\n".join(filter(None, blocks))


def _drowsiness_blocks(subjects: list[tuple[str, _Figures]], sets: list[tuple[str, _Figures]]) -> list[str]:
    has_alerts = "false_alerts" in sets[-1][1]["drowsiness"]
    columns = {**_KAPPA_COLUMNS, **(_ALERT_COLUMNS if has_alerts else {})}

    def has_figures(group: _Figures) -> bool:
        return "drowsiness" in group and (has_alerts or group["drowsiness"]["kappa"] is not None)

    blocks = [
        _block("Drowsiness", heading, [row for row in rows if has_figures(row[1])], columns)
        for heading, rows in (("subject", subjects), ("set", sets))
    ]
    return blocks if has_alerts else [*blocks, "To score drowsiness alerts, analyse with --profile drowsiness."]


def _block(title: str, heading: str, groups: Sequence[tuple[str, _Figures]], columns: _Columns) -> str:
    rows = [[name, *(cell(group) for cell in columns.values())] for name, group in groups]
    return f"{title}\n{text_table([heading, *columns], rows)}" if rows else ""


def _names(caveat: str, names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more that --json lists" if len(names) > _MOST_NAMES else ""
    text = terminal_safe(f"{caveat} ({len(names)}): {', '.join(names[:_MOST_NAMES])}{more}.")
    return textwrap.fill(text, 110, break_long_words=False, break_on_hyphens=False)
