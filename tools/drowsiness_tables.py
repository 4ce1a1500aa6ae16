"""The tables of docs/drowsiness.md, from the figures that training wrote beside the shipped vigilance model."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.papers.reproduction.page import table

_WAKE = {
    "awake_daytime": "3 people going about their day, Pz-Oz",
    "awake_muse": "40 people doing a visual task in a Muse",
    "awake_artefacts": "5 people blinking or tapping on purpose",
    "awake_clean": "12 people doing arithmetic, 10-20",
    "awake_64ch": "one person at rest, eyes open and closed",
    "awake_in_bed": "15 sleep-clinic patients lying awake",
    "awake_headset": "24 people in a consumer headset, half with epilepsy",
}
_DEVICES = {
    "low_pass_25_hz": "Two-pole low-pass at 25 Hz",
    "noise_0.4_uv_per_root_hz": "White noise added, 0.4 µV/√Hz",
    "rate_64_hz": "Resampled to 64 Hz",
    "without_dimension": "Correlation dimension held at its typical value",
}
_CHANGES = {
    "asleep_from_the_start": "Asleep from the start: the alert begins",
    "waking": "Sleep, then wake: the alert ends",
    "slip_into_white": "Slip into white noise: `unknown`",
    "slip_into_pink": "Slip into pink noise",
    "slip_into_brown": "Slip into brown noise",
    "slip_into_drift": "Slip into slow drift",
    "slip_into_hum": "Slip into weak mains hum",
}


@cache
def _figures() -> dict[str, Any]:
    return dict(json.loads((SHIPPED_MODELS / "vigilance-figures.json").read_text(encoding="utf-8")))


def _agreement(row: dict[str, Any]) -> tuple[str, ...]:
    wake = row["wake_as_sleep"] / (row["wake_as_sleep"] + row["wake_as_wake"])
    return f"{row['kappa']:.3f}", f"{wake:.1%}", f"{row['n1_sensitivity']:.1%}", f"{row['n2_sensitivity']:.1%}"


def _onsets(row: dict[str, Any]) -> str:
    return f"{row['onsets_caught']} of {row['onsets']}"


def _sleep() -> str:
    figures, rows = _figures(), []
    groups = {"All 5 sleepers": (figures["held_out"], figures["teacher"])}
    for name, people in (("sleep_night", "one whole night"), ("sleep_dreams", "four excerpts")):
        groups[f"`{name}`, {people}"] = figures["sets"][name], figures["teacher"]["sets"][name]
    for name, (student, teacher) in groups.items():
        rows += [(name, "eegwatch", *_agreement(student), _onsets(student)), ("", "GSSC", *_agreement(teacher), "")]
    return table(("Recordings", "Model", "Kappa", "W read as sleep", "N1", "N2", "Onsets caught"), rows)


def _wake() -> str:
    rows = []
    for name, people in _WAKE.items():
        own, teacher = _figures()["sets"][name], _figures()["teacher"]["sets"].get(name)
        awake = f"{own['awake_s'] / 3600:.1f} h" if own["awake_s"] >= 360 else f"{own['awake_s'] / 60:.0f} min"
        alerts = f"{own['false_alerts']} in {awake}"
        by_teacher = f"{teacher['wake_read_as_sleep']:.1%}" if teacher else ""
        rows.append(
            (f"`{name}`: {people}", alerts, f"{own['wake_read_as_sleep']:.1%}", by_teacher, f"{own['unknown']:.1%}")
        )
    return table(("Recordings", "False alerts", "Read as sleep", "The same, by GSSC", "`unknown`"), rows)


def _devices() -> str:
    figures = _figures()
    changed = figures["robustness"] | figures["ablations"]
    rows = {"None": figures["held_out"], **{words: changed[name] for name, words in _DEVICES.items()}}
    header = ("Change", "Kappa", "W read as sleep", "N1", "N2", "Onsets caught")
    return table(
        (*header, f"False alerts in {figures['held_out']['awake_s'] / 3600:.1f} h"),
        ((words, *_agreement(row), _onsets(row), row["false_alerts"]) for words, row in rows.items()),
    )


def _transitions() -> str:
    rows = []
    for name, words in _CHANGES.items():
        row = _figures()["transitions"][name]
        longest = "Not before the trial ended" if row["longest_s"] is None else f"{row['longest_s']:g} s"
        prompt = "" if name == "asleep_from_the_start" else f"{row['within_10_s']} of {row['trials']}"
        rows.append((words, f"{row['median_s']:g} s", prompt, longest))
    return table(("Change", "Median delay", "Within 10 s", "Longest"), rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "drowsiness-sleep": _sleep,
    "drowsiness-wake": _wake,
    "drowsiness-devices": _devices,
    "drowsiness-transitions": _transitions,
}
