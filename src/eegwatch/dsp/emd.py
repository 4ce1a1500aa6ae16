"""Empirical mode decomposition (EMD) into intrinsic mode functions (IMFs), fastest first."""

import warnings
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel_input
from eegwatch.dsp.sifting import sift_rows

N_IMFS = 4
# PyEMD's thresholds are absolute; at this size, typical of EEG in microvolts, they play no part.
_PYEMD_PEAK = 128.0


def decompose(x: ArrayLike, max_imfs: int = N_IMFS, backend: str = "numba") -> tuple[FloatArray, FloatArray]:
    """Split one signal into intrinsic mode functions (IMFs) by empirical mode decomposition.

    Parameters
    ----------
    x : array_like
        One channel in microvolts.
    max_imfs : int
        The most IMFs to extract. There are fewer where the residue stops oscillating, and none for a flat or
        non-finite signal.
    backend : {"numba", "pyemd"}
        ``pyemd`` is the much slower reference.

    Returns
    -------
    imfs : ndarray, shape (modes, samples)
        In microvolts, the fastest first.
    residue : ndarray, shape (samples,)
        The signal less the IMFs.
    """
    signal = kernel_input(x)
    if signal.ndim != 1 or max_imfs < 1:
        raise InputError("EMD takes one row of samples and at least one IMF; decompose each channel on its own.")
    imfs, counts = decompose_rows(signal[None], max_imfs, backend)
    found = imfs[0, : counts[0]]
    return found, signal - found.sum(axis=0)


def decompose_rows(rows: FloatArray, max_imfs: int, backend: str) -> tuple[FloatArray, np.ndarray]:
    """Rows by `max_imfs` by samples, and how many IMFs each row has. The others are 0, or NaN for a non-finite row."""
    imfs, counts = np.empty((len(rows), max_imfs, rows.shape[1])), np.zeros(len(rows), np.int64)
    if backend == "numba":
        sift_rows(kernel_input(rows), imfs, counts)
    elif backend == "pyemd":
        for index, row in enumerate(rows):
            counts[index] = _sift_with_pyemd(row, imfs[index])
    else:
        raise InputError(f"There is no EMD backend {backend!r}; use numba or pyemd.")
    return imfs, counts


@cache
def _pyemd_class() -> Any:
    with warnings.catch_warnings():
        # PyEMD's source has an invalid escape, of which Python warns when it finds no bytecode.
        warnings.filterwarnings("ignore", ".*invalid escape sequence")
        from PyEMD import EMD
    return EMD


def _sift_with_pyemd(row: FloatArray, imfs: FloatArray) -> int:
    finite = np.isfinite(row).all()
    imfs[:] = 0.0 if finite else np.nan
    if not finite or len(row) < 5 or row.min() == row.max():
        return 0
    peak = np.abs(row).max()
    sifter = _pyemd_class()()
    with np.errstate(divide="ignore", invalid="ignore"):
        sifter.emd(row / peak * _PYEMD_PEAK, max_imf=len(imfs))
    imfs[: len(sifter.imfs)] = sifter.imfs / _PYEMD_PEAK * peak
    return len(sifter.imfs)
