"""What `suppress` reports of each channel."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.suppression import Suppression
from eegwatch.render.printing import number, text_table


def mean_amplitude(signal: FloatArray) -> float:
    """The mean of the absolute signal, over the samples that are there."""
    present = np.abs(signal[np.isfinite(signal)])
    return float((present / len(present)).sum()) if len(present) else math.nan


def offset_warnings(channels: Mapping[str, Suppression]) -> Iterator[tuple[str, str]]:
    """Amplitude is distance from zero, so on a signal that never comes near zero it measures the amplifier."""
    for name, result in channels.items():
        present = result.original[np.isfinite(result.original)]
        if not len(present):
            yield name, "There are no samples in this time range."
        elif abs(2 * np.mean(present > 0) - 1) > 0.9 and present.any():
            yield name, "The signal stays on one side of zero, so its offset counts as amplitude; high-pass it first."


def suppression_json(name: str, result: Suppression) -> dict[str, Any]:
    return {
        "channel": name,
        "mode": "fixed" if result.a == result.b else "variable",
        "a": result.a,
        "b": result.b,
        "amplitude_before": mean_amplitude(result.original),
        "amplitude_after": mean_amplitude(result.suppressed),
        "amplitude_removed": mean_amplitude(result.removed),
        "amplitude_difference": mean_amplitude(result.difference),
        "asle_before": max(result.asle_before),
        "asle_after": max(result.asle_after),
        "asle_axes_before": result.asle_before,
        "asle_axes_after": result.asle_after,
    }


def suppression_text(channels: Mapping[str, Suppression]) -> str:
    rows = [suppression_json(*item) for item in channels.items()]
    amplitudes = [f"amplitude_{which}" for which in ("before", "after", "removed", "difference")]
    table = text_table(
        ("channel", "uV before", "uV after", "removed", "difference", "ASLE before", "ASLE after"),
        (
            [row["channel"], *(number(row[key], ".4g") for key in amplitudes)]
            + [number(row[key], ".3f") for key in ("asle_before", "asle_after")]
            for row in rows
        ),
    )
    return (
        f"{rows[0]['mode'].capitalize()} mode, a = {rows[0]['a']:g}, b = {rows[0]['b']:g}\n\n{table}\n\n"
        "ASLE mostly measures amplitude and depends on the unit: any gain g shifts it by ln g."
    )
