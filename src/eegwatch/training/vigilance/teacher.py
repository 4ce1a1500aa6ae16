"""The pre-trained sleep stager that labels the student's examples.

It is the signal network of GSSC (Hanna and Flöel, 2023, doi 10.3389/fninf.2023.1086634), from the extra `train`.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata, resources, util
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from platformdirs import user_cache_path
from scipy import fft, special

from eegwatch.core.signal import FloatArray

Teacher: TypeAlias = Callable[[FloatArray], FloatArray]
"""Takes windows of 30 s, one a row at any rate from 86 Hz up, and gives the log odds of sleep for each."""

WINDOW_S = 30
_N_SAMPLES = 2560
_BAND_HZ = (0.3, 30.0)
_BATCH = 16
_RECORD = np.dtype([("digest", "V16"), ("scores", "<f4", 5)])


def installed_teacher() -> "Gssc | None":
    """GSSC, or None without the extra."""
    if not all(map(util.find_spec, ("torch", "gssc"))):
        return None
    return Gssc(user_cache_path("eegwatch", appauthor=False) / f"gssc-{metadata.version('gssc')}.labels")


class Gssc:
    """A `Teacher` that keeps its labels in `cache_file`, under a digest of each window, since they are slow to make."""

    def __init__(self, cache_file: Path) -> None:
        self._cache_file = cache_file

    def __call__(self, windows_uv: FloatArray) -> FloatArray:
        inputs = _network_inputs(windows_uv)
        digests = [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in inputs]
        known = _stored_scores(self._cache_file)
        missing = [index for index, digest in enumerate(digests) if digest not in known]
        for first in range(0, len(missing), _BATCH):
            batch = missing[first : first + _BATCH]
            new = dict(zip((digests[index] for index in batch), _stage_scores(inputs[batch]), strict=True))
            known |= new
            with suppress(OSError):
                self._cache_file.parent.mkdir(parents=True, exist_ok=True)
                with self._cache_file.open("ab") as file:
                    file.write(np.array(list(new.items()), _RECORD).tobytes())
        scores = np.array([known[digest] for digest in digests], float).reshape(-1, 5)
        return np.asarray(special.logsumexp(scores[:, 1:], axis=1) - scores[:, 0]).round(2)


def _network_inputs(windows_uv: FloatArray) -> np.ndarray:
    """Band-passed, resampled, and scaled to unit variance."""
    spectra = fft.rfft(windows_uv)[:, : _N_SAMPLES // 2 + 1]
    hz = np.arange(spectra.shape[1]) / WINDOW_S
    low_hz, high_hz = _BAND_HZ
    rows = fft.irfft(spectra * np.interp(hz, [0, low_hz, high_hz, 1.25 * high_hz], [0, 1, 1, 0]), _N_SAMPLES)
    return np.asarray(rows / np.maximum(rows.std(axis=1, keepdims=True), 1e-9), np.float32)


@cache
def _stored_scores(cache_file: Path) -> dict[bytes, np.ndarray]:
    try:
        content = cache_file.read_bytes()
    except OSError:
        return {}
    if len(content) % _RECORD.itemsize:  # A write was cut short, and would misalign all that follow.
        content = content[: -(len(content) % _RECORD.itemsize)]
        with suppress(OSError):
            cache_file.write_bytes(content)
    records = np.frombuffer(content, _RECORD)
    return dict(zip(records["digest"].tolist(), records["scores"], strict=True))


@cache
def _network() -> Any:
    import torch

    torch.set_num_threads(1)
    # This pickle is part of the installed package, and so is trusted as far as its code is.
    with resources.as_file(resources.files("gssc.nets") / "sig_net_v1.pt") as path:
        return torch.load(path, map_location="cpu", weights_only=False).eval()


def _stage_scores(inputs: np.ndarray) -> np.ndarray:
    """The log probabilities of W, N1, N2, N3 and R."""
    import torch

    with torch.inference_mode():
        _, scores = _network()({"eeg": torch.from_numpy(inputs)[:, None]}, rep_output=True)
    return np.asarray(scores[..., 0].numpy())
