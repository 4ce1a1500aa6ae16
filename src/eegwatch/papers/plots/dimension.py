"""The figures of Harikumar and Vijayakumar: a row for each channel."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from eegwatch.dsp.chaos.analysis import DimensionCurves, DimensionResult
from eegwatch.papers.dimension import ChannelDimension
from eegwatch.render.figures import BLUE, GREY, ORANGE, drawable, figure, first_few


def plot_dimension(path: Path, channels: Sequence[ChannelDimension]) -> None:
    """Window by window, the curves are those of the median window, beside the dimension over time."""
    shown = first_few(channels)
    n_panels = 4 + shown[0].windowed
    with figure(path, 1.1 * len(shown), n_panels) as drawing:
        for row, channel in zip(drawing.subfigures(len(shown), 1, squeeze=False).flat, shown, strict=True):
            _draw_channel(row, channel, n_panels)


def _draw_channel(row: SubFigure, channel: ChannelDimension, n_panels: int) -> None:
    window = channel.typical
    result, curves = window.result, window.result.curves
    row.suptitle(f"{channel.channel}, {window.start_s:.1f} to {window.end_s:.1f} s", fontweight="bold")
    if curves is None:
        row.text(0.5, 0.5, "\n".join(result.warnings), ha="center")
        return
    panels = row.subplots(1, n_panels)
    _draw_autocorrelation(panels[0], result, curves)
    _draw_false_neighbours(panels[1], result, curves)
    _draw_attractor(panels[2], result, curves)
    _draw_correlation_sum(panels[3], result, curves)
    if channel.windowed:
        middles_s = [(one.start_s + one.end_s) / 2 for one in channel.windows]
        panels[4].plot(middles_s, [one.result.correlation_dimension for one in channel.windows], ".-", color=BLUE)
        panels[4].set(title="Each window", xlabel="Time (s)", ylabel="Correlation dimension")


def _draw_autocorrelation(axes: Axes, result: DimensionResult, curves: DimensionCurves) -> None:
    axes.plot(curves.autocorrelation, color=BLUE)
    axes.axhline(1 / math.e, color=GREY, linestyle=":", label="1/e")
    axes.axvline(result.delay or 0, color=ORANGE, label=f"delay {result.delay}")
    axes.set(title="Autocorrelation", xlabel="Lag (samples)")
    axes.legend(loc="upper right")


def _draw_false_neighbours(axes: Axes, result: DimensionResult, curves: DimensionCurves) -> None:
    dimensions = np.arange(1, len(curves.false_neighbours) + 1)
    if len(dimensions):
        axes.plot(dimensions, 100 * curves.false_neighbours[:, 1], ".:", color=GREY, clip_on=False, label="by ratio")
        axes.plot(dimensions, 100 * curves.false_neighbours[:, 0], "o-", color=BLUE, clip_on=False, label="or distance")
    label = f"embedding {result.embedding}" + ("" if len(dimensions) else ", as given")
    axes.axvline(result.embedding or 0, color=ORANGE, label=label)
    axes.set(title="False nearest neighbours", xlabel="Dimensions", ylabel="%", ylim=(0, 100))
    axes.set_xticks(dimensions)
    axes.legend(loc="best")


def _draw_attractor(axes: Axes, result: DimensionResult, curves: DimensionCurves) -> None:
    # Lines between the far-flung points of a map would hide its shape.
    style = "-" if curves.autocorrelation[1] > 0.7 else "."
    axes.plot(*drawable(curves.attractor).T, style, color=BLUE, linewidth=0.3, markersize=1)
    axes.set(title="Attractor", xlabel="x(n)", ylabel=f"x(n + {result.delay})")


def _draw_correlation_sum(axes: Axes, result: DimensionResult, curves: DimensionCurves) -> None:
    curve = curves.correlation_sum
    with np.errstate(divide="ignore"):
        axes.plot(np.log10(curve.radii), np.log10(curve.sums), ".", color=BLUE, markersize=2)
        if fit := result.fit:
            log_r = np.log10([fit.radius_from, fit.radius_to])
            label = f"slope {fit.slope:.2f} ± {fit.slope_spread:.2f}" + ("" if fit.straight else "\nno scaling range")
            axes.plot(log_r, fit.intercept / math.log(10) + fit.slope * log_r, "|-", color=ORANGE, label=label)
            axes.legend(loc="lower right")
    axes.set(title="Correlation sum", xlabel="log10 r", ylabel="log10 C(r)")
