"""Reading and writing the numbers in vigilance models and baselines."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eegwatch.core.signal import FloatArray

_LARGEST_NUMBER = 100.0


def digest(*content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:8]


def named_numbers(names: Sequence[str], values: FloatArray) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def read_array(values: Any, name: str, n_dimensions: int) -> FloatArray:
    """Nested lists as an array. Raises ValueError unless they are regular and hold only plausible numbers."""
    cells = np.array(values, object)
    if cells.ndim != n_dimensions or not cells.size:
        raise ValueError(f"{name} has the wrong shape")
    if not all(type(cell) in (int, float) and abs(cell) <= _LARGEST_NUMBER for cell in cells.flat):
        raise ValueError(f"{name} holds something other than numbers from {-_LARGEST_NUMBER:g} to {_LARGEST_NUMBER:g}")
    return cells.astype(float)


def read_named_numbers(fields: Mapping[str, Any], names: Sequence[str]) -> FloatArray:
    return np.array([read_array(fields[name], name, 0) for name in names])
