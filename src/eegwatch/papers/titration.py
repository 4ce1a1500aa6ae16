"""Reading stimulation trials, and what `titrate` reports."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.titration import STIMULATION_LIMIT_HZ, THEORETICAL_NOTICE, Titration, share_of_power_above
from eegwatch.formats.tables import parse_number, read_table
from eegwatch.papers.suppression import mean_amplitude
from eegwatch.render.printing import number, text_table

TRIAL_COLUMNS = ("intensity", "before", "after")
_NOTABLE_SHARE = 0.001
_HEADINGS = {
    "intensity": ("intensity", "stimulus", "stimulus intensity", "current"),
    "before": ("before", "amplitude before", "before amplitude"),
    "after": ("after", "amplitude after", "after amplitude"),
}
_UNITS = {"intensity": ("mA",), "before": ("uV", "µV"), "after": ("uV", "µV")}
_ALIASES = {
    form.format(heading, unit): column
    for column, headings in _HEADINGS.items()
    for heading in headings
    for unit in _UNITS[column]
    for form in ("{}", "{} {}", "{} ({})", "{} [{}]")
}


def read_trials(path: str | Path) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Read a table of stimulation trials.

    Parameters
    ----------
    path : path
        A text table with the columns ``intensity``, ``before`` and ``after``.

    Returns
    -------
    intensities, before, after : ndarray
        The arguments of `titrate`. The last two are mean absolute amplitudes in microvolts.
    """
    rows = read_table(path, TRIAL_COLUMNS, aliases=_ALIASES)
    values = np.empty((len(TRIAL_COLUMNS), len(rows)))
    for trial, row in enumerate(rows):
        for index, column in enumerate(TRIAL_COLUMNS):
            try:
                values[index, trial] = parse_number(row[column])
            except InputError as error:
                raise InputError(f"In {path}, trial {trial + 1}, column {column}: {error}") from None
    return values[0], values[1], values[2]


def titration_json(line: Titration, stimulations: Mapping[str, FloatArray], rate_hz: float) -> dict[str, Any]:
    return {
        "p": line.slope,
        "standard_error": line.standard_error,
        "interval": line.interval,
        "intercept": line.intercept,
        "r_squared": line.r_squared,
        "trials": len(line.intensities),
        "channels": [_channel_json(name, current, line, rate_hz) for name, current in stimulations.items()],
        "notice": THEORETICAL_NOTICE,
    }


def _channel_json(name: str, current: FloatArray, line: Titration, rate_hz: float) -> dict[str, Any]:
    sizes = np.abs(current[np.isfinite(current)])
    mean, peak = mean_amplitude(current), float(sizes.max()) if len(sizes) else None
    return {
        "channel": name,
        "mean_intensity": mean,
        "mean_intensity_interval": [mean * line.slope / bound for bound in reversed(line.interval)],
        "peak_intensity": peak,
        "exceeds_trials": peak is not None and peak > float(np.abs(line.intensities).max()),
        "share_above_30_hz": share_of_power_above(current, rate_hz),
    }


def titration_warnings(report: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for channel in report["channels"]:
        if channel["exceeds_trials"]:
            yield channel["channel"], "I(t) peaks above the strongest trial, where nothing shows that P still holds."
        if channel["share_above_30_hz"] > _NOTABLE_SHARE:
            yield channel["channel"], "Part of I(t) lies above the 30 Hz limit for vagus nerve stimulation."


def titration_text(report: Mapping[str, Any]) -> str:
    """From the fields of `titration_json`."""
    low, high = report["interval"]
    parts = [
        f"P = {report['p']:.4g} uV per unit of intensity (standard error {report['standard_error']:.2g}; "
        f"95% interval {low:.4g} to {high:.4g}; R2 {report['r_squared']:.3f}; {report['trials']} trials)"
    ]
    if report["channels"]:
        header = "channel", "mean |I|", "95% interval", "peak |I|", f"power above {STIMULATION_LIMIT_HZ:g} Hz"
        parts.append(text_table(header, map(_row, report["channels"])))
    return "\n\n".join([*parts, THEORETICAL_NOTICE])


def _row(channel: Mapping[str, Any]) -> list[str]:
    return [
        channel["channel"],
        number(channel["mean_intensity"], ".3g"),
        " to ".join(number(bound, ".3g") for bound in channel["mean_intensity_interval"]),
        number(channel["peak_intensity"], ".3g"),
        number(channel["share_above_30_hz"], ".1%"),
    ]
