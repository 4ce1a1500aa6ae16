"""The figures of Majumdar and Myers."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.suppression import Suppression
from eegwatch.dsp.titration import THEORETICAL_NOTICE, Titration
from eegwatch.render.figures import BLUE, GREEN, GREY, ORANGE, drawable, figure, first_few, trace

_POLAR_POINTS = 2_000


def plot_suppression(path: Path, channels: Mapping[str, Suppression], rate_hz: float, start_s: float) -> None:
    """A row for each channel: the signal before and after, what was removed, and the polar trajectory."""
    shown = first_few(list(channels.items()))
    with figure(path, len(shown), 4) as drawing:
        rows = drawing.subplots(len(shown), 3, squeeze=False, width_ratios=(2, 2, 1))
        for (signals, removed, polar), (name, result) in zip(rows, shown, strict=True):
            pair = [(result.original, ORANGE, "before"), (result.suppressed, BLUE, "after")]
            # The smaller signal goes on top, where it can be seen.
            for values, colour, label in pair if result.a + result.b <= 2 else reversed(pair):
                trace(signals, values, rate_hz, start_s, colour, label)
            trace(removed, result.difference, rate_hz, start_s, GREY, "difference (equation 2.1)")
            trace(removed, result.removed, rate_hz, start_s, GREEN, "before less after")
            for axes, title in ((signals, f"{name}: a = {result.a:g}, b = {result.b:g}"), (removed, "Removed")):
                axes.set(title=title, xlabel="Time (s)", ylabel="µV")
                axes.legend(loc="upper right", ncols=2)
            _draw_polar(polar, result)


def _draw_polar(axes: Axes, result: Suppression) -> None:
    signal = drawable(result.original[:_POLAR_POINTS])
    x, y = signal * np.cos(np.arange(len(signal))), signal * np.sin(np.arange(len(signal)))
    pair = [(x, y, ORANGE), (result.a * x, result.b * y, BLUE)]
    for along_x, along_y, colour in pair if result.a + result.b <= 2 else reversed(pair):
        axes.plot(along_x, along_y, color=colour, linewidth=0.3)
    title = f"ASLE {max(result.asle_before):.2f} to {max(result.asle_after):.2f}"
    axes.set(title=title, xlabel="a r cos t", ylabel="b r sin t")
    axes.set_aspect("equal", adjustable="datalim")


def plot_titration(
    path: Path, line: Titration, stimulations: Mapping[str, FloatArray], rate_hz: float, start_s: float
) -> None:
    """The trials with their line, and below them I(t) for each channel."""
    shown = first_few(list(stimulations.items()))
    with figure(path, 1.2 + 0.7 * len(shown), 2.5, THEORETICAL_NOTICE) as drawing:
        ratios = [1.2] + [0.7] * len(shown)
        trials, *others = drawing.subplots(len(ratios), 1, squeeze=False, height_ratios=ratios).flat
        _draw_trials(trials, line)
        for axes, (name, current) in zip(others, shown, strict=True):
            trace(axes, current, rate_hz, start_s, BLUE)
            axes.set(title=name, xlabel="Time (s)", ylabel="I(t)")


def _draw_trials(axes: Axes, line: Titration) -> None:
    ends = np.array([line.intensities.min(), line.intensities.max()])
    label = f"P = {line.slope:.3g} (95% interval {line.interval[0]:.3g} to {line.interval[1]:.3g})"
    axes.plot(line.intensities, line.falls, "o", color=BLUE)
    axes.plot(ends, line.intercept + line.slope * ends, color=ORANGE, label=label)
    axes.set(title="Trials", xlabel="Intensity", ylabel="Fall in amplitude (µV)")
    axes.legend(loc="upper left")
