"""The support vector machine that tells focal from non-focal EEG by the logarithms of four phase-plot areas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from eegwatch.classifiers.model_files import model_fields, read_model, write_model
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.emd import N_IMFS
from eegwatch.dsp.phase_space import imf_areas

INTRACRANIAL_NOTICE = "This method is meant for intracranial EEG; on scalp EEG its result has no known meaning."
KERNELS = ("linear", "polynomial", "rbf")
WINDOW_SAMPLES = 10_000
WINDOW_RANGE = (256, 1_000_000)

_KIND, _FORMAT_VERSION = "focus", 1
_GAMMA, _DEGREE, _CONSTANT = 1 / N_IMFS, 3, 1.0
_ARRAYS = ("centre", "scale", "support_vectors", "weights")
_LARGEST_VALUE = 1e9
_ROWS_AT_ONCE = 256


def log_areas(windows: FloatArray) -> FloatArray:
    """Windows by 4, in log10 of square microvolts. A window that is broken or lacks four IMFs is all NaN."""
    areas = imf_areas(windows)
    usable = (np.isfinite(areas) & (areas > 0)).all(axis=1, keepdims=True)
    return np.log10(np.where(usable, areas, np.nan))


@dataclass(frozen=True, eq=False)
class FocusModel:
    """A support vector machine that tells focal from non-focal intracranial EEG.

    Attributes
    ----------
    kernel : {"linear", "polynomial", "rbf"}
        The kernel function.
    rate_hz : float
        The sampling rate in Hz. The areas depend strongly on it, so the model holds only for windows at this rate.
    window_samples : int
        The length of a window.
    centre, scale : ndarray, shape (4,)
        The mean and standard deviation of the training areas, in log10 of square microvolts.
    support_vectors, weights, bias
        The decision function, on standardised features.
    """

    kernel: str
    rate_hz: float
    window_samples: int
    centre: FloatArray
    scale: FloatArray
    support_vectors: FloatArray
    weights: FloatArray
    bias: float

    def __post_init__(self) -> None:
        shapes = [getattr(self, name).shape for name in _ARRAYS]
        if shapes != [(N_IMFS,), (N_IMFS,), (len(self.weights), N_IMFS), (len(self.weights),)]:
            raise ValueError(f"arrays of the shapes {shapes}")
        if not all((np.abs(getattr(self, name)) < _LARGEST_VALUE).all() for name in (*_ARRAYS, "bias")):
            raise ValueError("a weight out of range")
        if self.kernel not in KERNELS or min(self.scale.min(), self.rate_hz) < 1 / _LARGEST_VALUE:
            raise ValueError("an unknown kernel, or a scale or rate that is not positive")
        if not WINDOW_RANGE[0] <= self.window_samples <= WINDOW_RANGE[1] or self.rate_hz > _LARGEST_VALUE:
            raise ValueError(f"a window of {self.window_samples} samples at {self.rate_hz:g} Hz")

    def margins(self, features: FloatArray) -> FloatArray:
        """Return the signed distance from the boundary for each row of four log10 areas. Above 0 is focal."""
        margins = np.empty(len(features))
        for first in range(0, len(features), _ROWS_AT_ONCE):
            points = (features[first : first + _ROWS_AT_ONCE] - self.centre) / self.scale
            margins[first : first + _ROWS_AT_ONCE] = self._similarities(points) @ self.weights + self.bias
        return margins

    def _similarities(self, points: FloatArray) -> FloatArray:
        if self.kernel == "rbf":
            return np.asarray(np.exp(-_GAMMA * cdist(points, self.support_vectors, "sqeuclidean")))
        products = points @ self.support_vectors.T
        return products if self.kernel == "linear" else (_GAMMA * products + _CONSTANT) ** _DEGREE

    def save(self, path: str | Path) -> None:
        """Write the model as a JSON file, which `load_focus_model` reads."""
        fields: dict[str, Any] = {**vars(self), **{name: getattr(self, name).tolist() for name in _ARRAYS}}
        write_model(Path(path), {"kind": _KIND, "format_version": _FORMAT_VERSION, **fields})


def check_kernel(kernel: str) -> None:
    if kernel not in KERNELS:
        raise InputError(f"There is no kernel {kernel!r}; use {', '.join(KERNELS)}.")


def fit_focus_model(
    features: FloatArray, focal: np.ndarray, kernel: str, rate_hz: float, window_samples: int
) -> FocusModel:
    """scikit-learn's default penalty and width, on standardised features; nothing is tuned."""
    from sklearn.svm import SVC

    check_kernel(kernel)
    centre, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    machine = SVC(kernel=kernel.removesuffix("nomial"), gamma=_GAMMA, degree=_DEGREE, coef0=_CONSTANT)
    machine.fit((features - centre) / scale, focal)
    weights, bias = machine.dual_coef_[0], float(machine.intercept_[0])
    return FocusModel(kernel, rate_hz, window_samples, centre, scale, machine.support_vectors_, weights, bias)


def load_focus_model(path: str | Path) -> FocusModel:
    """Read a focus model.

    Parameters
    ----------
    path : path
        A file written by `FocusModel.save` or ``eegwatch focus train --out``.

    Returns
    -------
    FocusModel
        The model, for `rank_channels`.
    """
    document = read_model(Path(path), {_KIND: _FORMAT_VERSION})
    with model_fields(Path(path)):
        centre, scale, vectors, weights = (np.array(document[name], float) for name in _ARRAYS)
        rate_hz, window_samples, bias = float(document["rate_hz"]), document["window_samples"], float(document["bias"])
        if not isinstance(window_samples, int):
            raise TypeError("the window is not a whole number")
        return FocusModel(document["kernel"], rate_hz, window_samples, centre, scale, vectors, weights, bias)
