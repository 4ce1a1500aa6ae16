"""How the hot loops are compiled, and where the result is kept."""

import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import ArrayLike

from eegwatch.core.signal import FloatArray

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them use vector instructions; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile on first use. Numba's cache watches one file, so a kernel may only call kernels of its own file."""
    compiled = numba.njit(**_OPTIONS)(function)
    # With nowhere to write, each start compiles anew.
    with suppress(RuntimeError, OSError):
        compiled._cache = _open_cache(function)
    return cast(_Function, compiled)


def kernel_input(values: ArrayLike) -> FloatArray:
    """The one array type that kernels take; any other would be compiled anew."""
    array = np.asarray(values, np.float64)
    return array if array.flags.carray else array.copy()


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """With Numba's own, a full disk or a cache file emptied by a power cut would stop the analysis."""

    def _index_key(self, *arguments: object) -> object:
        """A kernel holds its module's constants, which may come from other files and so change unnoticed by Numba."""
        constants = [
            (name, value.tolist() if isinstance(value, np.ndarray) else value)
            for name, value in sorted(self._py_func.__globals__.items())
            if name.isupper() and isinstance(value, int | float | tuple | np.ndarray)
        ]
        return super()._index_key(*arguments), zlib.crc32(repr(constants).encode())

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def _open_cache(function: Callable[..., Any]) -> _ForgivingCache:
    """Numba tries NUMBA_CACHE_DIR, the package and the user's cache folder. The last resort is a temporary one."""
    with suppress(RuntimeError):
        return _ForgivingCache(function)
    chosen, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_private_temporary_folder())
    try:
        return _ForgivingCache(function)
    finally:
        numba.config.CACHE_DIR = chosen


def _private_temporary_folder() -> Path:
    """The cache is loaded as code, so it is only kept where nobody else can have put anything."""
    if sys.platform == "win32":
        raise PermissionError("Windows gives no owner to check.")
    folder = Path(tempfile.gettempdir(), f"eegwatch-kernels-{os.geteuid()}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    own, above = folder.lstat(), folder.parent.stat()
    shared = stat.S_IWGRP | stat.S_IWOTH
    can_be_swapped = above.st_mode & shared and not above.st_mode & stat.S_ISVTX
    if not stat.S_ISDIR(own.st_mode) or own.st_uid != os.geteuid() or own.st_mode & shared or can_be_swapped:
        raise PermissionError(f"{folder} is open to others.")
    return folder
