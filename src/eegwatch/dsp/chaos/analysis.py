"""From one signal to its delay, embedding, dimensions and exponents, with warnings where they cannot be trusted."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.asle import asle
from eegwatch.dsp.chaos import embedding as reconstruction
from eegwatch.dsp.chaos.box_counting import box_counting_dimension
from eegwatch.dsp.chaos.correlation_sum import CorrelationSum, ScalingFit, correlation_sum, fit_scaling_range
from eegwatch.dsp.chaos.lyapunov import largest_lyapunov_exponent
from eegwatch.dsp.stretches import longest_finite_stretch, one_signal

MIN_POINTS = 50
MAX_EMBEDDING = 30
_MAX_CHOSEN_EMBEDDING = 10
_EXTRA_DIMENSIONS = 2
_THEILER_CORRELATION_TIMES = 3
_CLEARLY_MORE = 1.1
_KEPT_POINTS = 3_000


@dataclass(frozen=True, eq=False)
class DimensionCurves:
    """What the paper's figures show. Radii and the attractor are in the signal's unit."""

    autocorrelation: FloatArray
    false_neighbours: FloatArray
    """The shares in 1, 2, ... dimensions, by both tests and by the ratio alone; empty if the embedding was given."""
    attractor: FloatArray
    """The first points, in two coordinates."""
    correlation_sum: CorrelationSum


@dataclass(frozen=True, eq=False)
class DimensionResult:
    """The measures of one signal's attractor. One that cannot be found is NaN or None, and a warning says why.

    Attributes
    ----------
    n_samples : int
        The length of the stretch that was analysed.
    correlation_dimension : float
        The slope of the correlation sum; 0 for a flat signal.
    delay, embedding, theiler : int or None
        The delay in samples, the number of coordinates, and the Theiler window in samples.
    fit : ScalingFit or None
        The line that gave the dimension.
    supported_dimension : float
        The most that this many points can show: 2 log10 N.
    box_counting_dimension, box_counting_embedding : float, int or None
        A rough value, and the coordinates used. If they are fewer than `embedding`, the value is a lower bound.
    lyapunov_per_sample : float
        The largest Lyapunov exponent, in natural logarithms per sample.
    asle : float
        The average signal Lyapunov exponent, which depends on the signal's unit.
    warnings : tuple of str
        Reasons to doubt the values.
    curves
        What the plots are drawn from. It is not part of the public API.
    """

    n_samples: int
    correlation_dimension: float = math.nan
    delay: int | None = None
    embedding: int | None = None
    theiler: int | None = None
    fit: ScalingFit | None = None
    supported_dimension: float = math.nan
    box_counting_dimension: float = math.nan
    box_counting_embedding: int | None = None
    lyapunov_per_sample: float = math.nan
    asle: float = math.nan
    warnings: tuple[str, ...] = ()
    curves: DimensionCurves | None = field(default=None, repr=False)


def analyze_dimension(
    signal: ArrayLike,
    *,
    delay: int | None = None,
    delay_factor: float = 1.0,
    embedding: int | None = None,
    theiler: int | None = None,
) -> DimensionResult:
    """Estimate the correlation dimension of one signal, and the other measures of its attractor.

    Parameters
    ----------
    signal : array_like
        One channel in microvolts. If it holds NaN, its longest unbroken stretch is used.
    delay : int, optional
        In samples. By default `delay_factor` times the lag at which the autocorrelation falls to 1/e.
    delay_factor : float
        From 1 to 3.
    embedding : int, optional
        From 1 to 30. By default the first, up to 10, with under 1% of false nearest neighbours.
    theiler : int, optional
        Points this many samples apart, or fewer, are never paired. By default three times that lag.

    Returns
    -------
    DimensionResult
        The measures, with warnings where they cannot be trusted.
    """
    _check_settings(delay, delay_factor, embedding, theiler)
    whole = one_signal(signal)
    x = whole[longest_finite_stretch(whole)]
    warnings = []
    if len(x) < len(whole):
        warnings.append(f"Samples are missing; the longest unbroken stretch has {len(x):,} of {len(whole):,}.")
    if len(x) < 2 * MIN_POINTS:
        result = DimensionResult(len(x), warnings=(f"The data are too short: {2 * MIN_POINTS} samples are the least.",))
    elif x.min() == x.max():
        result = DimensionResult(len(x), 0.0, warnings=("The signal is flat: a single point, of dimension 0.",))
    else:
        result = _analyze(x, delay, delay_factor, embedding, theiler)
    return replace(result, asle=float(asle(x[None])[0]), warnings=(*warnings, *result.warnings))


def _check_settings(delay: int | None, delay_factor: float, embedding: int | None, theiler: int | None) -> None:
    if (delay is not None and delay < 1) or (theiler is not None and theiler < 0):
        raise InputError("The delay must be 1 or more and the Theiler window 0 or more; give both in samples.")
    if not 1 <= delay_factor <= 3:
        raise InputError(f"The delay factor is {delay_factor:g}; give one from 1 to 3.")
    if embedding is not None and not 1 <= embedding <= MAX_EMBEDDING:
        raise InputError(f"The embedding is {embedding}; give one from 1 to {MAX_EMBEDDING}.")


def _analyze(
    signal: FloatArray, delay: int | None, delay_factor: float, embedding: int | None, theiler: int | None
) -> DimensionResult:
    x, deviation = _standardised(signal)
    correlations = reconstruction.autocorrelation(x)
    memory = reconstruction.correlation_time(correlations)
    n_delays = (embedding or _MAX_CHOSEN_EMBEDDING) + _EXTRA_DIMENSIONS - 1
    warnings = []
    if delay is None:
        delay = min(wanted := round(delay_factor * memory), max(1, len(x) // (2 * n_delays)))
        if delay < wanted:
            warnings.append(f"The data are too short for a delay of {wanted} samples, so {delay} is used.")
    n_points = len(x) - n_delays * delay
    if theiler is None:
        theiler = min(_THEILER_CORRELATION_TIMES * memory, max(0, n_points // 8))
    if n_points < max(MIN_POINTS, 4 * theiler):
        return DimensionResult(len(x), warnings=("The data are too short for this delay, embedding and window.",))
    tests = np.empty((0, 2)) if embedding else reconstruction.false_neighbours(x, delay, theiler, _MAX_CHOSEN_EMBEDDING)
    shares = tests[:, 0]
    if len(shares) and shares.min() >= reconstruction.TOLERABLY_FALSE:
        warnings.append(f"{shares[-1]:.0%} of neighbours are still false in {len(shares)} dimensions, as with noise.")
    points = reconstruction.embed(x, delay, embedding or reconstruction.choose_embedding(shares))
    curve = correlation_sum(points, theiler)
    fit = fit_scaling_range(curve)
    supported = 2 * math.log10(len(points))
    wider = fit_scaling_range(
        correlation_sum(reconstruction.embed(x, delay, points.shape[1] + _EXTRA_DIMENSIONS), theiler)
    )
    box_dimension, box_embedding = box_counting_dimension(points)
    return DimensionResult(
        n_samples=len(x),
        correlation_dimension=fit.slope if fit else math.nan,
        delay=delay,
        embedding=points.shape[1],
        theiler=theiler,
        fit=fit and _rescaled(fit, deviation),
        supported_dimension=supported,
        box_counting_dimension=box_dimension,
        box_counting_embedding=box_embedding,
        lyapunov_per_sample=largest_lyapunov_exponent(points, delay, theiler),
        warnings=(*warnings, *_doubts(fit, wider, supported, points.shape[1])),
        curves=DimensionCurves(
            correlations[: 10 * max(delay, memory) + 1].copy(),
            tests,
            reconstruction.embed(signal, delay, 2)[:_KEPT_POINTS].copy(),
            replace(curve, radii=curve.radii * deviation),
        ),
    )


def _standardised(signal: FloatArray) -> tuple[FloatArray, float]:
    """Zero mean and unit variance, and the standard deviation. Dividing by the peak first avoids overflow."""
    peak = float(np.abs(signal).max())
    x = signal / peak
    deviation = float(x.std())
    return (x - x.mean()) / deviation, deviation * peak


def _rescaled(fit: ScalingFit, deviation: float) -> ScalingFit:
    return replace(
        fit,
        intercept=fit.intercept - fit.slope * math.log(max(deviation, math.ulp(0))),
        radius_from=fit.radius_from * deviation,
        radius_to=fit.radius_to * deviation,
    )


def _doubts(fit: ScalingFit | None, wider: ScalingFit | None, supported: float, embedding: int) -> list[str]:
    if fit is None:
        return ["The points have too few distinct distances to fit a slope."]
    doubts = []
    if fit.slope > supported:
        doubts.append(f"The data are too short for a dimension of {fit.slope:.1f}: they support {supported:.1f}.")
    if fit.slope > _CLEARLY_MORE * embedding:
        doubts.append("The slope exceeds the embedding, which no dimension can; the signal may drift or repeat.")
    if not fit.straight:
        doubts.append("There is no clear scaling range, so the slope is an index rather than a true dimension.")
    if wider and wider.slope > _CLEARLY_MORE * fit.slope:
        doubts.append(f"The value rises to {wider.slope:.1f} with two more dimensions, so take it as a lower bound.")
    return doubts
