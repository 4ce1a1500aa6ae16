"""The scales that the window and the report share, so that a trend looks the same in both."""

import numpy as np

from eegwatch.core.signal import FloatArray

SPECTRUM_DB = (-10, 25)
SPECTRUM_COLOURS = "viridis"
AEEG_LINES_UV = (5, 10)
"""A normal background keeps its lower margin above the first, and its upper margin above the second."""


def spectrum_share(density: FloatArray) -> FloatArray:
    """From µV²/Hz to 0 for the darkest colour and 1 for the brightest."""
    low_db, high_db = SPECTRUM_DB
    return np.asarray((10 * np.log10(np.maximum(density, 1e-9)) - low_db) / (high_db - low_db))


def aeeg_height(amplitude_uv: FloatArray) -> FloatArray:
    """The customary scale, from 0 to 1: linear up to 10 µV and logarithmic from there to 100."""
    return np.where(amplitude_uv < 10, amplitude_uv / 20, np.log10(np.maximum(amplitude_uv, 10)) / 2)


def asymmetry_height(asymmetry: FloatArray) -> FloatArray:
    """More power on the right is up."""
    return (asymmetry + 1) / 2
