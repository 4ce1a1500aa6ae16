"""How the hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.signal import FloatArray

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them use vector instructions; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile on first use. Numba's cache watches one file, so a kernel may only call kernels of its own file."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def kernel_input(values: ArrayLike) -> FloatArray:
    """The one array type that kernels take; any other would be compiled anew."""
    return np.require(values, np.float64, ["C", "W", "A", "E"])
