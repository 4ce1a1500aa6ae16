"""The figures of Krishnaprasanna and Vijaya Baskar, and the ranking of channels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from eegwatch.classifiers.focus import INTRACRANIAL_NOTICE
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.emd import N_IMFS, decompose
from eegwatch.dsp.phase_space import ellipse, phase_points
from eegwatch.papers.excerpt import Excerpt
from eegwatch.papers.focus.examples import Examples
from eegwatch.papers.focus.ranking import ChannelRank
from eegwatch.render.figures import BLUE, GREY, ORANGE, drawable, figure, first_few, trace

_MAX_DECOMPOSED = 3
_BARS_PER_PANEL = 14


def plot_imfs(path: Path, window: Excerpt) -> None:
    """For each channel: the signal, its IMFs and residue, and each IMF's phase plot with its ellipse."""
    shown = first_few(list(window.signals()), _MAX_DECOMPOSED)
    with figure(path, 2 * len(shown), 3.6, INTRACRANIAL_NOTICE) as drawing:
        for row, (name, signal) in zip(drawing.subfigures(len(shown), 1, squeeze=False).flat, shown, strict=True):
            row.suptitle(name, fontweight="bold")
            _draw_decomposition(row, drawable(signal), window)


def _draw_decomposition(row: SubFigure, signal: FloatArray, window: Excerpt) -> None:
    imfs, residue = decompose(signal)
    left, right = row.subfigures(1, 2, squeeze=False, width_ratios=(4, 3)).flat
    names = ["Signal", *(f"IMF {index + 1}" for index in range(len(imfs))), "Residue"]
    panels = left.subplots(len(names), 1, sharex=True)
    for axes, name, values in zip(panels, names, [signal, *imfs, residue], strict=True):
        trace(axes, values, window.rate_hz, window.start_s, BLUE if name.startswith("IMF") else GREY)
        axes.set_ylabel(f"{name}\n(µV)")
    panels[-1].set_xlabel("Time (s)")
    for index, imf in enumerate(imfs):
        _draw_phase_plot(right.add_subplot(2, 2, index + 1), imf, index + 1)


def _draw_phase_plot(axes: Axes, imf: FloatArray, number: int) -> None:
    shape = ellipse(imf)
    axes.plot(*phase_points(imf), ".", color=BLUE, markersize=1, alpha=0.5, rasterized=True)
    axes.plot(*shape.outline(), color=ORANGE, linewidth=1.5)
    axes.set(title=f"IMF {number}: {shape.area:.4g} µV²", xlabel="x(n+1) − x(n)", ylabel="x(n+2) − x(n+1)")


def plot_areas_by_class(path: Path, examples: Examples) -> None:
    with figure(path, 1.3, 2.8, INTRACRANIAL_NOTICE) as drawing:
        panels = drawing.subplots(1, N_IMFS, sharey=True)
        panels[0].set_ylabel("Ellipse area (log10 µV²)")
        for index, axes in enumerate(panels):
            by_class = [examples.features[examples.focal == focal, index] for focal in (True, False)]
            boxes = axes.boxplot(by_class, patch_artist=True, widths=0.5, medianprops={"color": "black"}, sym=".")
            for box, colour in zip(boxes["boxes"], (ORANGE, BLUE), strict=True):
                box.set(facecolor=colour, alpha=0.7)
            axes.set_xticks((1, 2), (f"Focal\n{len(by_class[0]):,} windows", f"Non-focal\n{len(by_class[1]):,}"))
            axes.set_title(f"IMF {index + 1}")


def plot_ranking(path: Path, ranking: Sequence[ChannelRank]) -> None:
    with figure(path, max(1, len(ranking) / _BARS_PER_PANEL), 2, INTRACRANIAL_NOTICE) as drawing:
        axes = drawing.subplots()
        scores, places = np.nan_to_num([one.score for one in ranking]), np.arange(len(ranking))
        axes.barh(places, scores, color=[ORANGE if score > 0 else BLUE for score in scores])
        axes.set_yticks(places, [one.channel + ("" if one.rank else " (unusable)") for one in ranking])
        axes.axvline(0, color="black")
        axes.set(xlabel="Score (above 0 is focal)", ylim=(len(ranking) - 0.4, -0.6))
